//! Text as the terms that it is indexed and searched by.
//!
//! Snapshots store terms, so what a text gives is part of their format. The tests hold it still.

mod fold;
mod language;
mod stems;
#[cfg(test)]
mod tests;
mod words;

pub use language::Language;
use words::{Role, for_words};

use crate::{PackedCow, Result};

/// What a word such as "the" or "what" counts for in a query. It is not left out, so that a query
/// of nothing else still finds its rows.
const STOP_WEIGHT: f64 = 0.1;

/// The terms of a text, in order.
#[derive(Default)]
pub struct Terms {
    pub names: PackedCow<'static>,
    /// For each, whether it is another form of what came before it, and so takes no position.
    pub is_alias: Vec<bool>,
}

impl Terms {
    pub fn of(text: &[u8], language: Language) -> Result<Self> {
        let (mut terms, mut outcome) = (Self::default(), Ok(()));
        for_words(text, |word, role| {
            stems::with_forms(word, language, |forms| {
                for (at, form) in forms.iter().enumerate() {
                    terms.is_alias.push(at > 0 || matches!(role, Role::Joined));
                    if let Err(error) = terms.names.push(form.as_bytes()) {
                        outcome = Err(error);
                    }
                }
            });
        });
        outcome.map(|()| terms)
    }

    /// No fewer than the text has, and quicker to tell.
    pub fn most_in(text: &[u8]) -> usize {
        let mut count = 0;
        for_words(text, |word, _| count += if stems::has_one_form(word) { 1 } else { 2 });
        count
    }
}

/// Gives `visit` each term of a query, with its weight.
pub fn for_query_terms(query: &[u8], language: Language, mut visit: impl FnMut(&[u8], f64)) {
    for_words(query, |word, role| {
        let weight = match role {
            // Pairs tell far more, but a word may be one character, and stand in any pair.
            Role::Character => STOP_WEIGHT,
            Role::Word if language.is_stop_word(word) => STOP_WEIGHT,
            Role::Word | Role::Joined => 1.0,
        };
        stems::with_forms(word, language, |forms| {
            forms.iter().for_each(|form| visit(form.as_bytes(), weight / forms.len() as f64));
        });
    });
}
