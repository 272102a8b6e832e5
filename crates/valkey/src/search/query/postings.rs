//! A test of text, with its terms looked up in one table.

use nearish_core::Result;
use nearish_core::vector::{Bitset, Occurrences, Slot, Texts, VectorIndex};

use super::tree::{Term, TextField, TextTest};
use crate::search::text::word_in;

pub struct FieldPostings<'a> {
    pub texts: &'a Texts,
    pub weight: f64,
    /// For each of the test's terms, the lists that count as it.
    pub lists: Vec<Vec<&'a Occurrences>>,
}

pub struct Postings<'a> {
    pub test: &'a TextTest,
    pub fields: Vec<FieldPostings<'a>>,
}

/// Gives `visit` each row of each list, with its count.
pub fn for_rows(lists: &[&Occurrences], mut visit: impl FnMut(Slot, u16)) {
    for block in lists.iter().flat_map(|list| list.blocks()) {
        block.iter().for_each(|row| visit(row.slot, row.count));
    }
}

/// The rows of `within` that are in any of the lists.
pub fn having(lists: &[&Occurrences], within: &Bitset) -> Result<Bitset> {
    let mut rows = within.empty_like()?;
    for_rows(lists, |slot, _| rows.insert(slot));
    rows.combine(within, |rows, within| rows & within);
    Ok(rows)
}

fn lists_of<'a>(term: &Term, field: &TextField, texts: &'a Texts) -> Vec<&'a Occurrences> {
    match term {
        Term::Listed { stemmed, .. } if field.stems && !stemmed.is_empty() => {
            stemmed.iter().filter_map(|term| texts.find(term)).collect()
        }
        Term::Listed { exact, .. } => Vec::from_iter(texts.find(exact)),
        Term::Matching(pattern) => {
            let fits = |term| word_in(term).is_some_and(|word| pattern.matches(word));
            texts.terms().filter_map(|(term, list)| fits(term).then_some(list)).collect()
        }
    }
}

impl<'a> Postings<'a> {
    pub fn new(test: &'a TextTest, table: &'a VectorIndex) -> Self {
        let fields = test.fields.iter().filter_map(|field| {
            let texts = table.texts(field.column)?;
            let lists = test.terms.iter().map(|(term, _)| lists_of(term, field, texts)).collect();
            Some(FieldPostings { texts, weight: field.weight, lists })
        });
        Self { test, fields: fields.collect() }
    }

    /// The rows of `within` that match.
    pub fn select(&self, within: &Bitset) -> Result<Bitset> {
        if !self.test.is_phrase {
            let lists = self.fields.iter().flat_map(|field| field.lists.iter().flatten());
            return having(&Vec::from_iter(lists.copied()), within);
        }
        let mut rows = within.empty_like()?;
        for field in &self.fields {
            self.add_phrases(field, within, &mut rows)?;
        }
        Ok(rows)
    }

    fn add_phrases(&self, field: &FieldPostings, within: &Bitset, rows: &mut Bitset) -> Result<()> {
        let numbers = self.test.terms.iter().map(|(term, _)| match term {
            Term::Listed { exact, .. } => field.texts.number_of(exact),
            Term::Matching(_) => None,
        });
        let Some(phrase) = Option::<Vec<u32>>::from_iter(numbers) else { return Ok(()) };
        let mut candidates = within.try_clone()?;
        for lists in &field.lists {
            candidates = having(lists, &candidates)?;
        }
        let mut sequence = Vec::new();
        for slot in candidates.iter() {
            sequence.clear();
            sequence.extend(field.texts.sequence(slot));
            if sequence.windows(phrase.len()).any(|window| window == phrase) {
                rows.insert(slot);
            }
        }
        Ok(())
    }
}
