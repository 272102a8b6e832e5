//! Upserts, at once or as a job.

use napi::bindgen_prelude::External;
use napi_derive::napi;
use nearish_core::vector::Rows;
use nearish_core::{Packed, PackedBuf, try_copy};

use super::index::VectorHandle;
use crate::error::{Result, throwing};
use crate::job::{Job, Progress};

#[napi(catch_unwind)]
pub fn vector_upsert(
    index: &External<VectorHandle>,
    keys: &[u8],
    offsets: &[u32],
    vectors: &[f32],
) -> Result<()> {
    throwing(|| {
        let rows = Rows { keys: Packed::new(keys, offsets)?, vectors };
        index.write(|index| index.upsert(rows))
    })
}

#[napi(catch_unwind)]
pub fn vector_upsert_job(
    index: &External<VectorHandle>,
    keys: &[u8],
    offsets: &[u32],
    vectors: &[f32],
) -> Result<External<Job>> {
    throwing(|| {
        let keys = PackedBuf::copy_of(Packed::new(keys, offsets)?)?;
        let (vectors, index) = (try_copy(vectors)?, index.share());
        let mut done = 0;
        Ok(Job::start(move || {
            let rows = Rows { keys: keys.view(), vectors: &vectors };
            index.write(|index| {
                if done == 0 {
                    rows.check(index.options())?;
                }
                done = index.upsert_round(rows, done)?;
                Ok(if done == rows.keys.len() {
                    Progress::Ended(Vec::new())
                } else {
                    Progress::Partly(done)
                })
            })
        }))
    })
}

/// To be called after an upsert job, which cannot tell the garbage collector from its thread.
#[napi(catch_unwind)]
pub fn vector_report_memory(index: &External<VectorHandle>) {
    index.report_memory();
}
