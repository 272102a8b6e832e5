//! Searches, at once or as a job.

use napi::bindgen_prelude::{Buffer, BufferSlice, External};
use napi_derive::napi;
use nearish_core::vector::{Ef, SearchOptions, VectorIndex};
use nearish_core::{ErrorCode, threads, try_copy};

use super::hits;
use crate::error::{Result, throwing};
use crate::handle::Handle;
use crate::job::{Job, Progress};

/// Queries that each thread takes between two chances to stop.
const QUERIES_PER_THREAD: usize = 64;

struct Search {
    options: SearchOptions,
    with_vectors: bool,
}

impl Search {
    /// Options come as numbers, since reading an object's properties would cost more than the
    /// rest of the crossing. `js/vector/search-options.ts` writes them.
    fn read(numbers: &[f64]) -> nearish_core::Result<Self> {
        let &[k, ef, exact, max_distance, with_vectors] = numbers else {
            return Err(ErrorCode::InvalidArgument.error("malformed search options"));
        };
        let ef = match ef {
            0.0 => None,
            -1.0 => Some(Ef::Auto),
            width => Some(Ef::Fixed(width as usize)),
        };
        let options = SearchOptions { k: k as usize, ef, exact: exact != 0.0, max_distance };
        Ok(Self { options, with_vectors: with_vectors != 0.0 })
    }

    /// Answers the next few of `queries` after `done`, and says how many are done now.
    fn advance(
        &self,
        index: &VectorIndex,
        queries: &[f32],
        done: usize,
        out: &mut Vec<u8>,
    ) -> nearish_core::Result<usize> {
        let dim = index.options().dim;
        let rest = &queries[done * dim..];
        let count = if rest.len() > dim { QUERIES_PER_THREAD * threads::count() } else { 1 };
        let found = index.search(&rest[..rest.len().min(count * dim)], &self.options)?;
        found.iter().try_for_each(|hits| hits::write(index, hits, self.with_vectors, out))?;
        Ok(done + found.len())
    }
}

#[napi(catch_unwind)]
pub fn vector_search(
    index: &External<Handle>,
    queries: &[f32],
    options: &[f64],
    scratch: BufferSlice,
) -> Result<Option<Buffer>> {
    let mut out = Vec::new();
    throwing(|| {
        let search = Search::read(options)?;
        index.read(|index: &VectorIndex| {
            let count = index.check_search(queries, &search.options)?;
            let mut done = 0;
            while done < count {
                done = search.advance(index, queries, done, &mut out)?;
            }
            Ok(())
        })
    })?;
    Ok(hits::deliver(out, scratch))
}

#[napi(catch_unwind)]
pub fn vector_search_job(
    index: &External<Handle>,
    queries: &[f32],
    options: &[f64],
) -> Result<External<Job>> {
    throwing(|| {
        let (search, queries, index) = (Search::read(options)?, try_copy(queries)?, index.share());
        let (mut count, mut done, mut out) = (None, 0, Vec::new());
        Ok(Job::start(move || {
            index.read(|index: &VectorIndex| {
                if count.is_none() {
                    count = Some(index.check_search(&queries, &search.options)?);
                }
                done = search.advance(index, &queries, done, &mut out)?;
                Ok(if Some(done) == count {
                    Progress::Ended(std::mem::take(&mut out))
                } else {
                    Progress::Partly(done)
                })
            })
        }))
    })
}
