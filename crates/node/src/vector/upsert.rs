//! Upserts, at once or as a job.

use napi::bindgen_prelude::External;
use napi_derive::napi;
use nearish_core::vector::{Rows, VectorIndex};
use nearish_core::{Packed, PackedBuf, try_copy};

use crate::error::{Result, throwing};
use crate::handle::Handle;
use crate::job::{Job, Progress};

#[napi(catch_unwind)]
pub fn vector_upsert(
    index: &External<Handle>,
    keys: &[u8],
    offsets: &[u32],
    vectors: &[f32],
) -> Result<()> {
    throwing(|| {
        let rows = Rows { keys: Packed::new(keys, offsets)?, vectors };
        index.write(|index: &mut VectorIndex| index.upsert(rows))
    })
}

#[napi(catch_unwind)]
pub fn vector_upsert_job(
    index: &External<Handle>,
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
            index.write(|index: &mut VectorIndex| {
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
