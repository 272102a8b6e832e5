//! Searches, at once or as a job.

use napi::bindgen_prelude::{Buffer, BufferSlice, External};
use napi_derive::napi;
use nearish_core::vector::{SearchOptions, VectorIndex};
use nearish_core::{threads, try_copy};

use super::hits::{self, Parts};
use super::search_options;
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
    fn new(
        index: &VectorIndex,
        queries: &[f32],
        numbers: &[f64],
        filter: Option<&str>,
    ) -> nearish_core::Result<Self> {
        let (options, parts) = search_options::read(index, numbers, filter)?;
        let count = index.check_search(queries, &options)?;
        Ok(Self { options, parts, count, done: 0, out: Vec::new() })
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
    Ok(Job::start(move |_| {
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
