//! Upserts, at once or as a job.

use napi::bindgen_prelude::{External, Float32Array, Float64Array, Uint32Array};
use napi_derive::napi;
use nearish_core::vector::{FieldValues, Rows, VectorIndex};

use crate::error::{Result, throwing, writing};
use crate::handle::Handle;
use crate::items::ItemColumn;
use crate::job::{Job, Progress};

/// `numbers`, or `texts`, or else `tags` and the `starts` of each row's.
#[napi(object, object_to_js = false)]
pub struct FieldColumn {
    pub numbers: Option<Float64Array>,
    pub texts: Option<ItemColumn>,
    pub tags: Option<ItemColumn>,
    pub starts: Option<Uint32Array>,
}

#[napi(object, object_to_js = false)]
pub struct RowColumns {
    pub keys: ItemColumn,
    pub vectors: Float32Array,
    pub metadata: Option<ItemColumn>,
    pub sort_keys: Option<ItemColumn>,
    pub fields: Option<Vec<FieldColumn>>,
}

impl FieldColumn {
    pub(super) fn values(&self) -> nearish_core::Result<FieldValues<'_>> {
        Ok(match (&self.texts, &self.tags, &self.starts) {
            (Some(texts), ..) => FieldValues::Texts(texts.packed()?),
            (_, Some(tags), Some(starts)) => {
                FieldValues::Tags { tags: tags.packed()?, starts: starts[..].into() }
            }
            _ => FieldValues::Numbers(self.numbers.as_deref().unwrap_or_default().into()),
        })
    }
}

impl RowColumns {
    fn rows(&self) -> nearish_core::Result<Rows<'_>> {
        Ok(Rows {
            keys: self.keys.packed()?,
            vectors: self.vectors[..].into(),
            metadata: self.metadata.as_ref().map(ItemColumn::packed).transpose()?,
            sort_keys: self.sort_keys.as_ref().map(ItemColumn::packed).transpose()?,
            fields: self
                .fields
                .iter()
                .flatten()
                .map(FieldColumn::values)
                .collect::<nearish_core::Result<_>>()?,
        })
    }
}

#[napi(catch_unwind)]
pub fn vector_upsert(index: &External<Handle>, columns: RowColumns) -> Result<()> {
    writing(index, |index: &mut VectorIndex| index.upsert(&columns.rows()?))
}

#[napi(catch_unwind)]
pub fn vector_upsert_job(index: &External<Handle>, columns: RowColumns) -> Result<External<Job>> {
    let (rows, index, mut done) = (throwing(|| columns.rows()?.into_owned())?, index.share(), 0);
    Ok(Job::start(move || {
        index.write(|index: &mut VectorIndex| {
            if done == 0 {
                index.check_upsert(&rows)?;
            }
            done = index.upsert_round(&rows, done)?;
            Ok(if done == rows.count() {
                Progress::Ended(Vec::new())
            } else {
                Progress::Partly(done)
            })
        })
    }))
}
