//! A place in the text of a filter.

use std::fmt::Display;

use crate::{Error, ErrorCode, Result};

const LEAST_PREFIX: usize = 2;

#[derive(Clone)]
pub struct Cursor<'a> {
    text: &'a [u8],
    at: usize,
}

/// Text with its escapes undone.
pub struct Word {
    pub bytes: Vec<u8>,
    /// Whether it ended in a star that was not escaped, which is not among `bytes`.
    pub starred: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { text, at: 0 }
    }

    pub fn error(&self, what: impl Display) -> Error {
        let near = String::from_utf8_lossy(&self.text[self.at..self.text.len().min(self.at + 20)]);
        let place = if near.is_empty() {
            "at the end".to_owned()
        } else {
            format!("at byte {}, before {near:?}", self.at)
        };
        ErrorCode::InvalidFilter.error(format!("bad filter {place}: {what}"))
    }

    /// What is left, from the next byte that is not a blank.
    pub fn rest(&mut self) -> &'a [u8] {
        self.peek();
        &self.text[self.at..]
    }

    /// Steps over the first `count` bytes of the [rest](Self::rest).
    pub fn skip(&mut self, count: usize) {
        self.at = self.text.len().min(self.at + count);
    }

    /// Refuses a prefix that is too short.
    pub fn checked(&self, word: Word) -> Result<Word> {
        if word.starred && word.bytes.len() < LEAST_PREFIX {
            return Err(self.error(format!("a prefix must have at least {LEAST_PREFIX} bytes")));
        }
        Ok(word)
    }

    /// The next byte that is not a blank.
    pub fn peek(&mut self) -> Option<u8> {
        self.at = self.text.len() - self.text[self.at..].trim_ascii_start().len();
        self.text.get(self.at).copied()
    }

    /// Steps over `token` if it is next.
    pub fn eat(&mut self, token: &str) -> bool {
        self.peek();
        let found = self.text[self.at..].starts_with(token.as_bytes());
        self.at += if found { token.len() } else { 0 };
        found
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.error(format!("expected '{token}'"))) }
    }

    /// Steps over text in double quotes and a star after it, if that is the whole of a tag. Within
    /// the quotes only a backslash has a meaning, and as in RediSearch not before a letter or digit.
    pub fn quoted_tag(&mut self) -> Option<Word> {
        self.peek().filter(|&byte| byte == b'"')?;
        let (mut rest, mut bytes) = (self.text[self.at + 1..].iter(), Vec::new());
        loop {
            match *rest.next()? {
                b'"' => break,
                b'\\' if !rest.as_slice().first()?.is_ascii_alphanumeric() => {
                    bytes.push(*rest.next()?)
                }
                byte => bytes.push(byte),
            }
        }
        let starred = rest.as_slice().starts_with(b"*");
        let rest = rest.as_slice()[usize::from(starred)..].trim_ascii_start();
        rest.first().filter(|next| b"|}".contains(next))?;
        self.at = self.text.len() - rest.len();
        Some(Word { bytes, starred })
    }

    /// Reads up to a byte that `ends` it, less the blanks on either side. A backslash makes the
    /// byte after it plain.
    pub fn word(&mut self, ends: impl Fn(u8) -> bool) -> Result<Word> {
        self.peek();
        let (mut bytes, mut plain) = (Vec::new(), 0);
        while let Some(&byte) = self.text.get(self.at).filter(|&&byte| byte == b'\\' || !ends(byte))
        {
            self.at += 1;
            if byte == b'\\' {
                bytes.push(
                    *self
                        .text
                        .get(self.at)
                        .ok_or_else(|| self.error("a backslash must be followed by something"))?,
                );
                (self.at, plain) = (self.at + 1, bytes.len());
            } else {
                bytes.push(byte);
            }
        }
        bytes.truncate(plain + bytes[plain..].trim_ascii_end().len());
        let starred = bytes[plain..].ends_with(b"*");
        if bytes[plain..].ends_with(b"**") {
            return Err(self.error("a prefix takes one star"));
        }
        bytes.truncate(bytes.len() - usize::from(starred));
        Ok(Word { bytes, starred })
    }
}
