//! A TEXT field as the terms that a query can find in it. Stored indexes depend on these rules.
//!
//! Words are cut as RediSearch cuts them, which is not as the library does. Each is a term, and
//! its stem is another at the same position.

use std::collections::BTreeSet;

use nearish_core::vector::{Language, MAX_KEY_BYTES, MAX_TERMS_PER_ROW, Terms};

use super::words::{Checked, Words, unsupported};

/// The first byte of a term says what it is.
const WORD: u8 = b'w';
const STEM: u8 = b's';
/// Stands between the strings of an array, so that no phrase spans two, and for a text of no words.
pub const GAP: &[u8] = b"g";
/// Stands for the empty string, under INDEXEMPTY.
pub const EMPTY: &[u8] = b"e";
/// No language has longer words, and some stemmers are slow on them.
const LONGEST_STEMMED: usize = 128;

pub fn word_term(word: &[u8]) -> Vec<u8> {
    [&[WORD], word].concat()
}

pub fn stem_term(stem: &[u8]) -> Vec<u8> {
    [&[STEM], stem].concat()
}

/// The word that a term is, if it is one.
pub fn word_in(term: &[u8]) -> Option<&[u8]> {
    term.strip_prefix(&[WORD])
}

pub fn language_name(language: Language) -> String {
    format!("{language:?}").to_ascii_lowercase()
}

pub fn read_language(words: &mut Words) -> Checked<Language> {
    let name = words.choice("LANGUAGE")?.to_ascii_lowercase();
    let known = Language::ALL.iter().find(|&&language| language_name(language) == name);
    known.copied().map_or_else(|| unsupported(&format!("`LANGUAGE {name}`")), Ok)
}

/// In lower case, as far as it is UTF-8.
pub fn folded(text: &[u8]) -> Vec<u8> {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let mut bytes = Vec::with_capacity(text.len());
    for chunk in text.utf8_chunks() {
        bytes.extend(String::from_iter(chunk.valid().chars().flat_map(char::to_lowercase)).bytes());
        bytes.extend(chunk.invalid());
    }
    bytes
}

pub fn separates(byte: u8) -> bool {
    byte.is_ascii() && !byte.is_ascii_alphanumeric() && byte != b'_'
}

/// Gives `visit` each word, folded, and whether it is part of the one before. Punctuation and blanks
/// end a word unless escaped. LangChain escapes the quotes and colons of JSON, so what lies between
/// escaped quotes is a word too.
pub fn for_words(text: &[u8], mut visit: impl FnMut(&[u8], bool)) {
    let (mut bytes, mut word) = (folded(text).into_iter().chain([b' '; 2]), Vec::new());
    while let Some(byte) = bytes.next() {
        if byte == b'\\' {
            word.extend(bytes.next());
        } else if !separates(byte) {
            word.push(byte);
        } else if !word.is_empty() {
            visit(&word, false);
            if word.contains(&b'"') {
                let parts = word.split(|&byte| byte == b'"');
                let parts = parts.map(|part| part.strip_prefix(b":").unwrap_or(part));
                parts.filter(|part| !part.is_empty()).for_each(|part| visit(part, true));
            }
            word.clear();
        }
    }
}

/// The stem of a folded word, if it is not the word itself.
pub fn stem_of(word: &[u8], language: Language) -> Option<Vec<u8>> {
    let word = str::from_utf8(word).ok().filter(|word| word.len() <= LONGEST_STEMMED)?;
    Some(language.stem(word)).filter(|stem| stem != word).map(|stem| stem.into_owned().into_bytes())
}

/// What FT.CREATE says of all of an index's text.
pub struct Analysis {
    /// These two are `None` unless they were declared.
    pub language: Option<Language>,
    pub stop_words: Option<BTreeSet<Vec<u8>>>,
    pub stems: bool,
    /// A word of fewer bytes is indexed without its stem.
    pub least_stemmed: usize,
}

impl Default for Analysis {
    fn default() -> Self {
        Self { language: None, stop_words: None, stems: true, least_stemmed: 4 }
    }
}

impl Analysis {
    pub fn language(&self) -> Language {
        self.language.unwrap_or_default()
    }

    pub fn is_stop_word(&self, word: &[u8]) -> bool {
        self.stop_words.as_ref().is_some_and(|list| list.contains(word))
    }

    /// Appends the terms of `text`, and says whether there was room for all of them.
    pub fn add_terms(&self, terms: &mut Terms, text: &[u8], stems: bool) -> bool {
        let mut is_whole = true;
        for_words(text, |word, is_part| {
            if self.is_stop_word(word) {
                return;
            }
            if !push(terms, &word_term(word), is_part) {
                is_whole = false;
            } else if stems
                && word.len() >= self.least_stemmed
                && let Some(stem) = stem_of(word, self.language())
            {
                is_whole &= push(terms, &stem_term(&stem), true);
            }
        });
        is_whole
    }
}

/// Says whether there was room.
pub fn push(terms: &mut Terms, term: &[u8], is_alias: bool) -> bool {
    let fits = term.len() <= MAX_KEY_BYTES
        && terms.is_alias.len() < MAX_TERMS_PER_ROW
        && terms.names.push(term).is_ok();
    terms.is_alias.extend(fits.then_some(is_alias));
    fits
}
