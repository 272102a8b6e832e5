//! A job's steps on the runtime's own threads.

use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use napi::bindgen_prelude::{AsyncTask, External};
use napi::{Env, Task};
use napi_derive::napi;

use super::Job;

/// Long enough to hide the trip through the event loop, short enough to abort promptly.
const STEP: Duration = Duration::from_millis(20);

pub struct Step {
    job: Job,
    interruptions: u32,
    had_yielded: bool,
}

impl Task for Step {
    type Output = Option<usize>;
    type JsValue = Option<i64>;

    fn compute(&mut self) -> napi::Result<Option<usize>> {
        let (started, mut state, job) = (Instant::now(), self.job.state(), &self.job.0);
        // JavaScript must hear at once that a job has yielded, since calls wait for that.
        while job.interruptions.load(SeqCst) == self.interruptions
            && job.turn.is_given_up() == self.had_yielded
            && state.advance(&job.turn).is_some()
            && started.elapsed() < STEP
        {}
        Ok(state.done())
    }

    fn resolve(&mut self, _: Env, done: Option<usize>) -> napi::Result<Option<i64>> {
        Ok(done.map(|done| done as i64))
    }
}

/// Works for a moment off the event loop. Gives the count of rows done, or null at the end.
#[napi(catch_unwind, ts_return_type = "Promise<number | null>")]
pub fn job_step(job: &External<Job>) -> AsyncTask<Step> {
    let (interruptions, had_yielded) = (job.0.interruptions.load(SeqCst), job.0.turn.is_given_up());
    AsyncTask::new(Step { job: Job::clone(job), interruptions, had_yielded })
}
