//! The filter language, which is that of FT.SEARCH.
//!
//! ```text
//! any    = all ("|" all)*
//! all    = clause+
//! clause = "-" clause | "(" any ")" | "*" | "ismissing(@" name ")" | "@" name ":" test | word
//! test   = "{" tag ("|" tag)* "}" | "[" bound ","? bound "]" | word | "(" any ")"
//! tag    = (bare | '"' text '"') "*"?
//! ```
//!
//! Within `@name:(…)`, a clause may be a bare test. Words need a text field.

use super::Filter;
use super::cursor::{Cursor, Word};
use super::schema::{Schema, Syntax};
use super::text::{folded, separates};
use crate::error::check_room;
use crate::vector::date::parse_date;
use crate::vector::options::KeyType;
use crate::{Error, Result};

const MAX_BYTES: usize = 4 << 20;
const MAX_DEPTH: usize = 128;
const MAX_PASSES: usize = 4096;
/// At worst, for a list of tags of one letter.
const TREE_BYTES_PER_BYTE: usize = 40;
const LEAST_PREFIX: usize = 2;

impl Filter {
    pub fn parse(text: &[u8], schema: &(impl Schema + ?Sized)) -> Result<Self> {
        if text.len() > MAX_BYTES {
            return Err(Error::limit(format!(
                "a filter must be at most {MAX_BYTES} bytes, got {}",
                text.len()
            )));
        }
        check_room(text.len(), TREE_BYTES_PER_BYTE)?;
        let mut parser = Parser {
            cursor: Cursor::new(text),
            fields: schema.fields().collect(),
            parameters: schema.parameters(),
            depth: 0,
            clauses: 0,
            substituted: 0,
        };
        let filter = parser.any(None)?;
        if parser.cursor.peek().is_some() {
            return Err(parser.cursor.error("this ')' closes nothing"));
        }
        check_clauses(filter.passes()).map(|()| filter)
    }
}

fn check_clauses(count: usize) -> Result<()> {
    if count <= MAX_PASSES {
        return Ok(());
    }
    Err(Error::limit(format!("a filter must have at most {MAX_PASSES} clauses")))
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    fields: Vec<(&'a [u8], Syntax)>,
    parameters: &'a [[&'a [u8]; 2]],
    depth: usize,
    /// No more than the tree will have, so that a vast one is refused before it is built.
    clauses: usize,
    /// Bytes that have come from parameters.
    substituted: usize,
}

/// The field that bare tests are of.
type Scope = Option<usize>;

impl Parser<'_> {
    fn any(&mut self, scope: Scope) -> Result<Filter> {
        let mut parts = vec![self.all(scope)?];
        while self.cursor.eat("|") {
            let next = self.all(scope)?;
            self.join(&mut parts, next, Filter::widen)?;
        }
        Ok(Filter::any(parts))
    }

    fn all(&mut self, scope: Scope) -> Result<Filter> {
        let mut parts = vec![self.clause(scope)?];
        while !matches!(self.cursor.peek(), None | Some(b'|' | b')')) {
            let next = self.clause(scope)?;
            self.join(&mut parts, next, Filter::narrow)?;
        }
        Ok(Filter::all(parts))
    }

    fn join(
        &mut self,
        parts: &mut Vec<Filter>,
        mut next: Filter,
        merge: fn(&mut Filter, &mut Filter) -> bool,
    ) -> Result<()> {
        if !parts.last_mut().is_some_and(|last| merge(last, &mut next)) {
            parts.push(next);
            self.clauses += 1;
        }
        check_clauses(self.clauses)
    }

    fn clause(&mut self, scope: Scope) -> Result<Filter> {
        if self.depth == MAX_DEPTH {
            return Err(Error::limit(format!("a filter must be nested at most {MAX_DEPTH} deep")));
        }
        self.depth += 1;
        let filter = if self.cursor.eat("-") {
            Filter::Not(Box::new(self.clause(scope)?))
        } else if self.cursor.eat("(") {
            let inner = self.any(scope)?;
            self.cursor.expect(")").map(|()| inner)?
        } else if let Some(field) = scope.filter(|_| self.cursor.peek() != Some(b'@')) {
            self.test(field)?
        } else if self.cursor.eat("*") {
            Filter::All(Vec::new())
        } else if self.cursor.eat("ismissing(") {
            let field = self.field()?;
            let is_key = matches!(self.fields[field].1, Syntax::Key(_));
            let has = if is_key { Filter::All(Vec::new()) } else { Filter::Has(field) };
            self.cursor.expect(")").map(|()| Filter::Not(Box::new(has)))?
        } else if self.cursor.peek() != Some(b'@') && self.text_fields().next().is_some() {
            let word = self.word()?;
            let parts = Vec::from_iter(self.text_fields().map(|field| containing(field, &word)));
            self.clauses += parts.len() - 1;
            check_clauses(self.clauses).map(|()| Filter::any(parts))?
        } else {
            let field = self.field()?;
            self.cursor.expect(":")?;
            if self.cursor.peek() == Some(b'(') {
                self.clause(Some(field))?
            } else {
                self.test(field)?
            }
        };
        self.depth -= 1;
        Ok(filter)
    }

    fn field(&mut self) -> Result<usize> {
        if !self.cursor.eat("@") {
            return Err(self
                .cursor
                .error("expected a clause, such as @field:{tag} or @field:[low high]"));
        }
        let name = self.cursor.word(|byte| byte.is_ascii_whitespace() || b":)".contains(&byte))?;
        self.fields.iter().position(|&(known, _)| known == name.bytes && !name.starred).ok_or_else(
            || {
                let own =
                    self.fields.iter().filter(|(_, syntax)| !matches!(syntax, Syntax::Key(_)));
                let known = Vec::from_iter(own.map(|(name, _)| String::from_utf8_lossy(name)));
                let name = String::from_utf8_lossy(&name.bytes[..name.bytes.len().min(100)]);
                self.cursor
                    .error(format!("{name:?} is not among the index's fields, which are {known:?}"))
            },
        )
    }

    fn test(&mut self, field: usize) -> Result<Filter> {
        let (name, syntax) = self.fields[field];
        let expected = match syntax {
            Syntax::Number | Syntax::Date if self.cursor.eat("[") => return self.range(field),
            Syntax::Number => "a number field, so expected [low high]",
            Syntax::Date => "a date field, so expected [from to]",
            Syntax::Key(kind) if self.cursor.eat("{") => return self.keys(field, kind),
            Syntax::Key(_) => "the row's key, so expected {key}",
            Syntax::Tag | Syntax::FoldedTag if self.cursor.eat("{") => return self.tags(field),
            Syntax::Tag | Syntax::FoldedTag => "a tag field, so expected {tag}",
            Syntax::Text if !matches!(self.cursor.peek(), Some(b'{' | b'[')) => {
                return self.word().map(|word| containing(field, &word));
            }
            Syntax::Text => "a text field, so expected a word",
            Syntax::Ranked => "a text field, whose words searchText finds and a filter does not",
        };
        Err(self.cursor.error(format!("{:?} is {expected}", String::from_utf8_lossy(name))))
    }

    fn tags(&mut self, field: usize) -> Result<Filter> {
        let (mut equal, mut prefixed) = (Vec::new(), Vec::new());
        loop {
            let tag = match self.cursor.quoted_tag() {
                Some(word) => Some(self.checked(word)?),
                None => Some(self.value(|byte| b"|}".contains(&byte))?)
                    .filter(|word| !word.bytes.is_empty()),
            };
            if let Some(Word { bytes, starred }) = tag {
                let is_folded = self.fields[field].1 == Syntax::FoldedTag;
                if starred { &mut prefixed } else { &mut equal }.push(if is_folded {
                    folded(&bytes)
                } else {
                    bytes
                });
            }
            if !self.cursor.eat("|") {
                break;
            }
        }
        if equal.is_empty() && prefixed.is_empty() {
            return Err(self.cursor.error("expected a tag"));
        }
        self.cursor.expect("}").map(|()| Filter::Tags { field, equal, prefixed })
    }

    fn keys(&mut self, field: usize, kind: KeyType) -> Result<Filter> {
        let equal = match self.tags(field)? {
            Filter::Tags { equal, prefixed, .. } if prefixed.is_empty() => equal,
            _ => return Err(self.cursor.error("a key cannot be matched by a prefix")),
        };
        let read = |text| if kind == KeyType::Bytes { from_hex(text) } else { Some(text) };
        let expected = if kind == KeyType::Bytes { "its bytes in hex" } else { kind.description() };
        let keys = equal.into_iter().map(|text| read(text).filter(|key| kind.admits(key)));
        let keys = Option::from_iter(keys).map(Filter::Keys);
        keys.ok_or_else(|| self.cursor.error(format!("each key must be {expected}")))
    }

    fn text_fields(&self) -> impl Iterator<Item = usize> {
        (0..self.fields.len()).filter(|&field| self.fields[field].1 == Syntax::Text)
    }

    fn word(&mut self) -> Result<Word> {
        let unsupported = match self.cursor.peek() {
            Some(b'%') => "fuzzy matching",
            Some(b'*') => "suffix matching",
            Some(b'~') => "ranking by optional words",
            _ => {
                let quoted = self.cursor.eat("\"");
                let word = self.value(|byte| separates(byte) && !b"*$".contains(&byte))?;
                if word.bytes.is_empty() || word.bytes.contains(&b'*') && !quoted {
                    return Err(self.cursor.error("expected a word, or a prefix and a star"));
                }
                if !quoted || self.cursor.eat("\"") {
                    while [",", ".", ";", "!", "?", "'", "/"]
                        .iter()
                        .any(|mark| self.cursor.eat(mark))
                    {}
                    return Ok(Word { bytes: folded(&word.bytes), ..word });
                }
                "phrase matching"
            }
        };
        Err(self.cursor.error(format!("{unsupported} is not supported")))
    }

    /// A word, or the parameter that it names, which stays text whatever it holds.
    fn value(&mut self, ends: impl Fn(u8) -> bool) -> Result<Word> {
        let named = self.cursor.peek() == Some(b'$');
        let mut word = self.cursor.word(ends)?;
        let is_it = |[name, _]: &&[&[u8]; 2]| named && word.bytes.get(1..) == Some(name);
        if let Some([_, value]) = self.parameters.iter().find(is_it) {
            self.substituted += value.len();
            if self.substituted > MAX_BYTES {
                return Err(Error::limit(format!(
                    "a filter's parameters must be at most {MAX_BYTES} bytes"
                )));
            }
            word.bytes = value.to_vec();
        }
        self.checked(word)
    }

    fn checked(&self, word: Word) -> Result<Word> {
        if word.starred && word.bytes.len() < LEAST_PREFIX {
            return Err(self
                .cursor
                .error(format!("a prefix must have at least {LEAST_PREFIX} bytes")));
        }
        Ok(word)
    }

    fn range(&mut self, field: usize) -> Result<Filter> {
        let (low, low_open) = self.bound(field)?;
        self.cursor.eat(",");
        let (high, high_open) = self.bound(field)?;
        if low > high {
            return Err(self.cursor.error("a range must not end before it begins"));
        }
        self.cursor.expect("]")?;
        // No float lies beyond an infinity, and NaN makes the range empty.
        let inward = |bound: f64, open: bool, next: f64| {
            if !open {
                bound
            } else if next == bound {
                f64::NAN
            } else {
                next
            }
        };
        Ok(Filter::range(
            field,
            inward(low, low_open, low.next_up()),
            inward(high, high_open, high.next_down()),
        ))
    }

    /// A number, and whether the range leaves it out.
    fn bound(&mut self, field: usize) -> Result<(f64, bool)> {
        let open = self.cursor.eat("(");
        let word = self.value(|byte| byte.is_ascii_whitespace() || b",]".contains(&byte))?;
        let number = str::from_utf8(&word.bytes).ok().and_then(|text| text.parse::<f64>().ok());
        let number = number.filter(|number| !number.is_nan() && !word.starred);
        let (name, Syntax::Date) = self.fields[field] else {
            return Ok((number.ok_or_else(|| self.cursor.error("expected a number"))?, open));
        };
        let instant = number.or_else(|| parse_date(&word.bytes).filter(|_| !word.starred));
        instant.map(|instant| (instant, open)).ok_or_else(|| {
            self.cursor.error(format!(
                "{:?} takes an ISO 8601 date, such as 2024-05-17 or 2024-05-17T09:30:00Z, or milliseconds since 1970",
                String::from_utf8_lossy(name)
            ))
        })
    }
}

fn from_hex(text: Vec<u8>) -> Option<Vec<u8>> {
    let (pairs, []) = text.as_chunks::<2>() else { return None };
    let digit = |byte: u8| char::from(byte).to_digit(16);
    pairs.iter().map(|&[high, low]| Some((16 * digit(high)? + digit(low)?) as u8)).collect()
}

fn containing(field: usize, word: &Word) -> Filter {
    let (one, none) = (vec![word.bytes.clone()], Vec::new());
    let (equal, prefixed) = if word.starred { (none, one) } else { (one, none) };
    Filter::Tags { field, equal, prefixed }
}
