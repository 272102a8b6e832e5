//! The filter language, which is that of FT.SEARCH.
//!
//! ```text
//! any    = all ("|" all)*
//! all    = clause+
//! clause = "-" clause | "(" any ")" | "*" | "ismissing(@" name ")" | "@" name ":" test
//! test   = "{" tag ("|" tag)* "}" | "[" bound ","? bound "]" | "(" any ")"
//! ```
//!
//! Within `@name:(…)`, a clause may be a bare test.

use super::Filter;
use super::cursor::{Cursor, Word};
use crate::vector::options::{Field, FieldKind};
use crate::{Error, Result};

const MAX_BYTES: usize = 4 << 20;
const MAX_DEPTH: usize = 128;
const MAX_PASSES: usize = 4096;
const LEAST_PREFIX: usize = 2;

/// How a field is tested.
#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    Tag,
    Number,
}

/// The fields that a filter may name.
pub trait Schema {
    /// The name and syntax of each, in the index's order.
    fn fields(&self) -> impl Iterator<Item = (&[u8], Syntax)>;
}

impl Schema for [Field] {
    fn fields(&self) -> impl Iterator<Item = (&[u8], Syntax)> {
        let syntax = |kind| if kind == FieldKind::Number { Syntax::Number } else { Syntax::Tag };
        self.iter().map(move |field| (field.name.as_bytes(), syntax(field.kind)))
    }
}

impl Filter {
    pub fn parse(text: &[u8], schema: &(impl Schema + ?Sized)) -> Result<Self> {
        if text.len() > MAX_BYTES {
            return Err(Error::limit(format!(
                "a filter must be at most {MAX_BYTES} bytes, got {}",
                text.len()
            )));
        }
        let mut parser =
            Parser { cursor: Cursor::new(text), fields: schema.fields().collect(), depth: 0 };
        let filter = parser.any(None)?;
        if parser.cursor.peek().is_some() {
            return Err(parser.cursor.error("this ')' closes nothing"));
        }
        match filter.passes() {
            ..=MAX_PASSES => Ok(filter),
            passes => Err(Error::limit(format!(
                "a filter must have at most {MAX_PASSES} clauses, got {passes}"
            ))),
        }
    }
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    fields: Vec<(&'a [u8], Syntax)>,
    depth: usize,
}

/// The field that bare tests are of.
type Scope = Option<usize>;

impl Parser<'_> {
    fn any(&mut self, scope: Scope) -> Result<Filter> {
        let mut parts = vec![self.all(scope)?];
        while self.cursor.eat("|") {
            parts.push(self.all(scope)?);
        }
        Ok(Filter::any(parts))
    }

    fn all(&mut self, scope: Scope) -> Result<Filter> {
        let mut parts = vec![self.clause(scope)?];
        while !matches!(self.cursor.peek(), None | Some(b'|' | b')')) {
            parts.push(self.clause(scope)?);
        }
        Ok(Filter::all(parts))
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
            let has = Filter::Has(self.field()?);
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
                let known = Vec::from_iter(
                    self.fields.iter().map(|(name, _)| String::from_utf8_lossy(name)),
                );
                let name = String::from_utf8_lossy(&name.bytes[..name.bytes.len().min(100)]);
                self.cursor
                    .error(format!("{name:?} is not among the index's fields, which are {known:?}"))
            },
        )
    }

    fn test(&mut self, field: usize) -> Result<Filter> {
        let (name, syntax) = self.fields[field];
        let expected = match syntax {
            Syntax::Number if self.cursor.eat("[") => return self.range(field),
            Syntax::Number => "a number field, so expected [low high]",
            Syntax::Tag if self.cursor.eat("{") => return self.tags(field),
            Syntax::Tag => "a tag field, so expected {tag}",
        };
        Err(self.cursor.error(format!("{:?} is {expected}", String::from_utf8_lossy(name))))
    }

    fn tags(&mut self, field: usize) -> Result<Filter> {
        let (mut equal, mut prefixed) = (Vec::new(), Vec::new());
        loop {
            if self.cursor.eat("\"\"") {
                equal.push(Vec::new());
            } else {
                match self.cursor.word(|byte| b"|}".contains(&byte))? {
                    Word { bytes, starred: true } if bytes.len() < LEAST_PREFIX => {
                        return Err(self
                            .cursor
                            .error(format!("a prefix must have at least {LEAST_PREFIX} bytes")));
                    }
                    Word { bytes, starred: true } => prefixed.push(bytes),
                    Word { bytes, .. } => equal.extend((!bytes.is_empty()).then_some(bytes)),
                }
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

    fn range(&mut self, field: usize) -> Result<Filter> {
        let (low, low_open) = self.bound()?;
        self.cursor.eat(",");
        let (high, high_open) = self.bound()?;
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
    fn bound(&mut self) -> Result<(f64, bool)> {
        let open = self.cursor.eat("(");
        let word = self.cursor.word(|byte| byte.is_ascii_whitespace() || b",]".contains(&byte))?;
        let number = str::from_utf8(&word.bytes).ok().and_then(|text| text.parse::<f64>().ok());
        let number = number.filter(|number| !number.is_nan() && !word.starred);
        number.map(|number| (number, open)).ok_or_else(|| self.cursor.error("expected a number"))
    }
}
