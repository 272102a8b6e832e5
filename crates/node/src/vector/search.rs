//! Searches, at once or as a job.

use napi::bindgen_prelude::{Buffer, BufferSlice, External};
use napi_derive::napi;
use nearish_core::vector::{Choice, Effort, SearchOptions, VectorIndex};
use nearish_core::{ErrorCode, threads, try_copy};

use super::hits::{self, Parts};
use crate::error::{Result, reading, throwing};
use crate::handle::Handle;
use crate::job::{Job, Progress};

/// Queries that each thread takes between two chances to stop.
const QUERIES_PER_THREAD: usize = 128;
/// The same in a job. In WebAssembly, the event loop waits for them.
const QUERIES_PER_STEP: usize = if cfg!(target_family = "wasm") { 4 } else { QUERIES_PER_THREAD };

struct Search {
    options: SearchOptions,
    parts: Parts,
    count: usize,
    done: usize,
    out: Vec<u8>,
}

impl Search {
    /// Options come as numbers, since reading an object's properties would cost more than the
    /// rest of the crossing. `js/vector/search-options.ts` writes them; -1 is one not given.
    fn new(
        index: &VectorIndex,
        queries: &[f32],
        numbers: &[f64],
        filter: Option<&str>,
    ) -> nearish_core::Result<Self> {
        let &[k, ef, probes, metric, exact, max_distance, parts, group_by] = numbers else {
            return Err(ErrorCode::InvalidArgument.error("malformed search options"));
        };
        let given = |number: f64| (number >= 0.0).then_some(number as usize);
        let options = SearchOptions {
            k: k as usize,
            filter: filter.map(|text| index.parse_filter(text.as_bytes())).transpose()?,
            ef: given(ef).map(Effort::numbered),
            probes: given(probes).map(Effort::numbered),
            metric: given(metric).map(|number| Choice::numbered(number as u64)).transpose()?,
            exact: exact != 0.0,
            max_distance,
            group_by: given(group_by),
        };
        let count = index.check_search(queries, &options)?;
        Ok(Self { options, parts: parts as Parts, count, done: 0, out: Vec::new() })
    }

    /// Answers `each` more of `queries` on every thread, and says whether any are left.
    fn advance(
        &mut self,
        index: &VectorIndex,
        queries: &[f32],
        each: usize,
    ) -> nearish_core::Result<bool> {
        let (length, left) = (index.options().length(), self.count - self.done);
        let count = if left > 1 { left.min(each * threads::count()) } else { left };
        let found =
            index.search(&queries[self.done * length..][..count * length], &self.options)?;
        found.iter().try_for_each(|hits| hits::write(index, hits, self.parts, &mut self.out))?;
        self.done += count;
        Ok(count < left)
    }
}

#[napi(catch_unwind)]
pub fn vector_search(
    index: &External<Handle>,
    queries: &[f32],
    options: &[f64],
    filter: Option<String>,
    scratch: BufferSlice,
) -> Result<Option<Buffer>> {
    reading(index, |index: &VectorIndex| {
        let mut search = Search::new(index, queries, options, filter.as_deref())?;
        while search.advance(index, queries, QUERIES_PER_THREAD)? {}
        Ok(hits::deliver(search.out, scratch))
    })
}

#[napi(catch_unwind)]
pub fn vector_search_job(
    index: &External<Handle>,
    queries: &[f32],
    options: &[f64],
    filter: Option<String>,
) -> Result<External<Job>> {
    let (queries, options, index) =
        (throwing(|| try_copy(queries))?, options.to_vec(), index.share());
    let mut begun = None;
    Ok(Job::start(move || {
        index.read(|index: &VectorIndex| {
            let search = match &mut begun {
                Some(search) => search,
                none => none.insert(Search::new(index, &queries, &options, filter.as_deref())?),
            };
            let more = search.advance(index, &queries, QUERIES_PER_STEP)?;
            Ok(if more {
                Progress::Partly(search.done)
            } else {
                Progress::Ended(std::mem::take(&mut search.out))
            })
        })
    }))
}
