//! Tests that are put to each distinct word or tag of a field.

use wildmatch::WildMatchPattern;

/// No text holds these, so they can stand for the marks that were not escaped.
const ANY_RUN: char = '\u{10ffff}';
const ANY_ONE: char = '\u{10fffe}';

#[derive(Clone)]
pub enum Pattern {
    Prefix(Vec<u8>),
    Suffix(Vec<u8>),
    Infix(Vec<u8>),
    Wildcard(WildMatchPattern<ANY_RUN, ANY_ONE>),
    /// Within this Levenshtein distance.
    Fuzzy(String, usize),
    /// The bytes of a number within this closed range.
    Number([f64; 2]),
}

impl Pattern {
    /// `*` stands for any characters and `?` for one, unless a backslash comes before it.
    pub fn wildcard(text: &str) -> Self {
        let (mut characters, mut pattern) = (text.chars(), String::new());
        while let Some(character) = characters.next() {
            pattern.extend(match character {
                '\\' => characters.next(),
                '*' => Some(ANY_RUN),
                '?' => Some(ANY_ONE),
                plain => Some(plain),
            });
        }
        Self::Wildcard(WildMatchPattern::new(&pattern))
    }

    pub fn matches(&self, word: &[u8]) -> bool {
        let text = || str::from_utf8(word).ok();
        match self {
            Self::Prefix(start) => word.starts_with(start),
            Self::Suffix(end) => word.ends_with(end),
            Self::Infix(part) => word.windows(part.len().max(1)).any(|window| window == part),
            Self::Wildcard(pattern) => text().is_some_and(|text| pattern.matches(text)),
            Self::Fuzzy(near, distance) => {
                word.len().abs_diff(near.len()) <= 4 * distance
                    && text().is_some_and(|text| strsim::levenshtein(text, near) <= *distance)
            }
            Self::Number([low, high]) => word
                .try_into()
                .is_ok_and(|bytes| (*low..=*high).contains(&f64::from_le_bytes(bytes))),
        }
    }
}
