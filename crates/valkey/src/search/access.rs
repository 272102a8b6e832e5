//! Whether a user may use an index: all of its prefixes, or none of it.
//!
//! Servers answer only for single keys, so the user's rules are read here. They are read for each
//! command, and a change to them holds at once.

use super::definition::Definition;
use super::words::{Checked, parsed};
use crate::server::Server;

const DENIED: &str = "NOPERM The user does not have permission to access the key prefix";

#[derive(Clone, Copy)]
pub struct Need {
    pub command: &'static str,
    pub writes: bool,
}

pub fn check(
    server: Server,
    user: &[u8],
    need: Need,
    db: i32,
    definition: &Definition,
) -> Checked<()> {
    let rules = server.rules_of(user).unwrap_or_default();
    let rules = Vec::from_iter(rules.split(|&byte| byte == b' '));
    let selectors = Vec::from_iter(rules.chunk_by(|_, next| !next.starts_with(b"(")));
    // With one set of rules, the server has already found that it allows the command.
    let applies = |rules: &&&[&[u8]]| selectors.len() == 1 || allows(rules, need, db);
    let patterns = selectors.iter().filter(applies).flat_map(|rules| rules.iter());
    let patterns = patterns.filter_map(|rule| key_pattern(rule, need.writes));
    let covered = |prefix: &Vec<u8>| patterns.clone().any(|pattern| covers(pattern, prefix));
    if definition.prefixes.iter().all(covered) { Ok(()) } else { Err(DENIED.into()) }
}

/// Whether one selector lets the command run in this database. The last rule about it decides.
fn allows(rules: &[&[u8]], need: Need, db: i32) -> bool {
    let names = [need.command, "@all", "@search", if need.writes { "@write" } else { "@read" }];
    let mut allowed = false;
    for rule in rules {
        let rule = rule.strip_prefix(b"(").unwrap_or(rule);
        let rule = rule.strip_suffix(b")").unwrap_or(rule);
        let lacks_db =
            |list: &[u8]| !list.split(|&byte| byte == b',').any(|id| parsed(id) == Some(db));
        if rule == b"resetdbs" || rule.strip_prefix(b"db=").is_some_and(lacks_db) {
            return false;
        }
        if let [sign @ (b'+' | b'-'), name @ ..] = rule
            && names.iter().any(|known| name.eq_ignore_ascii_case(known.as_bytes()))
        {
            allowed = *sign == b'+';
        }
    }
    allowed
}

fn key_pattern(rule: &[u8], writes: bool) -> Option<&[u8]> {
    let rule = rule.strip_prefix(b"(").unwrap_or(rule);
    let marks = [&b"~"[..], b"%RW~", if writes { b"%W~" } else { b"%R~" }];
    marks.iter().find_map(|mark| rule.strip_prefix(*mark))
}

/// Whether a glob matches every key that begins with `prefix`. One with a `[class]` never counts.
fn covers(mut pattern: &[u8], mut prefix: &[u8]) -> bool {
    // Where to go on from if the last star has to take one more byte.
    let mut retry = None;
    loop {
        (pattern, prefix) = match (pattern, prefix) {
            ([b'*'], _) => return true,
            ([b'[', ..], _) => return false,
            ([b'*', rest @ ..], _) => *retry.insert((rest, prefix)),
            ([b'\\', wanted, rest @ ..], [byte, more @ ..]) if wanted == byte => (rest, more),
            ([b'?', rest @ ..], [_, more @ ..]) => (rest, more),
            ([wanted, rest @ ..], [byte, more @ ..]) if wanted == byte && *byte != b'\\' => {
                (rest, more)
            }
            _ => match retry {
                Some((rest, [_, more @ ..])) => *retry.insert((rest, more)),
                _ => return false,
            },
        };
    }
}
