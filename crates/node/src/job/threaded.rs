//! A job's steps on the runtime's own threads.

use std::time::{Duration, Instant};

use napi::bindgen_prelude::{AsyncTask, External};
use napi::{Env, Task};
use napi_derive::napi;

use super::Job;

/// Long enough to hide the trip through the event loop, short enough to abort promptly.
const STEP: Duration = Duration::from_millis(20);

pub struct Step(Job);

impl Task for Step {
    type Output = Option<usize>;
    type JsValue = Option<i64>;

    fn compute(&mut self) -> napi::Result<Option<usize>> {
        let (started, mut state) = (Instant::now(), self.0.state());
        loop {
            let done = state.advance();
            if done.is_none() || started.elapsed() >= STEP {
                return Ok(done);
            }
        }
    }

    fn resolve(&mut self, _: Env, done: Option<usize>) -> napi::Result<Option<i64>> {
        Ok(done.map(|done| done as i64))
    }
}

/// Works for a moment off the event loop. Gives the count of rows done, or null at the end.
#[napi(catch_unwind, ts_return_type = "Promise<number | null>")]
pub fn job_step(job: &External<Job>) -> AsyncTask<Step> {
    AsyncTask::new(Step(Job::clone(job)))
}
