//! Long work, cut into short steps that JavaScript starts one after another. Between steps it can
//! report progress or abort, and a worker thread can exit without waiting for the whole.

#[cfg(not(target_family = "wasm"))]
pub mod threaded;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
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

/// A job's place in the order of calls. Some jobs take effect long before they end, if they must.
#[derive(Default)]
pub struct Turn {
    awaited: AtomicBool,
    given_up: AtomicBool,
}

impl Turn {
    /// Whether a later call waits for it.
    pub fn is_awaited(&self) -> bool {
        self.awaited.load(SeqCst)
    }

    pub fn is_given_up(&self) -> bool {
        self.given_up.load(SeqCst)
    }

    /// Lets later calls go ahead of what is left of the job.
    pub fn give_up(&self) {
        self.given_up.store(true, SeqCst);
    }
}

/// Does a little more each time it is called.
type Work = Box<dyn FnMut(&Turn) -> nearish_core::Result<Progress> + Send>;

enum State {
    /// With the count of rows done.
    Running(Work, usize),
    Ended(nearish_core::Result<Vec<u8>>),
}

struct Inner {
    state: Mutex<State>,
    turn: Turn,
    /// A step ends once this differs from what it was when the step was asked for.
    interruptions: AtomicU32,
}

#[derive(Clone)]
pub struct Job(Arc<Inner>);

impl Job {
    pub fn start(
        work: impl FnMut(&Turn) -> nearish_core::Result<Progress> + Send + 'static,
    ) -> External<Self> {
        let state = Mutex::new(State::Running(Box::new(work), 0));
        External::new(Self(Arc::new(Inner {
            state,
            turn: Turn::default(),
            interruptions: 0.into(),
        })))
    }

    /// Work that cannot be cut into steps.
    pub fn once(work: impl Fn() -> nearish_core::Result<()> + Send + 'static) -> External<Self> {
        Self::start(move |_| work().map(|()| Progress::Ended(Vec::new())))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Cuts short the step that has been asked for, and waits for it if it has begun.
    fn interrupt(&self) -> MutexGuard<'_, State> {
        self.0.interruptions.fetch_add(1, SeqCst);
        self.state()
    }
}

impl State {
    /// The count of rows done, unless the work has ended.
    fn done(&self) -> Option<usize> {
        if let Self::Running(_, done) = self { Some(*done) } else { None }
    }

    fn advance(&mut self, turn: &Turn) -> Option<usize> {
        let Self::Running(work, done) = self else { return None };
        let panicked = |_| Err(ErrorCode::Internal.error("a background job failed"));
        match catch_unwind(AssertUnwindSafe(|| work(turn))).unwrap_or_else(panicked) {
            Ok(Progress::Partly(now)) => *done = now,
            Ok(Progress::Ended(output)) => *self = Self::Ended(Ok(output)),
            Err(error) => *self = Self::Ended(Err(error)),
        }
        self.done()
    }

    fn take(&mut self) -> Self {
        std::mem::replace(self, Self::Ended(Ok(Vec::new())))
    }
}

/// Does the least that a job can. Gives the count of rows done, or null at the end.
#[cfg(target_family = "wasm")]
#[napi]
pub fn job_advance(job: &External<Job>) -> Option<i64> {
    job.state().advance(&job.0.turn).map(|done| done as i64)
}

/// Tells a job that a later call waits for it.
#[napi(catch_unwind)]
pub fn job_urge(job: &External<Job>) {
    job.0.turn.awaited.store(true, SeqCst);
}

/// Whether later calls may go ahead of what is left of a job.
#[napi(catch_unwind)]
pub fn job_has_yielded(job: &External<Job>) -> bool {
    job.0.turn.is_given_up()
}

/// Works on this thread until the job has yielded, and says so, or until it has ended.
#[napi(catch_unwind)]
pub fn job_hurry(job: &External<Job>) -> bool {
    job_urge(job);
    let (mut state, turn) = (job.interrupt(), &job.0.turn);
    while !turn.is_given_up() && state.advance(turn).is_some() {}
    turn.is_given_up()
}

/// After this, the job does nothing until its next step is asked for.
#[napi(catch_unwind)]
pub fn job_pause(job: &External<Job>) {
    drop(job.interrupt());
}

/// Does what is left on this thread, and gives the output.
#[napi(catch_unwind)]
pub fn job_finish(job: &External<Job>) -> Result<Buffer> {
    let mut state = job.state();
    while state.advance(&job.0.turn).is_some() {}
    throwing(|| match state.take() {
        State::Ended(output) => output.map(Buffer::from),
        State::Running(..) => unreachable!("the job was advanced to its end"),
    })
}

/// Drops what is left, once a step that is under way has ended.
#[napi(catch_unwind)]
pub fn job_cancel(job: &External<Job>) {
    job.interrupt().take();
}
