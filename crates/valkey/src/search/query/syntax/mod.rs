//! The query language, up to the `=>` of a KNN clause.
//!
//! ```text
//! any    = all ("|" all)*
//! all    = clause+
//! clause = (("-" | "~") clause | "(" any ")" | "*" | "ismissing(@" name ")" | text
//!          | "@" name ("|" name)* ":" test | "@" name operator number) ("=>{" attributes "}")?
//! test   = "{" tags "}" | "[" bounds "]" | "[VECTOR_RANGE" radius vector "]" | "[MATCH" words "]"
//!          | text | ("-" | "~") test | "(" any ")"
//! ```
//!
//! Within `@name:(…)`, a clause may be a bare test.

mod tags;
mod text;
mod values;

use std::collections::BTreeSet;

use nearish_core::Result;
use nearish_core::vector::{Cursor, Filter, Language, Word};

use super::nearest::attribute_pairs;
use super::tree::{Node, Query, Term};
use super::{Parameters, named, parameter};
use crate::search::definition::{Attribute, Definition, Kind, OPERATOR_MARKS};
use crate::search::words::{Checked, number, shown, unsupported};
use crate::server::Source;

/// What the rest of the command says of how to read its query.
pub struct Context<'a> {
    pub definition: &'a Definition,
    pub parameters: &'a Parameters<'a>,
    /// What words are stemmed by, unless the search is VERBATIM.
    pub language: Option<Language>,
    pub drops_stop_words: bool,
    /// The columns of the only text fields to look in, if INFIELDS names any.
    pub in_fields: &'a BTreeSet<usize>,
}

/// Gives the query, and what follows its `=>` if it has one.
pub fn parse<'a>(text: &'a [u8], context: &Context<'a>) -> Result<(Query, Option<&'a [u8]>)> {
    Filter::check_size(text)?;
    let query = Query {
        root: Node::NOTHING,
        texts: Vec::new(),
        ranges: Vec::new(),
        asks_for_ranking: false,
        has_word_sets: false,
    };
    let (cursor, language) = (Cursor::new(text), context.language);
    let mut parser =
        Parser { cursor, context, query, language, depth: 0, clauses: 0, aside: 0, substituted: 0 };
    let root = parser.any(&[])?.unwrap_or(Node::NOTHING);
    let nearest = parser.cursor.eat("=>").then(|| parser.cursor.rest());
    if nearest.is_none() && parser.cursor.peek().is_some() {
        return Err(parser.cursor.error("this ')' closes nothing"));
    }
    // As in RediSearch, the filter of a KNN search is of the very words.
    let terms = parser.query.texts.iter_mut().flat_map(|test| &mut test.terms);
    for (term, _) in terms.filter(|_| nearest.is_some()) {
        if let Term::Listed { stemmed, .. } = term {
            stemmed.clear();
        }
    }
    Filter::check_clauses(root.passes())?;
    Ok((Query { root, ..parser.query }, nearest))
}

struct Parser<'a, 'c> {
    cursor: Cursor<'a>,
    context: &'c Context<'a>,
    query: Query,
    /// What words are stemmed by at this point, if they are.
    language: Option<Language>,
    depth: usize,
    /// The work so far, so that a vast tree is refused before it is built.
    clauses: usize,
    /// The work that adds nothing to the tree, which has a limit of its own.
    aside: usize,
    /// Bytes that have come from parameters.
    substituted: usize,
}

/// The fields that bare tests are of, if there are any.
type Scope<'s, 'a> = &'s [&'a Attribute];

/// `None` for a stop word, which is left out of the query.
type Clause = Result<Option<Node>>;

impl<'a> Parser<'a, '_> {
    fn any(&mut self, scope: Scope<'_, 'a>) -> Clause {
        let first = self.all(scope)?;
        if self.cursor.peek() != Some(b'|') {
            return Ok(first);
        }
        let mut parts = Vec::from_iter(first);
        while self.cursor.eat("|") {
            let next = self.all(scope)?;
            self.join(&mut parts, next, Filter::widen)?;
        }
        Ok((!parts.is_empty()).then(|| Node::any(parts)))
    }

    fn all(&mut self, scope: Scope<'_, 'a>) -> Clause {
        let first = self.clause(scope)?;
        if self.is_at_end_of_all() {
            return Ok(first);
        }
        let mut parts = Vec::from_iter(first);
        while !self.is_at_end_of_all() {
            let next = self.clause(scope)?;
            self.join(&mut parts, next, Filter::narrow)?;
        }
        Ok((!parts.is_empty()).then(|| Node::all(parts)))
    }

    fn is_at_end_of_all(&mut self) -> bool {
        matches!(self.cursor.rest(), [] | [b'|' | b')', ..] | [b'=', b'>', ..])
    }

    fn join(
        &mut self,
        parts: &mut Vec<Node>,
        next: Option<Node>,
        merge: fn(&mut Filter, &mut Filter) -> bool,
    ) -> Result<()> {
        let Some(mut next) = next else { return Ok(()) };
        if let (Some(Node::Filter(last)), Node::Filter(next)) = (parts.last_mut(), &mut next)
            && merge(last, next)
        {
            return Ok(());
        }
        parts.push(next);
        self.spend(1)
    }

    fn spend(&mut self, clauses: usize) -> Result<()> {
        self.clauses += clauses;
        Filter::check_clauses(self.clauses)
    }

    fn spend_aside(&mut self, work: usize) -> Result<()> {
        self.aside += work;
        Filter::check_clauses(self.aside)
    }

    fn lift<T>(&self, checked: Checked<T>) -> Result<T> {
        checked.map_err(|why| self.cursor.error(why))
    }

    fn clause(&mut self, scope: Scope<'_, 'a>) -> Clause {
        Filter::check_depth(self.depth)?;
        self.depth += 1;
        let first_text = self.query.texts.len();
        let node = if self.cursor.eat("-") {
            // As in RediSearch, a negation is of the very word.
            let language = self.language.take();
            let part = self.clause(scope)?;
            self.language = language;
            self.weigh(first_text, 0.0);
            part.map(Node::negated)
        } else if self.cursor.eat("~") {
            self.query.asks_for_ranking = true;
            self.clause(scope)?.map(|part| Node::Optional(Box::new(part)))
        } else if self.cursor.eat("(") {
            let inner = self.any(scope)?;
            self.cursor.expect(")").map(|()| inner)?
        } else if self.cursor.eat("ismissing(") {
            Some(self.missing()?)
        } else if self.cursor.peek() == Some(b'@') {
            self.field_clause()?
        } else if !scope.is_empty() {
            self.test(scope)?
        } else if self.eat_lone_star() {
            Some(Node::EVERYTHING)
        } else {
            self.text_anywhere()?
        };
        self.attributes(node.as_ref(), first_text)?;
        self.depth -= 1;
        Ok(node)
    }

    fn field_clause(&mut self) -> Clause {
        self.cursor.expect("@")?;
        let mut fields = vec![self.field()?];
        while self.cursor.eat("|") {
            self.spend_aside(1)?;
            let field = self.field()?;
            fields.extend(fields.iter().all(|other| other.alias != field.alias).then_some(field));
        }
        if let [field] = fields[..]
            && let Some(node) = self.comparison(field)?
        {
            return Ok(Some(node));
        }
        self.cursor.expect(":")?;
        if matches!(self.cursor.peek(), Some(b'(' | b'-' | b'~')) {
            self.clause(&fields)
        } else {
            self.test(&fields)
        }
    }

    /// A name may hold the marks of operators, so the longer reading is tried first if any does.
    fn field(&mut self) -> Result<&'a Attribute> {
        let (start, definition) = (self.cursor.clone(), self.context.definition);
        let find = |name: &Word| {
            definition.attribute(&name.bytes).filter(|field| field.is_indexed() && !name.starred)
        };
        if definition.has_marked_names {
            if let Some(field) = find(&self.name(b"")?) {
                return Ok(field);
            }
            self.cursor = start;
            self.spend_aside(1)?;
        }
        let name = self.name(OPERATOR_MARKS)?;
        if let Some(field) = find(&name) {
            return Ok(field);
        }
        let known = definition.attributes.iter().filter(|field| field.is_indexed());
        let known = Vec::from_iter(known.map(|field| &field.alias));
        let name = shown(&name.bytes);
        Err(self
            .cursor
            .error(format!("{name:?} is not among the index's fields, which are {known:?}")))
    }

    fn name(&mut self, ends: &[u8]) -> Result<Word> {
        // No name is longer, and a query may hold thousands.
        let room = std::cell::Cell::new(2048_usize);
        self.cursor.word(|byte| {
            room.replace(room.get().saturating_sub(1)) == 0
                || byte.is_ascii_whitespace()
                || b":)".contains(&byte)
                || ends.contains(&byte)
        })
    }

    fn test(&mut self, fields: Scope<'_, 'a>) -> Clause {
        let (field, next) = (fields[0], self.cursor.peek());
        let is_alike = |other: &&Attribute| {
            other.kind.is_text()
                && std::mem::discriminant(&other.kind) == std::mem::discriminant(&field.kind)
        };
        if fields.len() > 1 && !fields.iter().all(is_alike) {
            return Err(self.cursor.error("only text fields of one type can be named together"));
        }
        let expected = match (&field.kind, field.column) {
            (Kind::Number, Some(column)) if self.cursor.eat("[") => {
                return self.number_range(column).map(Some);
            }
            (Kind::Number, _) => "a number field, so expected [low high]",
            (Kind::Tag { .. }, Some(column)) if self.cursor.eat("{") => {
                return self.tags(field, column).map(Some);
            }
            (Kind::Tag { .. }, _) => "a tag field, so expected {tag}",
            (Kind::Text | Kind::WordSet, _) if !matches!(next, Some(b'{' | b'[')) => {
                return self.text(fields);
            }
            (Kind::Text | Kind::WordSet, _) => "a text field, so expected a word",
            (Kind::FullText, _) if self.eat_opening("MATCH") => {
                return self.full_text(fields).map(Some);
            }
            (Kind::FullText, _) => "a FULLTEXT field, so expected [MATCH $words]",
            (&Kind::Vector(vector), _) if self.eat_opening("VECTOR_RANGE") => {
                return self.vector_range(vector).map(Some);
            }
            (Kind::Vector(_), _) => "a vector field, so expected [VECTOR_RANGE radius $vector]",
        };
        Err(self.cursor.error(format!("{:?} is {expected}", field.alias)))
    }

    /// Steps over a `[` and the keyword after it.
    fn eat_opening(&mut self, keyword: &str) -> bool {
        let found = self.cursor.eat("[")
            && (self.cursor.rest().get(..keyword.len()))
                .is_some_and(|word| word.eq_ignore_ascii_case(keyword.as_bytes()));
        self.cursor.skip(if found { keyword.len() } else { 0 });
        found
    }

    fn missing(&mut self) -> Result<Node> {
        self.cursor.expect("@")?;
        let (field, is_json) = (self.field()?, self.context.definition.source == Source::Json);
        let present = match (&field.kind, field.column) {
            (Kind::Vector(vector), None) => Node::HasVector(vector.table),
            (Kind::Number, Some(column)) if is_json => {
                Node::Filter(Filter::Any(vec![Filter::Has(column), Filter::Has(column + 1)]))
            }
            (_, column) => column.map_or(Node::NOTHING, |column| Node::Filter(Filter::Has(column))),
        };
        self.cursor.expect(")").map(|()| present.negated())
    }

    /// Multiplies the weights of the text tests from `first` on.
    fn weigh(&mut self, first: usize, factor: f64) {
        for (_, weight) in self.query.texts[first..].iter_mut().flat_map(|test| &mut test.terms) {
            // Weights within weights must not reach infinity.
            *weight = (*weight * factor).min(1e30);
        }
    }

    /// Takes in the `=>{$name: value; …}` after a clause, if there is one.
    fn attributes(&mut self, node: Option<&Node>, first_text: usize) -> Result<()> {
        let mut ahead = self.cursor.clone();
        if !(ahead.eat("=>") && ahead.eat("{")) {
            return Ok(());
        }
        self.cursor = ahead;
        let rest = self.cursor.rest();
        let end = rest.iter().position(|&byte| byte == b'}').unwrap_or(rest.len());
        let pairs = attribute_pairs(&rest[..end]);
        for [name, value] in pairs.ok_or_else(|| self.cursor.error("expected $name: value"))? {
            let value = self.lift(parameter(self.context.parameters, value))?;
            let name = shown(name).to_ascii_uppercase();
            let outcome = match (&*name, node) {
                ("WEIGHT", _) => number("$weight", value, 0.0..=1e6).map(|weight| {
                    self.query.asks_for_ranking = true;
                    self.weigh(first_text, weight);
                }),
                (_, Some(&Node::Range(at))) => self.query.ranges[at].set(&name, value),
                _ => unsupported(&format!("the attribute `${}` here", name.to_ascii_lowercase())),
            };
            self.lift(outcome)?;
            self.spend(1)?;
        }
        self.cursor.skip(end);
        self.cursor.expect("}")
    }

    /// A word, or the parameter that it names, which stays text whatever it holds.
    fn value(&mut self, ends: impl Fn(u8) -> bool) -> Result<Word> {
        let is_named = self.cursor.peek() == Some(b'$');
        let mut word = self.cursor.word(ends)?;
        if is_named && let Some(value) = self.substitute(&word.bytes)? {
            word.bytes = value.to_vec();
        }
        self.cursor.checked(word)
    }

    /// The value of a `$name`, if there is such a parameter.
    fn substitute(&mut self, word: &[u8]) -> Result<Option<&'a [u8]>> {
        let value = named(self.context.parameters, word);
        self.substituted += value.map_or(0, <[u8]>::len);
        if self.substituted > Filter::MAX_BYTES {
            let most = Filter::MAX_BYTES;
            return Err(self.cursor.error(format!("its parameters must be at most {most} bytes")));
        }
        Ok(value)
    }
}
