//! A batch that is copied, to be stored later.

use super::batch::{FieldValues, Rows};
use crate::slab::Slab;
use crate::{PackedCow, Result, try_own};

/// Fewer bytes of vectors are copied to the heap, which gives each batch of a stream the memory of
/// the last. More are many times quicker to copy to a slab's huge pages.
const PAGED_FROM: usize = 16 << 20;

pub struct Batch {
    rows: Rows<'static>,
    /// Empty if the rows have them.
    vectors: Slab<f32>,
    /// How many numbers of the vectors have been given up.
    dropped: usize,
}

impl FieldValues<'_> {
    fn into_owned(self) -> Result<FieldValues<'static>> {
        Ok(match self {
            Self::Numbers(numbers) => FieldValues::Numbers(try_own(numbers)?),
            Self::Texts(texts) => FieldValues::Texts(texts.into_owned()?),
            Self::Tags { tags, starts } => {
                FieldValues::Tags { tags: tags.into_owned()?, starts: try_own(starts)? }
            }
        })
    }

    fn lent(&self) -> FieldValues<'_> {
        match self {
            Self::Numbers(numbers) => FieldValues::Numbers(numbers[..].into()),
            Self::Texts(texts) => FieldValues::Texts(texts.lent()),
            Self::Tags { tags, starts } => {
                FieldValues::Tags { tags: tags.lent(), starts: starts[..].into() }
            }
        }
    }
}

impl Batch {
    pub fn new(rows: Rows) -> Result<Self> {
        let (own, vectors) = match size_of_val(&*rows.vectors) {
            ..PAGED_FROM => (try_own(rows.vectors)?, Slab::default()),
            _ => (Vec::new().into(), Slab::copy_of(&rows.vectors)?),
        };
        let rows = Rows {
            keys: rows.keys.into_owned()?,
            vectors: own,
            metadata: rows.metadata.map(PackedCow::into_owned).transpose()?,
            sort_keys: rows.sort_keys.map(PackedCow::into_owned).transpose()?,
            fields: rows.fields.into_iter().map(FieldValues::into_owned).collect::<Result<_>>()?,
        };
        Ok(Self { rows, vectors, dropped: 0 })
    }

    pub fn rows(&self) -> Rows<'_> {
        Rows {
            keys: self.rows.keys.lent(),
            vectors: if self.vectors.is_empty() { &*self.rows.vectors } else { &*self.vectors }
                .into(),
            metadata: self.rows.metadata.as_ref().map(PackedCow::lent),
            sort_keys: self.rows.sort_keys.as_ref().map(PackedCow::lent),
            fields: self.rows.fields.iter().map(FieldValues::lent).collect(),
        }
    }

    /// Gives up the vectors of the first rows, so that the index grows into their memory.
    pub fn drop_vectors(&mut self, rows: usize) {
        let end = self.vectors.len() / self.rows.count().max(1) * rows;
        self.vectors.discard(std::mem::replace(&mut self.dropped, end)..end);
    }

    pub fn keep_only_keys(&mut self) {
        (self.vectors, self.rows.vectors) = Default::default();
        (self.rows.metadata, self.rows.sort_keys, self.rows.fields) = Default::default();
    }
}
