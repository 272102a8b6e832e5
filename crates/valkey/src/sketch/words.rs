//! Reading a command's words.

use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::server::{Outcome, Reply};

fn parse<T: FromStr>(word: &[u8]) -> Option<T> {
    str::from_utf8(word).ok()?.parse().ok()
}

pub fn is(word: &[u8], keyword: &str) -> bool {
    word.eq_ignore_ascii_case(keyword.as_bytes())
}

pub fn integer(word: &[u8], error: &str) -> Outcome<i64> {
    match *word {
        // Most counts are one digit, and parsing them in full is a tenth of CMS.INCRBY.
        [digit @ b'0'..=b'9'] => Ok((digit - b'0').into()),
        _ => parse(word).ok_or_else(|| error.into()),
    }
}

/// Collects up to the first error. `collect` would not know the length, and would grow in steps.
pub fn all<T>(outcomes: impl ExactSizeIterator<Item = Outcome<T>>) -> Outcome<Vec<T>> {
    let mut values = Vec::with_capacity(outcomes.len());
    for outcome in outcomes {
        values.push(outcome?);
    }
    Ok(values)
}

/// `range` must not reach below 0.
pub fn integer_in(word: &[u8], range: RangeInclusive<i64>, error: &str) -> Outcome<usize> {
    let value = parse(word).filter(|value| range.contains(value));
    value.map(|value| value as usize).ok_or_else(|| error.into())
}

/// Never NaN.
pub fn number(word: &[u8], error: &str) -> Outcome<f64> {
    parse(word).filter(|number: &f64| !number.is_nan()).ok_or_else(|| error.into())
}

/// Above 0 and below 1.
pub fn fraction(word: &[u8], error: &str) -> Outcome<f64> {
    parse(word).filter(|&number| number > 0.0 && number < 1.0).ok_or_else(|| error.into())
}

/// The word that must follow an option.
pub fn next<'a>(words: &mut std::slice::Iter<&'a [u8]>) -> Outcome<&'a [u8]> {
    words.next().copied().ok_or(Reply::WrongArity)
}

/// The words after the key, two at a time.
pub fn pairs<'a, 'w>(arguments: &'a [&'w [u8]]) -> Outcome<&'a [[&'w [u8]; 2]]> {
    match arguments[2..].as_chunks() {
        (pairs, []) => Ok(pairs),
        _ => Err(Reply::WrongArity),
    }
}
