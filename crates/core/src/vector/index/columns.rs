//! The columns and sets of rows themselves, for a caller that has a query language of its own.

use super::VectorIndex;
use crate::bitset::Bitset;
use crate::text::Terms;
use crate::vector::fields::{Column, Texts};
use crate::vector::filter::Filter;
use crate::vector::options::{MAX_KEY_BYTES, MAX_TERMS_PER_ROW, SearchOptions};
use crate::vector::selection::Selection;
use crate::vector::slot::{Hit, Slot};
use crate::{Error, Result};

impl VectorIndex {
    /// The slots that hold rows. Each set that this file takes or gives has the same room.
    pub fn live(&self) -> &Bitset {
        self.keys.live()
    }

    pub fn select(&self, filter: &Filter) -> Result<Bitset> {
        self.matcher(Some(filter)).select()?.to_set(self.live())
    }

    /// The rows that have a `wanted` tag in a tag field.
    pub fn select_tags(&self, field: usize, wanted: &dyn Fn(&[u8]) -> bool) -> Result<Bitset> {
        let mut set = self.live().empty_like()?;
        if let Some(Column::Tags(tags)) = self.fields.column(field) {
            for (number, _) in tags.names().filter(|(_, name)| wanted(name)) {
                tags.rows(number).add_to(set.words_mut());
            }
        }
        set.combine(self.live(), |tagged, live| tagged & live);
        Ok(set)
    }

    pub fn texts(&self, field: usize) -> Option<&Texts> {
        let Column::Texts(texts) = self.fields.column(field)? else { return None };
        Some(texts)
    }

    /// Gives a row's text field terms of the caller's making. A folder could not log them.
    pub fn set_terms(&mut self, field: usize, slot: Slot, terms: &Terms) -> Result<()> {
        self.check_writable()?;
        let names = terms.names.view();
        let fits = self.durable.is_none()
            && self.live().has(slot)
            && names.len() == terms.is_alias.len()
            && names.len() <= MAX_TERMS_PER_ROW
            && names.iter().all(|name| name.len() <= MAX_KEY_BYTES);
        let (true, Some(Column::Texts(texts))) = (fits, self.fields.column_mut(field)) else {
            return Err(Error::invalid("the terms do not fit the row"));
        };
        texts.reserve(self.keys.end(), std::slice::from_ref(terms))?;
        texts.set(slot, terms);
        Ok(())
    }

    /// As [`Self::search`] for one query, with `rows` in place of a filter.
    pub fn search_among(
        &self,
        query: &[f32],
        rows: &Bitset,
        options: &SearchOptions,
    ) -> Result<Vec<Hit>> {
        self.check_search(query, options)?;
        let among = match rows.count() {
            count if count == self.len() => Selection::Shared(self.live(), count),
            count => Selection::Many(rows.try_clone()?, count),
        };
        Ok(self.nearest(query, &among, options.k.into(), options)?.concat())
    }
}
