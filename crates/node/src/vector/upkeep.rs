//! Upkeep as a job, which JavaScript runs between its other work.

use napi::bindgen_prelude::External;
use napi_derive::napi;
use nearish_core::vector::{Keeper, Need, Scope, Task, VectorIndex, advance_checkpoint};

use crate::error::{Result, reading};
use crate::handle::Handle;
use crate::job::{Job, Progress};
use crate::shared::Shared;

impl Keeper for Shared {
    fn read<R>(
        &self,
        call: impl FnOnce(&VectorIndex) -> nearish_core::Result<R>,
    ) -> nearish_core::Result<R> {
        self.read(call)
    }

    fn write<R>(
        &self,
        call: impl FnOnce(&mut VectorIndex) -> nearish_core::Result<R>,
    ) -> nearish_core::Result<R> {
        self.writer().write(call)
    }

    fn write_and_read<T, R>(
        &self,
        first: impl FnOnce(&mut VectorIndex) -> nearish_core::Result<T>,
        then: impl FnOnce(&VectorIndex, T) -> nearish_core::Result<R>,
    ) -> nearish_core::Result<R> {
        let writer = self.writer();
        writer.write(first).and_then(|made| self.read(|index| then(index, made)))
    }
}

/// Does the task that `take` gives, and says whether there was one. Searches go on during most of it.
pub fn run_task(
    shared: &Shared,
    take: impl FnOnce(&mut VectorIndex) -> nearish_core::Result<Option<Task>>,
) -> nearish_core::Result<bool> {
    let writer = shared.writer();
    let Some(mut task) = writer.write(take)? else { return Ok(false) };
    if !task.is_done() {
        shared.read(|index: &VectorIndex| {
            task.prepare(index);
            Ok(())
        })?;
        writer.write(|index: &mut VectorIndex| {
            index.finish(task);
            Ok(())
        })?;
    }
    Ok(true)
}

#[napi(catch_unwind)]
pub fn vector_pending(index: &External<Handle>) -> Result<i64> {
    reading(index, |index: &VectorIndex| Ok(index.pending() as i64))
}

/// All upkeep, or only what has had to wait for a save.
#[napi(catch_unwind)]
pub fn vector_upkeep_job(index: &External<Handle>, all: bool) -> External<Job> {
    let (index, scope) = (index.share(), if all { Scope::All } else { Scope::Rewrites });
    Job::start(move |_| {
        let more = all && advance_checkpoint(&index, Need::Pressing)
            || run_task(&index, |index| Ok(index.next_task(scope)))?
            || all && advance_checkpoint(&index, Need::Due);
        Ok(if more { Progress::Partly(0) } else { Progress::Ended(Vec::new()) })
    })
}
