//! The one thread pool, started on first use.

use std::num::NonZero;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::Result;
use crate::error::check_range;

const MAX_THREADS: usize = 1024;

struct Workers {
    count: Option<usize>,
    pool: Option<Arc<ThreadPool>>,
}

static WORKERS: Mutex<Workers> = Mutex::new(Workers { count: None, pool: None });

fn workers() -> MutexGuard<'static, Workers> {
    WORKERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Sets how many threads batches use. Work that is under way ends on the old pool.
pub fn set_count(count: usize) -> Result<()> {
    check_range("threads", count, 1..=MAX_THREADS)?;
    let mut workers = workers();
    if workers.count != Some(count) {
        *workers = Workers { count: Some(count), pool: None };
    }
    Ok(())
}

/// How many threads batches use: one per core unless set. WebAssembly has only the caller's.
pub fn count() -> usize {
    if cfg!(target_family = "wasm") {
        return 1;
    }
    let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
    *workers().count.get_or_insert_with(cores)
}

/// `None` where one thread is asked for, or the system gives no more.
fn pool() -> Option<Arc<ThreadPool>> {
    // Known when compiling, which keeps the pool's code out of the module.
    if cfg!(target_family = "wasm") {
        return None;
    }
    let count = count();
    let mut workers = workers();
    if workers.pool.is_none() && count > 1 {
        let builder = ThreadPoolBuilder::new().thread_name(|i| format!("nearish-{i}"));
        workers.pool = builder.num_threads(count).build().ok().map(Arc::new);
    }
    workers.pool.clone()
}

/// `(0..count).map(task)`, spread over the pool if there are `worthwhile` tasks or more.
pub(crate) fn map<R: Send>(
    count: usize,
    worthwhile: usize,
    task: impl Fn(usize) -> R + Send + Sync,
) -> Vec<R> {
    match (count >= worthwhile).then(pool).flatten() {
        Some(pool) => {
            pool.install(|| (0..count).into_par_iter().with_max_len(4).map(task).collect())
        }
        None => (0..count).map(task).collect(),
    }
}
