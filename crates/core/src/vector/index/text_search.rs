//! Searches by text, and by text and a vector together.

use super::VectorIndex;
use crate::vector::fields::{Column, Texts};
use crate::vector::options::{MAX_METADATA_BYTES, SearchOptions};
use crate::vector::ranking::{DEPTH, Query, Ranked, fuse};
use crate::vector::selection::Selection;
use crate::vector::slot::{Hit, Wanted};
use crate::{Error, Result};

/// The words of a search.
pub struct TextQuery<'a> {
    pub text: &'a [u8],
    /// The text fields to look in. None stands for all.
    pub fields: &'a [u32],
}

impl VectorIndex {
    fn text_query(&self, &TextQuery { text, fields }: &TextQuery) -> Result<Query<'_>> {
        if text.len() > MAX_METADATA_BYTES {
            let message =
                format!("text must be at most {MAX_METADATA_BYTES} bytes, got {}", text.len());
            return Err(Error::limit(message));
        }
        let chosen = (0..self.options.fields.len())
            .filter(|&field| fields.is_empty() || fields.contains(&(field as u32)));
        let columns: Vec<&Texts> = chosen
            .filter_map(|field| match self.fields.column(field)? {
                Column::Texts(texts) => Some(&**texts),
                _ => None,
            })
            .collect();
        if columns.is_empty() {
            return Err(Error::invalid(
                "a search by text needs a text field, such as fields: { body: 'text' }, and the index has none",
            ));
        }
        Ok(Query::new(text, self.options.language, &columns))
    }

    /// The rows that have any of the query's words, the highest BM25 score first.
    pub fn search_text(&self, query: &TextQuery, options: &SearchOptions) -> Result<Vec<Ranked>> {
        options.check(&self.options)?;
        let query = self.text_query(query)?;
        let admitted = self.matcher(options.filter.as_ref()).select()?;
        let hits = match self.grouping(options.group_by) {
            Some(grouping) => grouping.best(options.k, &admitted, |among, k| query.best(among, k)),
            None => query.best(&admitted, options.k),
        }?;
        let ranked = |hit: Hit| Ranked { score: -hit.distance, hit: Hit { distance: 0.0, ..hit } };
        Ok(hits.into_iter().map(ranked).collect())
    }

    /// The rows that answer both best. `text_weight` is the text's share of a score, from 0 to 1.
    pub fn search_hybrid(
        &self,
        query: &TextQuery,
        vector: &[f32],
        text_weight: f64,
        options: &SearchOptions,
    ) -> Result<Vec<Ranked>> {
        if self.check_search(vector, options)? != 1 || !(0.0..=1.0).contains(&text_weight) {
            return Err(Error::invalid(
                "a hybrid search takes one vector, and a weight from 0 to 1",
            ));
        }
        let query = self.text_query(query)?;
        let admitted = self.matcher(options.filter.as_ref()).select()?;
        let (k, depth) = (options.k, options.k.max(DEPTH));
        let near = |among: &Selection, k: usize| {
            Ok(self.nearest(vector, among, k.into(), options)?.concat())
        };
        let worded = |among: &Selection, k| {
            if text_weight > 0.0 { query.best(among, k) } else { Ok(Vec::new()) }
        };
        // The end of this list only sets the scale, so it need not be the true one.
        let by_vector =
            self.nearest(vector, &admitted, Wanted { k: depth, sure: k }, options)?.concat();
        let by_text = worded(&admitted, depth)?;
        let mut slots = Vec::from_iter(by_vector.iter().chain(&by_text).map(|hit| hit.slot));
        let grouping = self.grouping(options.group_by);
        if let Some(grouping) = &grouping {
            // A few large groups may fill both lists.
            let leaders =
                [grouping.best(k, &admitted, near)?, grouping.best(k, &admitted, worded)?];
            slots.extend(leaders.iter().flatten().map(|hit| hit.slot));
        }
        slots.sort_unstable();
        slots.dedup();
        let count = slots.len();
        let candidates = near(&Selection::Few(slots), count)?;
        let mut ranked =
            fuse(&candidates, &by_vector, (&by_text, by_text.len() < depth), text_weight);
        if let Some(grouping) = &grouping {
            grouping.keep_leaders(&mut ranked, |ranked| ranked.hit.slot);
        }
        ranked.truncate(k);
        Ok(ranked)
    }
}
