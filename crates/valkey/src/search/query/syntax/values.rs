//! Tests of numbers and of vectors.

use nearish_core::Result;

use super::Parser;
use crate::search::definition::{Attribute, Kind, Vector};
use crate::search::index::number;
use crate::search::query::nearest::read_vector;
use crate::search::query::parameter;
use crate::search::query::range::VectorRange;
use crate::search::query::tree::Node;

/// Each is a search of its own.
const MAX_RANGES: usize = 16;
const LOWEST: (f64, bool) = (f64::NEG_INFINITY, false);
const HIGHEST: (f64, bool) = (f64::INFINITY, false);

impl Parser<'_, '_> {
    /// Such as `>= 3`, if an operator is next.
    pub(super) fn comparison(&mut self, field: &Attribute) -> Result<Option<Node>> {
        let operators = ["==", "!=", ">=", "<=", ">", "<"];
        let Some(operator) = operators.into_iter().find(|mark| self.cursor.eat(mark)) else {
            return Ok(None);
        };
        let (Kind::Number, Some(column)) = (&field.kind, field.column) else {
            let name = &field.alias;
            return Err(self
                .cursor
                .error(format!("{name:?} is not a number field, so expected ':'")));
        };
        let bound = (self.number()?, operator.len() == 1);
        let (low, high) = match operator {
            ">" | ">=" => (bound, HIGHEST),
            "<" | "<=" => (LOWEST, bound),
            _ => (bound, bound),
        };
        let node = Node::between(self.context.definition, column, low, high);
        Ok(Some(if operator == "!=" { node.negated() } else { node }))
    }

    /// What follows the `[`: two bounds, or one number.
    pub(super) fn number_range(&mut self, column: usize) -> Result<Node> {
        let low = self.bound()?;
        let is_alone = !low.1 && self.cursor.peek() == Some(b']');
        self.cursor.eat(",");
        let high = if is_alone { low } else { self.bound()? };
        self.cursor.expect("]")?;
        Ok(Node::between(self.context.definition, column, low, high))
    }

    /// A number, and whether the range leaves it out.
    fn bound(&mut self) -> Result<(f64, bool)> {
        let open = self.cursor.eat("(");
        Ok((self.number()?, open))
    }

    fn number(&mut self) -> Result<f64> {
        let sign = if self.cursor.rest().starts_with(b"-$") { -1.0 } else { 1.0 };
        if matches!(self.cursor.rest(), [b'-' | b'+', b'$', ..]) {
            self.cursor.skip(1);
        }
        let word = self.value(|byte| byte.is_ascii_whitespace() || b",])|=".contains(&byte))?;
        let number = number(&word.bytes).filter(|_| !word.starred);
        number.map(|number| sign * number).ok_or_else(|| self.cursor.error("expected a number"))
    }

    /// What follows `[VECTOR_RANGE`.
    pub(super) fn vector_range(&mut self, field: Vector) -> Result<Node> {
        if self.query.ranges.len() == MAX_RANGES {
            return Err(self
                .cursor
                .error(format!("a query has at most {MAX_RANGES} vector ranges")));
        }
        let radius = self.number()?;
        if self.cursor.peek() != Some(b'$') {
            return Err(self.cursor.error("expected a parameter that holds the vector"));
        }
        let name = self.cursor.word(|byte| byte.is_ascii_whitespace() || byte == b']')?.bytes;
        let definition = self.context.definition;
        let range = parameter(self.context.parameters, &name)
            .and_then(|blob| read_vector(definition, field, blob))
            .and_then(|vector| VectorRange::new(definition, field, vector, radius));
        let range = self.lift(range)?;
        self.query.ranges.push(range);
        self.cursor.expect("]").map(|()| Node::Range(self.query.ranges.len() - 1))
    }
}
