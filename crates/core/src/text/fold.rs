//! Spells a word as it is typed without accents.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

/// Marks that writers leave out at will: Latin, Greek and Cyrillic accents, and Hebrew and Arabic
/// vowels. Those of other scripts tell words apart.
fn is_optional(mark: char) -> bool {
    matches!(mark, '\u{300}'..='\u{36f}' | '\u{591}'..='\u{5c7}' | '\u{640}' | '\u{64b}'..='\u{65f}' | '\u{670}')
}

/// `word` is in lower case.
pub fn folded(word: &str) -> Cow<'_, str> {
    if word.is_ascii() {
        return word.into();
    }
    let mut plain = String::with_capacity(word.len());
    for character in word.nfd() {
        match character {
            'ß' => plain.push_str("ss"),
            'æ' => plain.push_str("ae"),
            'œ' => plain.push_str("oe"),
            'ø' => plain.push('o'),
            'ł' => plain.push('l'),
            'đ' | 'ð' => plain.push('d'),
            'ħ' => plain.push('h'),
            'ı' => plain.push('i'),
            'ς' => plain.push('σ'),
            // Й is a letter of its own.
            '\u{306}' if plain.ends_with('и') => plain.push(character),
            _ if is_optional(character) => {}
            _ => plain.push(character),
        }
    }
    plain.nfc().collect::<String>().into()
}
