//! What the names in a filter stand for.

use crate::vector::options::{FieldKind, IndexOptions, KeyType};

/// How a field is tested.
#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    Tag,
    /// Tags that were stored [`folded`](super::folded).
    FoldedTag,
    /// Tags that are the [words](super::for_words) of a text.
    Text,
    /// A text that is ranked, of which a filter can only ask whether it is missing.
    Ranked,
    Number,
    /// A number that may also be written as an ISO 8601 date.
    Date,
    /// The row's own key, written as a tag. One of bytes is written in hex.
    Key(KeyType),
}

pub trait Schema {
    /// The name and syntax of each field, in the index's order.
    fn fields(&self) -> impl Iterator<Item = (&[u8], Syntax)>;

    /// Each name that may follow a `$`, with its value.
    fn parameters(&self) -> &[[&[u8]; 2]] {
        &[]
    }
}

impl Schema for IndexOptions {
    /// The key comes last, under a name that no field can have.
    fn fields(&self) -> impl Iterator<Item = (&[u8], Syntax)> {
        let syntax = |kind| match kind {
            FieldKind::Tag => Syntax::Tag,
            FieldKind::Number => Syntax::Number,
            FieldKind::Date => Syntax::Date,
            FieldKind::Text => Syntax::Ranked,
        };
        let fields =
            self.fields.iter().map(move |field| (field.name.as_bytes(), syntax(field.kind)));
        fields.chain([(&b"$key"[..], Syntax::Key(self.key_type))])
    }
}
