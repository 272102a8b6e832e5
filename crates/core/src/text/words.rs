//! Cuts text into words, in lower case and in Unicode's compatibility form.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// A longer word is known by its beginning.
const MAX_WORD_BYTES: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Word,
    /// One of several in a row, of a script that is written without spaces.
    Character,
    /// Two such characters, or a code or an address without its punctuation. It follows its parts.
    Joined,
}

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Letter,
    Unspaced,
    Mark,
    Emoji,
    Other,
}

#[inline]
fn class_of(character: char) -> Class {
    match character {
        'a'..='z' | '0'..='9' => Class::Letter,
        '\0'..='\x7f' => Class::Other,
        _ if is_combining_mark(character) => Class::Mark,
        '\u{2600}'..='\u{27bf}' | '\u{1f300}'..='\u{1faff}' => Class::Emoji,
        _ if !character.is_alphanumeric() => Class::Other,
        // Thai and Lao, Myanmar, Khmer, kana, Han, and Hangul, whose words carry their particles.
        '\u{e00}'..='\u{eff}'
        | '\u{1000}'..='\u{109f}'
        | '\u{1780}'..='\u{17ff}'
        | '\u{3005}'..='\u{30ff}'
        | '\u{31f0}'..='\u{9fff}'
        | '\u{ac00}'..='\u{d7af}'
        | '\u{f900}'..='\u{faff}'
        | '\u{20000}'..='\u{3ffff}' => Class::Unspaced,
        _ => Class::Letter,
    }
}

fn normalised(text: &[u8]) -> String {
    // Soft hyphens, joiners and variation selectors are not seen, and part no word.
    let is_seen = |character: &char| !matches!(character, '\u{ad}' | '\u{200c}'..='\u{200f}' | '\u{2060}' | '\u{fe00}'..='\u{fe0f}' | '\u{feff}' | '\u{e0100}'..='\u{e01ef}');
    // The compatibility form of these would run into the word before them.
    let parted = |character| if matches!(character, '™' | '℠') { ' ' } else { character };
    match String::from_utf8_lossy(text) {
        Cow::Borrowed(text) if text.is_ascii() => text.to_ascii_lowercase(),
        text => text.chars().filter(is_seen).map(parted).nfkc().collect::<String>().to_lowercase(),
    }
}

/// Takes from `rest` its first character, and those after it that `goes_on` accepts.
fn take<'t>(rest: &mut &'t str, goes_on: impl Fn(usize, char) -> bool) -> &'t str {
    let end = rest.char_indices().skip(1).find(|&(at, character)| !goes_on(at, character));
    let (taken, after) = rest.split_at(end.map_or(rest.len(), |(at, _)| at));
    *rest = after;
    taken
}

fn begins_with(text: &str, class: Class) -> bool {
    text.chars().next().is_some_and(|first| class_of(first) == class)
}

/// Letters and digits, and a point between two digits.
fn take_word<'t>(rest: &mut &'t str) -> &'t str {
    let bytes = rest.as_bytes();
    let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    take(rest, |at, character| match class_of(character) {
        Class::Letter | Class::Mark => true,
        _ => character == '.' && is_digit(at - 1) && is_digit(at + 1),
    })
}

/// Words with only punctuation between them, as in `xr-2000`, `a.b@c.org` and `well-known`.
fn compound(rest: &mut &str, visit: &mut impl FnMut(&str, Role)) {
    const LINKS: [char; 9] = ['-', '‐', '–', '_', '.', '@', '/', ':', '+'];
    let (whole, mut parts) = (*rest, 1);
    visit(take_word(rest), Role::Word);
    while let Some(after) =
        rest.strip_prefix(LINKS).filter(|after| begins_with(after, Class::Letter))
    {
        (*rest, parts) = (after, parts + 1);
        visit(take_word(rest), Role::Word);
    }
    let taken = &whole[..whole.len() - rest.len()];
    let is_technical = |byte: u8| byte.is_ascii_digit() || b"_.@".contains(&byte);
    if parts > 1 && taken.bytes().any(is_technical) {
        visit(&taken.replace(LINKS, ""), Role::Joined);
    }
    // Names such as C++ and F#.
    if let Some(sign) = ["++", "#"].into_iter().find(|sign| rest.starts_with(sign))
        && taken.len() == 1
    {
        visit(&whole[..1 + sign.len()], Role::Joined);
    }
}

/// No dictionary tells where such words end, so each character and each pair is one.
fn unspaced(rest: &mut &str, visit: &mut impl FnMut(&str, Role)) {
    let mut before = None::<&str>;
    while begins_with(rest, Class::Unspaced) {
        let from = *rest;
        let character = take(rest, |_, character| class_of(character) == Class::Mark);
        let is_alone = before.is_none() && !begins_with(rest, Class::Unspaced);
        visit(character, if is_alone { Role::Word } else { Role::Character });
        if let Some(before) = before.replace(from) {
            visit(&before[..before.len() - rest.len()], Role::Joined);
        }
    }
}

pub fn for_words(text: &[u8], mut visit: impl FnMut(&str, Role)) {
    let mut visit = |word: &str, role| {
        let end = (0..=word.len().min(MAX_WORD_BYTES)).rfind(|&end| word.is_char_boundary(end));
        visit(&word[..end.unwrap_or(0)], role);
    };
    let text = normalised(text);
    let mut rest = text.as_str();
    while let Some(first) = rest.chars().next() {
        match class_of(first) {
            Class::Letter => compound(&mut rest, &mut visit),
            Class::Unspaced => unspaced(&mut rest, &mut visit),
            Class::Emoji => visit(take(&mut rest, |_, _| false), Role::Word),
            Class::Mark | Class::Other => rest = &rest[first.len_utf8()..],
        }
    }
}
