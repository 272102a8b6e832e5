//! The best row of each group. Each round searches again without the groups that it has found, so
//! no group is large enough to crowd out the rest.

use std::collections::BTreeSet;

use super::fields::Column;
use super::selection::Selection;
use super::slot::{Hit, Slot};
use crate::Result;
use crate::bitset::Bitset;
use crate::cold_sort::cold_sort;

/// Rows that the first round asks for, for each group that is wanted.
const FIRST_ROWS: usize = 4;

/// A row is in the group of each of its tags, or of its number. With none, it is a group by itself.
pub struct Grouping<'a> {
    pub column: &'a Column,
    pub live: &'a Bitset,
}

impl Grouping<'_> {
    fn groups_of(&self, slot: Slot) -> Vec<u64> {
        match self.column {
            Column::Tags(tags) => tags.of(slot).map(u64::from).collect(),
            Column::Texts(_) => Vec::new(),
            Column::Numbers(numbers) => {
                // Adding 0 turns -0 into 0.
                let number = numbers.values()[slot as usize] + 0.0;
                Vec::from_iter((!number.is_nan()).then(|| number.to_bits()))
            }
        }
    }

    /// Keeps those of `hits`, which are sorted, that are the first of a group. Gives their groups.
    pub fn keep_leaders<T>(&self, hits: &mut Vec<T>, slot_of: fn(&T) -> Slot) -> BTreeSet<u64> {
        let mut seen = BTreeSet::new();
        hits.retain(|hit| {
            let (groups, before) = (self.groups_of(slot_of(hit)), seen.len());
            seen.extend(&groups);
            groups.is_empty() || seen.len() > before
        });
        seen
    }

    /// The rows that are in no group but these.
    fn rows_of(&self, groups: &BTreeSet<u64>) -> Result<Bitset> {
        let mut rows = self.live.empty_like()?;
        match self.column {
            Column::Tags(tags) => {
                let is_spent = |&slot: &Slot| {
                    tags.is_one_to_a_row() || tags.of(slot).all(|tag| groups.contains(&tag.into()))
                };
                let members = groups.iter().flat_map(|&tag| tags.rows(tag as u32).iter());
                members.filter(is_spent).for_each(|slot| rows.insert(slot));
            }
            Column::Texts(_) => {}
            Column::Numbers(numbers) => {
                let mut ranges =
                    Vec::from_iter(groups.iter().map(|&bits| [f64::from_bits(bits); 2]));
                cold_sort(&mut ranges, |a, b| a[0].total_cmp(&b[0]));
                numbers.select(&ranges, rows.words_mut());
            }
        }
        Ok(rows)
    }

    /// The leaders of the best `k` groups. `search` gives that many of the best rows of a
    /// selection, in order, and fewer only if there are no more.
    pub fn best(
        &self,
        k: usize,
        admitted: &Selection,
        search: impl Fn(&Selection, usize) -> Result<Vec<Hit>>,
    ) -> Result<Vec<Hit>> {
        let (mut leaders, mut wanted, mut rest) = (Vec::new(), k.saturating_mul(FIRST_ROWS), None);
        for round in 0.. {
            let hits = search(rest.as_ref().unwrap_or(admitted), wanted)?;
            let border = hits.get(wanted - 1).map(|last| last.distance);
            leaders.extend(hits);
            Hit::sort_first(&mut leaders, usize::MAX);
            let seen = self.keep_leaders(&mut leaders, |hit| hit.slot);
            if border
                .is_none_or(|border| leaders.get(k - 1).is_some_and(|last| last.distance <= border))
            {
                break;
            }
            let mut spent = self.rows_of(&seen)?;
            leaders.iter().for_each(|hit| spent.insert(hit.slot));
            rest = Some(admitted.without(&spent)?);
            // Wider rounds are fewer, until a round's own cost takes over.
            wanted = wanted.saturating_mul(if round < 3 { 3 } else { 1 });
        }
        leaders.truncate(k);
        Ok(leaders)
    }
}
