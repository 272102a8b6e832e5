//! Counting and listing rows.

use super::VectorIndex;
use crate::Result;
use crate::vector::filter::Filter;
use crate::vector::matcher::Matcher;
use crate::vector::slot::Slot;

impl VectorIndex {
    pub(super) fn matcher<'a>(&'a self, filter: Option<&'a Filter>) -> Matcher<'a> {
        Matcher::new(filter, &self.fields, &self.keys)
    }

    /// The slots of the rows that match, in ascending order.
    pub fn matching(&self, filter: &Filter) -> Result<Vec<Slot>> {
        self.matcher(Some(filter)).select()?.to_vec()
    }

    pub fn count(&self, filter: &Filter) -> Result<usize> {
        self.matcher(Some(filter)).count()
    }

    /// The first `limit` rows that match and whose keys come `after` one, in the order of the keys.
    pub fn list(&self, filter: &Filter, after: Option<&[u8]>, limit: usize) -> Result<Vec<Slot>> {
        let matcher = self.matcher(Some(filter));
        // Going through the keys in order fills a page soon, unless few rows match. Picking from
        // all the matches costs their count, so that many steps are worth trying first.
        let steps = matcher.bound();
        if steps == self.len() || steps as f64 * steps as f64 > limit as f64 * self.len() as f64 {
            let mut rest = self.order.after(&self.keys, after)?;
            let matches = rest.by_ref().take(steps).filter(|&slot| matcher.passes(slot));
            let page = Vec::from_iter(matches.take(limit));
            if page.len() == limit || rest.next().is_none() {
                return Ok(page);
            }
        }
        let compare = |a: &[u8], b: &[u8]| self.options.key_type.compare(a, b);
        let by_key = |&a: &Slot, &b: &Slot| compare(self.key(a), self.key(b));
        let mut page = matcher.select()?.to_vec()?;
        page.retain(|&slot| after.is_none_or(|after| compare(self.key(slot), after).is_gt()));
        if page.len() > limit {
            page.select_nth_unstable_by(limit, by_key);
            page.truncate(limit);
        }
        page.sort_unstable_by(by_key);
        Ok(page)
    }
}
