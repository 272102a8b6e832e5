//! The filter language, which is the part of FT.SEARCH's that tests tags and numbers.
//!
//! ```text
//! any    = all ("|" all)*
//! all    = clause+
//! clause = "-" clause | "(" any ")" | "*" | "ismissing(@" name ")" | "@" name ":" test
//! test   = "{" tag ("|" tag)* "}" | "[" bound ","? bound "]" | "(" any ")"
//! tag    = (bare | '"' text '"') "*"?
//! ```
//!
//! Within `@name:(…)`, a clause may be a bare test.

use super::Filter;
use super::cursor::{Cursor, Word};
use super::schema::{Syntax, fields_of};
use crate::error::check_room;
use crate::vector::date::parse_date;
use crate::vector::options::{IndexOptions, KeyType};
use crate::{Error, Result};

const MAX_DEPTH: usize = 128;
const MAX_PASSES: usize = 4096;
/// At worst, for a list of tags of one letter.
const TREE_BYTES_PER_BYTE: usize = 40;

impl Filter {
    pub const MAX_BYTES: usize = 4 << 20;

    /// Refuses a filter's text if it is too long, or if there may be no memory for its tree.
    pub fn check_size(text: &[u8]) -> Result<()> {
        const MAX_BYTES: usize = Filter::MAX_BYTES;
        if text.len() > MAX_BYTES {
            return Err(Error::limit(format!(
                "a filter must be at most {MAX_BYTES} bytes, got {}",
                text.len()
            )));
        }
        check_room(text.len(), TREE_BYTES_PER_BYTE)
    }

    pub fn check_clauses(count: usize) -> Result<()> {
        if count <= MAX_PASSES {
            return Ok(());
        }
        Err(Error::limit(format!("a filter must have at most {MAX_PASSES} clauses")))
    }

    /// Refuses to go a level below `depth`, if that is too deep.
    pub fn check_depth(depth: usize) -> Result<()> {
        if depth < MAX_DEPTH {
            return Ok(());
        }
        Err(Error::limit(format!("a filter must be nested at most {MAX_DEPTH} deep")))
    }

    pub(in crate::vector) fn parse(text: &[u8], options: &IndexOptions) -> Result<Self> {
        Self::check_size(text)?;
        let mut parser = Parser {
            cursor: Cursor::new(text),
            fields: fields_of(options).collect(),
            depth: 0,
            clauses: 0,
        };
        let filter = parser.any(None)?;
        if parser.cursor.peek().is_some() {
            return Err(parser.cursor.error("this ')' closes nothing"));
        }
        Self::check_clauses(filter.passes()).map(|()| filter)
    }
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    fields: Vec<(&'a [u8], Syntax)>,
    depth: usize,
    /// No more than the tree will have, so that a vast one is refused before it is built.
    clauses: usize,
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
        Filter::check_clauses(self.clauses)
    }

    fn clause(&mut self, scope: Scope) -> Result<Filter> {
        Filter::check_depth(self.depth)?;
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
            Syntax::Tag if self.cursor.eat("{") => return self.tags(field),
            Syntax::Tag => "a tag field, so expected {tag}",
            Syntax::Ranked => "a text field, whose words searchText finds and a filter does not",
        };
        Err(self.cursor.error(format!("{:?} is {expected}", String::from_utf8_lossy(name))))
    }

    fn tags(&mut self, field: usize) -> Result<Filter> {
        let (mut equal, mut prefixed) = (Vec::new(), Vec::new());
        loop {
            let tag = match self.cursor.quoted_tag() {
                Some(word) => Some(self.cursor.checked(word)?),
                None => Some(self.value(|byte| b"|}".contains(&byte))?)
                    .filter(|word| !word.bytes.is_empty()),
            };
            if let Some(Word { bytes, starred }) = tag {
                if starred { &mut prefixed } else { &mut equal }.push(bytes);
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

    fn value(&mut self, ends: impl Fn(u8) -> bool) -> Result<Word> {
        let word = self.cursor.word(ends)?;
        self.cursor.checked(word)
    }

    fn range(&mut self, field: usize) -> Result<Filter> {
        let (low, low_open) = self.bound(field)?;
        self.cursor.eat(",");
        let (high, high_open) = self.bound(field)?;
        if low > high {
            return Err(self.cursor.error("a range must not end before it begins"));
        }
        self.cursor.expect("]")?;
        Ok(Filter::between(field, (low, low_open), (high, high_open)))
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
