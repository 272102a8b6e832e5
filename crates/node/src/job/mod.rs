//! Long work, cut into short steps that JavaScript starts one after another. Between steps it can
//! report progress or abort, and a worker thread can exit without waiting for the whole.

#[cfg(not(target_family = "wasm"))]
pub mod threaded;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use napi::bindgen_prelude::{Buffer, External};
use napi_derive::napi;
use nearish_core::ErrorCode;

use crate::error::{Result, throwing};

pub enum Progress {
    /// This many rows are done, and there are more.
    Partly(usize),
    Ended(Vec<u8>),
}

/// Does a little more each time it is called.
type Work = Box<dyn FnMut() -> nearish_core::Result<Progress> + Send>;

enum State {
    Running(Work),
    Ended(nearish_core::Result<Vec<u8>>),
}

#[derive(Clone)]
pub struct Job(Arc<Mutex<State>>);

impl Job {
    pub fn start(
        work: impl FnMut() -> nearish_core::Result<Progress> + Send + 'static,
    ) -> External<Self> {
        External::new(Self(Arc::new(Mutex::new(State::Running(Box::new(work))))))
    }

    /// Work that cannot be cut into steps.
    pub fn once(work: impl Fn() -> nearish_core::Result<()> + Send + 'static) -> External<Self> {
        Self::start(move || work().map(|()| Progress::Ended(Vec::new())))
    }

    /// Waits for a step that is under way.
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// The count of rows done, unless the work has ended.
    fn advance(&mut self) -> Option<usize> {
        let Self::Running(work) = self else { return None };
        let panicked = |_| Err(ErrorCode::Internal.error("a background job failed"));
        *self = match catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(panicked) {
            Ok(Progress::Partly(done)) => return Some(done),
            Ok(Progress::Ended(output)) => Self::Ended(Ok(output)),
            Err(error) => Self::Ended(Err(error)),
        };
        None
    }

    fn take(&mut self) -> Self {
        std::mem::replace(self, Self::Ended(Ok(Vec::new())))
    }
}

/// Does the least that a job can. Gives the count of rows done, or null at the end.
#[cfg(target_family = "wasm")]
#[napi]
pub fn job_advance(job: &External<Job>) -> Option<i64> {
    job.state().advance().map(|done| done as i64)
}

/// Does what is left on this thread, and gives the output.
#[napi(catch_unwind)]
pub fn job_finish(job: &External<Job>) -> Result<Buffer> {
    let mut state = job.state();
    while state.advance().is_some() {}
    throwing(|| match state.take() {
        State::Ended(output) => output.map(Buffer::from),
        State::Running(_) => unreachable!("the job was advanced to its end"),
    })
}

/// Drops what is left, once a step that is under way has ended.
#[napi(catch_unwind)]
pub fn job_cancel(job: &External<Job>) {
    job.state().take();
}
