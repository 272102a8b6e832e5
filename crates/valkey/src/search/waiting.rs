//! Clients that wait for a reader thread, each until its deadline.

use std::cell::RefCell;
use std::sync::{Arc, Weak};
use std::time::Instant;

use parking_lot::Mutex;

use super::question::TIMED_OUT;
use crate::server::{Blocked, Outcome, Server};

/// Sees an outcome on its way to the client.
pub type Report = fn(Outcome) -> Outcome;

/// Whichever of the answer and the deadline comes first takes the client.
type Claim = Mutex<Option<(Blocked, Report)>>;

thread_local! {
    static DEADLINES: RefCell<Vec<(Instant, Weak<Claim>)>> = RefCell::default();
}

pub struct Waiting(Arc<Claim>);

impl Waiting {
    pub fn until(deadline: Instant, client: Blocked, report: Report) -> Self {
        let claim = Arc::new(Mutex::new(Some((client, report))));
        DEADLINES.with_borrow_mut(|deadlines| deadlines.push((deadline, Arc::downgrade(&claim))));
        Self(claim)
    }

    /// As [`Blocked::finish`], unless the deadline has come first.
    pub fn finish(self, finish: impl FnOnce(Server) -> Outcome + Send + 'static) {
        let claimed = self.0.lock().take();
        if let Some((client, report)) = claimed {
            client.finish(move |server| report(finish(server)));
        }
    }
}

pub fn release_late() {
    DEADLINES.with_borrow_mut(|deadlines| {
        deadlines.retain(|(deadline, claim)| match claim.upgrade() {
            Some(claim) if Instant::now() > *deadline => {
                Waiting(claim).finish(|_| Err(TIMED_OUT.into()));
                false
            }
            claim => claim.is_some(),
        });
    });
}
