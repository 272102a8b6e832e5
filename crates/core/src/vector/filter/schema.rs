//! What the names in a filter stand for.

use crate::vector::options::{FieldKind, IndexOptions, KeyType};

/// How a field is tested.
#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    Tag,
    /// A text that is ranked, of which a filter can only ask whether it is missing.
    Ranked,
    Number,
    /// A number that may also be written as an ISO 8601 date.
    Date,
    /// The row's own key, written as a tag. One of bytes is written in hex.
    Key(KeyType),
}

/// In the index's order. The key comes last, under a name that no field can have.
pub fn fields_of(options: &IndexOptions) -> impl Iterator<Item = (&[u8], Syntax)> {
    let syntax = |kind| match kind {
        FieldKind::Tag => Syntax::Tag,
        FieldKind::Number => Syntax::Number,
        FieldKind::Date => Syntax::Date,
        FieldKind::Text => Syntax::Ranked,
    };
    let fields =
        options.fields.iter().map(move |field| (field.name.as_bytes(), syntax(field.kind)));
    fields.chain([(&b"$key"[..], Syntax::Key(options.key_type))])
}
