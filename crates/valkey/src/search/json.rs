//! Paths into JSON documents, and what the JSON module finds there: the text of an array of matches.

use serde_json::Value;
use serde_json::value::RawValue;

use super::words::{Checked, shown};

/// An identifier as a JSONPath. The JSON module reads a bad one as finding nothing, so the common
/// slips are refused here.
pub fn path(identifier: &[u8]) -> Checked<Vec<u8>> {
    let root: &[u8] = match identifier {
        [b'$'] | [b'$', b'.' | b'[', ..] => b"",
        [b'.' | b'[', ..] => b"$",
        _ => b"$.",
    };
    let is_stray = |&(byte, is_within): &(u8, bool)| !is_within && b"] \0".contains(&byte);
    let is_sound = unquoted(identifier).is_some_and(|bytes| !bytes.iter().any(is_stray))
        && !matches!(identifier, [] | [.., b'.']);
    if is_sound && str::from_utf8(identifier).is_ok() {
        return Ok([root, identifier].concat());
    }
    Err(format!("Invalid JSONPath '{}'", shown(identifier)))
}

/// The bytes outside quotes, each with whether it is within brackets. `None` if one is left open.
fn unquoted(path: &[u8]) -> Option<Vec<(u8, bool)>> {
    let (mut depth, mut quote, mut found) = (0_usize, None, Vec::new());
    let mut bytes = path.iter();
    while let Some(&byte) = bytes.next() {
        found.extend(quote.is_none().then_some((byte, depth > 0)));
        match (quote, byte) {
            (Some(_), b'\\') => _ = bytes.next(),
            (Some(open), _) if open == byte => quote = None,
            (None, b'"' | b'\'') if depth > 0 => quote = Some(byte),
            (None, b'[') => depth += 1,
            (None, b']') if depth > 0 => depth -= 1,
            _ => {}
        }
    }
    (depth == 0).then_some(found)
}

/// Whether it has a descent, a wildcard, a filter, a slice or a union.
pub fn may_match_many(path: &[u8]) -> bool {
    unquoted(path).unwrap_or_default().windows(2).any(|pair| {
        matches!(pair, [(b'.', _), (b'.' | b'*', _)] | [_, (b'*' | b'?' | b':' | b',', true)])
    })
}

/// The matches, each array among them taken apart, less the nulls. `None` if they nest too deep.
pub fn values(matches: &[u8]) -> Option<Vec<Value>> {
    let parts = serde_json::from_slice::<Vec<Value>>(matches)
        .ok()?
        .into_iter()
        .flat_map(|value| if let Value::Array(parts) = value { parts } else { vec![value] });
    Some(parts.filter(|value| !value.is_null()).collect())
}

/// The first match, as DIALECT 2 returns it: a string without its quotes, a boolean as 1 or 0, and
/// anything else as JSON.
pub fn first_as_text(matches: &[u8]) -> Option<Vec<u8>> {
    let text = serde_json::from_slice::<Vec<&RawValue>>(matches).ok()?.first()?.get();
    match text {
        "null" => None,
        "true" => Some(b"1".to_vec()),
        "false" => Some(b"0".to_vec()),
        _ if text.starts_with('"') => serde_json::from_str(text).ok().map(String::into_bytes),
        _ => Some(text.as_bytes().to_vec()),
    }
}
