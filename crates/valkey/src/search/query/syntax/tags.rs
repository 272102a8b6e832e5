//! Tests of tags, and the patterns that tags and words share.

use nearish_core::Result;
use nearish_core::vector::{Filter, Word};

use super::Parser;
use crate::search::definition::{Attribute, Flag};
use crate::search::query::pattern::Pattern;
use crate::search::query::tree::Node;
use crate::search::text::folded;

/// What a pattern other than a prefix counts for, as it is slower to put to every word.
pub(super) const PATTERN_CLAUSES: usize = 16;
const MAX_PATTERN_BYTES: usize = 256;

/// The length of what comes before the first `quote` that is not escaped.
pub(super) fn quoted_len(text: &[u8], quote: u8) -> Option<usize> {
    let mut at = 0;
    while *text.get(at)? != quote {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    Some(at)
}

impl Parser<'_, '_> {
    /// What follows the `{`.
    pub(super) fn tags(&mut self, field: &Attribute, column: usize) -> Result<Node> {
        let fold: fn(&[u8]) -> Vec<u8> =
            if field.has(Flag::CaseSensitive) { <[u8]>::to_vec } else { folded };
        let (mut equal, mut prefixed, mut parts) = (Vec::new(), Vec::new(), Vec::new());
        loop {
            let ends_tag = |rest: &[u8]| matches!(rest.trim_ascii_start(), [b'|' | b'}', ..]);
            if let Some(pattern) = self.wildcard(fold, ends_tag)? {
                parts.push(Node::Tags { column, pattern });
            } else if self.cursor.eat("*") {
                let word = self.tag(field)?.unwrap_or(Word { bytes: Vec::new(), starred: false });
                parts.push(Node::Tags { column, pattern: self.suffix(word, fold)? });
            } else if let Some(Word { bytes, starred }) = self.tag(field)? {
                if starred { &mut prefixed } else { &mut equal }.push(fold(&bytes));
            }
            if !self.cursor.eat("|") {
                break;
            }
        }
        if !(equal.is_empty() && prefixed.is_empty()) {
            parts.push(Node::Filter(Filter::Tags { field: column, equal, prefixed }));
        } else if parts.is_empty() {
            return Err(self.cursor.error("expected a tag"));
        }
        self.cursor.expect("}").map(|()| Node::any(parts))
    }

    fn tag(&mut self, field: &Attribute) -> Result<Option<Word>> {
        if let Some(word) = self.cursor.quoted_tag() {
            return self.cursor.checked(word).map(Some);
        }
        let may_be_empty = self.cursor.peek() == Some(b'$') && field.has(Flag::IndexEmpty);
        let word = self.value(|byte| b"|}".contains(&byte))?;
        Ok(Some(word).filter(|word| may_be_empty || !word.bytes.is_empty()))
    }

    /// Of a word that followed a star, and that may end in another.
    pub(super) fn suffix(&mut self, word: Word, fold: fn(&[u8]) -> Vec<u8>) -> Result<Pattern> {
        if word.bytes.len() < 2 {
            return Err(self.cursor.error("a suffix must have at least 2 bytes"));
        }
        self.spend_on_pattern(&word.bytes)?;
        Ok(if word.starred { Pattern::Infix } else { Pattern::Suffix }(fold(&word.bytes)))
    }

    /// Steps over `w'…'`, if that is next and what follows it `fits`.
    pub(super) fn wildcard(
        &mut self,
        fold: fn(&[u8]) -> Vec<u8>,
        fits: impl Fn(&[u8]) -> bool,
    ) -> Result<Option<Pattern>> {
        let Some(rest) = self.cursor.rest().strip_prefix(b"w'") else { return Ok(None) };
        let Some(len) = quoted_len(rest, b'\'').filter(|len| fits(&rest[len + 1..])) else {
            return Ok(None);
        };
        let text = self.substitute(&rest[..len])?.unwrap_or(&rest[..len]);
        self.spend_on_pattern(text)?;
        self.cursor.skip(len + 3);
        Ok(Some(Pattern::wildcard(&String::from_utf8_lossy(&fold(text)))))
    }

    pub(super) fn spend_on_pattern(&mut self, text: &[u8]) -> Result<()> {
        if text.len() > MAX_PATTERN_BYTES {
            return Err(self
                .cursor
                .error(format!("a pattern has at most {MAX_PATTERN_BYTES} bytes")));
        }
        self.spend(PATTERN_CLAUSES)
    }
}
