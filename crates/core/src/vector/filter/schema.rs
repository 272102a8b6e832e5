//! What the names in a filter stand for.

use crate::vector::options::{Field, FieldKind};

/// How a field is tested.
#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    Tag,
    /// Tags that were stored [`folded`](super::folded).
    FoldedTag,
    /// Tags that are the [words](super::for_words) of a text.
    Text,
    Number,
}

pub trait Schema {
    /// The name and syntax of each field, in the index's order.
    fn fields(&self) -> impl Iterator<Item = (&[u8], Syntax)>;

    /// Each name that may follow a `$`, with its value.
    fn parameters(&self) -> &[[&[u8]; 2]] {
        &[]
    }
}

impl Schema for [Field] {
    fn fields(&self) -> impl Iterator<Item = (&[u8], Syntax)> {
        let syntax = |kind| if kind == FieldKind::Number { Syntax::Number } else { Syntax::Tag };
        self.iter().map(move |field| (field.name.as_bytes(), syntax(field.kind)))
    }
}
