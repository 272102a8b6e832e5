//! The one thread pool, started on first use. Whoever has work starts on it at once, and the pool's
//! threads join in as they wake. It returns only when each of those has had its turn.

use std::num::NonZero;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::Result;
use crate::error::check_range;

const MAX_THREADS: usize = 1024;
/// How many times a caller gives way before it sleeps. The last task seldom takes as long as waking.
const PATIENCE: usize = 200;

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
        workers.pool = builder.num_threads(count - 1).build().ok().map(Arc::new);
    }
    workers.pool.clone()
}

/// `(0..count).map(task)`, spread over the pool if there are `worthwhile` tasks or more.
pub(crate) fn map<R: Send>(
    count: usize,
    worthwhile: usize,
    task: impl Fn(usize) -> R + Send + Sync,
) -> Vec<R> {
    let Some(pool) = (count >= worthwhile).then(pool).flatten() else {
        return (0..count).map(task).collect();
    };
    let results = Vec::from_iter((0..count).map(|_| Mutex::new(None)));
    share(&pool, count, &|at| {
        let result = task(at);
        *results[at].lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
    });
    let taken = |result: Mutex<Option<R>>| result.into_inner().ok().flatten();
    results.into_iter().map(|result| taken(result).expect("every task has run")).collect()
}

/// Not generic, so that the binary has one copy of the pool's code.
fn share(pool: &ThreadPool, count: usize, task: &(dyn Fn(usize) + Sync)) {
    let helpers = pool.current_num_threads().min(count.saturating_sub(1));
    let (next, helping) = (AtomicUsize::new(0), AtomicUsize::new(helpers));
    // Short runs keep the threads level, and longer ones spare them the counter.
    let run = (count / (64 * (helpers + 1))).clamp(1, 16);
    let work = || {
        while let first = next.fetch_add(run, Relaxed)
            && first < count
        {
            (first..count.min(first + run)).for_each(task);
        }
    };
    pool.in_place_scope(|scope| {
        for _ in 0..helpers {
            scope.spawn(|_| {
                work();
                helping.fetch_sub(1, Relaxed);
            });
        }
        work();
        (0..PATIENCE)
            .take_while(|_| helping.load(Relaxed) > 0)
            .for_each(|_| std::thread::yield_now());
    });
}
