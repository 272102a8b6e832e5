//! Reading the words of an FT command. Errors are worded as valkey-search's are.

use std::ops::RangeInclusive;
use std::str::FromStr;

/// Errors are text here, since they may cross the cluster bus.
pub type Checked<T> = Result<T, String>;

const QUOTED: usize = 100;

/// A client's word, as an error may quote it.
pub fn shown(word: &[u8]) -> String {
    String::from_utf8_lossy(&word[..word.len().min(QUOTED)]).into_owned()
}

pub fn unsupported<T>(what: &str) -> Checked<T> {
    Err(format!("{what} is not supported"))
}

pub fn unexpected<T>(word: &str) -> Checked<T> {
    Err(format!("Unexpected argument `{word}`"))
}

pub fn parsed<T: FromStr>(word: &[u8]) -> Option<T> {
    str::from_utf8(word.trim_ascii()).ok()?.parse().ok()
}

pub fn integer(name: &str, word: &[u8], range: RangeInclusive<usize>) -> Checked<usize> {
    parsed(word).filter(|value| range.contains(value)).ok_or_else(|| {
        format!(
            "`{name}` must be an integer from {} to {}, got `{}`",
            range.start(),
            range.end(),
            shown(word)
        )
    })
}

pub fn number(name: &str, word: &[u8], range: RangeInclusive<f64>) -> Checked<f64> {
    parsed(word).filter(|value| range.contains(value)).ok_or_else(|| {
        let (low, high) = range.into_inner();
        format!("`{name}` must be a number from {low} to {high}, got `{}`", shown(word))
    })
}

pub struct Words<'a>(pub &'a [&'a [u8]]);

impl<'a> Words<'a> {
    /// The next word, in upper case.
    pub fn keyword(&mut self) -> Option<String> {
        self.0.split_off_first().map(|word| shown(word).to_ascii_uppercase())
    }

    /// Steps over `keyword` if it is next.
    pub fn eat(&mut self, keyword: &str) -> bool {
        let found =
            self.0.first().is_some_and(|word| word.eq_ignore_ascii_case(keyword.as_bytes()));
        self.0 = &self.0[usize::from(found)..];
        found
    }

    /// The word that must follow the option `name`.
    pub fn value(&mut self, name: &str) -> Checked<&'a [u8]> {
        self.0.split_off_first().copied().ok_or_else(|| format!("Missing argument for `{name}`"))
    }

    pub fn choice(&mut self, name: &str) -> Checked<String> {
        self.value(name).map(|word| shown(word).to_ascii_uppercase())
    }

    pub fn integer(&mut self, name: &str, range: RangeInclusive<usize>) -> Checked<usize> {
        integer(name, self.value(name)?, range)
    }

    pub fn number(&mut self, name: &str, range: RangeInclusive<f64>) -> Checked<f64> {
        number(name, self.value(name)?, range)
    }

    /// A count of at most `most`, and then that many words.
    pub fn counted(&mut self, name: &str, most: usize) -> Checked<&'a [&'a [u8]]> {
        let count = self.integer(name, 0..=most)?;
        self.0
            .split_off(..count)
            .ok_or_else(|| format!("`{name}` is followed by fewer than {count} arguments"))
    }
}
