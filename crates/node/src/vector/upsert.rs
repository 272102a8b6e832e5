//! Upserts, at once or as a job.

use napi::bindgen_prelude::{External, Float32Array, Float64Array, Uint32Array};
use napi_derive::napi;
use nearish_core::vector::{
    Batch, FieldValues, Need, Rows, Upserting, VectorIndex, advance_checkpoint,
};

use super::upkeep::run_task;
use crate::error::{Result, throwing, writing};
use crate::handle::Handle;
use crate::items::ItemColumn;
use crate::job::{Job, Progress, Turn};
use crate::shared::Shared;

/// A batch of up to this many rows is done sooner than it could make way for another call.
const UNCUT: usize = 32;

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

/// A batch that goes in a step at a time.
struct Load {
    index: Shared,
    batch: Batch,
    upserting: Option<Upserting>,
    is_placed: bool,
}

impl Load {
    fn advance(&mut self, turn: &Turn) -> nearish_core::Result<Progress> {
        let (index, rows, ended) = (&self.index, self.batch.rows(), Progress::Ended(Vec::new()));
        if rows.count() <= UNCUT {
            return index
                .writer()
                .write(|index: &mut VectorIndex| index.upsert(&rows))
                .map(|()| ended);
        }
        let upserting = match &mut self.upserting {
            Some(upserting) => upserting,
            // Loads that always overlap leave no other gap for a checkpoint.
            None if advance_checkpoint(index, Need::Urgent) => return Ok(Progress::Partly(0)),
            none => none.insert(index.read(|index| Upserting::new(index, &rows))?),
        };
        if self.is_placed {
            if !advance_checkpoint(index, Need::Overdue) {
                return Ok(ended);
            }
        } else if turn.is_awaited() && !turn.is_given_up() {
            index.writer().write(|index| upserting.hurry(index, &rows))?;
            if upserting.is_stored() {
                self.batch.keep_only_keys();
                turn.give_up();
            }
        } else if !run_task(index, |index| upserting.advance(index, &rows))? {
            if !index.read(|index: &VectorIndex| Ok(index.is_checkpoint_wanted(Need::Overdue)))? {
                return Ok(ended);
            }
            self.is_placed = true;
            self.batch.keep_only_keys();
            turn.give_up();
        }
        self.batch.drop_vectors(upserting.stored());
        Ok(Progress::Partly(upserting.done()))
    }
}

impl Drop for Load {
    fn drop(&mut self) {
        if let Some(upserting) = self.upserting.take_if(|it| it.is_midway()) {
            _ = self.index.writer().write(|index| {
                upserting.abandon(index, &self.batch.rows());
                Ok(())
            });
        }
    }
}

/// Once a later call waits for it, it stores all its rows and yields before it places them.
#[napi(catch_unwind)]
pub fn vector_upsert_job(index: &External<Handle>, columns: RowColumns) -> Result<External<Job>> {
    let batch = throwing(|| Batch::new(columns.rows()?))?;
    let mut load = Load { index: index.share(), batch, upserting: None, is_placed: false };
    Ok(Job::start(move |turn| load.advance(turn)))
}
