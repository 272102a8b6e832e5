//! The terms that stand for a word.

use std::cell::RefCell;

use super::fold::folded;
use super::language::Language;

/// Stemming costs several times all the rest, and most of a text is a few thousand words.
const REMEMBERED: usize = 1 << 13;
const SHORT: usize = 15;

/// A short word and its stem. Each is its length, and then its bytes.
#[derive(Clone, Copy, Default)]
struct Memo {
    language: Language,
    word: [u8; SHORT + 1],
    stem: [u8; SHORT + 1],
}

thread_local!(static MEMOS: RefCell<Vec<Memo>> = const { RefCell::new(Vec::new()) });

fn packed(word: &str) -> Option<[u8; SHORT + 1]> {
    let mut bytes = [0; SHORT + 1];
    bytes.get_mut(1..=word.len())?.copy_from_slice(word.as_bytes());
    bytes[0] = word.len() as u8;
    Some(bytes)
}

fn remembered_stem(word: &str, language: Language) -> Option<[u8; SHORT + 1]> {
    let key = packed(word)?;
    MEMOS.with_borrow_mut(|memos| {
        memos.resize(REMEMBERED, Memo::default());
        let memo = &mut memos[xxhash_rust::xxh3::xxh3_64(&key) as usize % REMEMBERED];
        if (memo.language, memo.word) != (language, key) {
            *memo = Memo { language, word: key, stem: packed(&folded(&language.stem(word)))? };
        }
        Some(memo.stem)
    })
}

/// No stemmer touches the scripts from Thai on, but for Latin's and Greek's additions.
pub fn has_one_form(word: &str) -> bool {
    word.is_ascii() || word.chars().all(|character| character >= '\u{2000}')
}

/// Gives `visit` one term or two. A stemmer needs a word's accents, yet the same word typed without
/// them must meet it, so it is stemmed both before and after they are dropped.
pub fn with_forms(word: &str, language: Language, visit: impl FnOnce(&[&str])) {
    if word.is_ascii() {
        if language == Language::None || !word.bytes().all(|byte| byte.is_ascii_lowercase()) {
            return visit(&[word]);
        }
        if let Some(stem) = remembered_stem(word, language)
            && let Ok(stem) = str::from_utf8(&stem[1..=stem[0] as usize])
        {
            return visit(&[stem]);
        }
    } else if has_one_form(word) {
        return visit(&[word]);
    }
    let (stem, plain) = (language.stem(word), folded(word));
    let plain_stem = if plain == word { stem.clone() } else { language.stem(&plain) };
    let forms = [folded(&stem), folded(&plain_stem)];
    if forms[0] == forms[1] { visit(&[&forms[0]]) } else { visit(&[&forms[0], &forms[1]]) }
}
