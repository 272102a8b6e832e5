//! A sketch under a key, and the counts of all such that INFO gives.
//!
//! The memory limit is a setting of the server, not part of a sketch. It is applied only for the
//! length of a write, so that a primary and a replica with different settings hold the same bytes.

use std::cell::{Ref, RefCell};
use std::ffi::CStr;
use std::ops::Deref;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use nearish_core::sketch::{MAX_COUNT, Sketch};
use nearish_core::snapshot::Structure;
use nearish_core::{ErrorCode, Mover};

use crate::server::{Call, DataType, Outcome, Reply, Value};
use crate::settings;

const METRICS: [&str; 7] = [
    "num_objects",
    "total_memory_bytes",
    "num_filters_across_objects",
    "num_items_across_objects",
    "capacity_across_objects",
    "defrag_hits",
    "defrag_misses",
];

pub struct Registry {
    data_type: DataType,
    metrics: [AtomicU64; METRICS.len()],
}

impl Registry {
    pub const fn new(type_name: &'static CStr) -> Self {
        Self { data_type: DataType::new(type_name), metrics: [const { AtomicU64::new(0) }; _] }
    }
}

/// One kind of sketch, as the server knows it.
pub trait Family: Sketch {
    /// Its ACL category, and its prefix in INFO.
    const NAME: &CStr;
    /// The errors for a key that is not there, and for one that is.
    const ERRORS: [&str; 2];
    /// Whether a write can take it past the memory limit.
    const GROWS: bool = true;

    fn registry() -> &'static Registry;

    /// Its layers, items and capacity.
    fn counts(&self) -> [u64; 3];

    fn info() -> (String, Vec<(String, u64)>) {
        let name = Self::NAME.to_string_lossy();
        let metrics = METRICS.iter().zip(&Self::registry().metrics);
        (
            name.to_string(),
            metrics
                .map(|(metric, value)| (format!("{name}_{metric}"), value.load(Relaxed)))
                .collect(),
        )
    }
}

pub struct Stored<T: Family> {
    sketch: T,
    /// Its share of the first few metrics.
    counted: [u64; 5],
}

impl<T: Family> Deref for Stored<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.sketch
    }
}

impl<T: Family> Stored<T> {
    fn new(sketch: T) -> Self {
        let mut stored = Self { sketch, counted: [0; _] };
        stored.change(0, |_| ());
        stored
    }

    /// Runs `task` with growth limited to `limit` bytes.
    pub fn change<R>(&mut self, limit: u64, task: impl FnOnce(&mut T) -> R) -> R {
        let own = std::mem::replace(self.sketch.max_bytes_mut(), limit);
        let result = task(&mut self.sketch);
        let (bytes, [layers, items, capacity]) = (self.sketch.bytes(), self.sketch.counts());
        *self.sketch.max_bytes_mut() = own;
        self.count([1, (size_of::<Self>() + bytes) as u64, layers, items, capacity]);
        result
    }

    fn count(&mut self, now: [u64; 5]) {
        let changes = std::mem::replace(&mut self.counted, now).into_iter().zip(now);
        for (metric, (before, now)) in T::registry().metrics.iter().zip(changes) {
            if before != now {
                metric.fetch_add(now.wrapping_sub(before), Relaxed);
            }
        }
    }
}

impl<T: Family> Drop for Stored<T> {
    fn drop(&mut self) {
        self.count([0; _]);
    }
}

impl<T: Family> Value for Stored<T> {
    const LOAD: &CStr = c"NEARISH.LOAD";

    fn data_type() -> &'static DataType {
        &T::registry().data_type
    }

    fn structure(&self) -> &dyn Structure {
        &self.sketch
    }

    fn from_snapshot(bytes: &[u8]) -> nearish_core::Result<Self> {
        T::from_bytes(bytes).map(Self::new)
    }

    fn may_move() -> bool {
        settings::DEFRAG.get()
    }

    fn relocate(&mut self, mover: &mut dyn Mover) {
        self.sketch.relocate(mover);
    }

    fn count_defragmentation(hits: u64, misses: u64) {
        let [.., all_hits, all_misses] = &T::registry().metrics;
        all_hits.fetch_add(hits, Relaxed);
        all_misses.fetch_add(misses, Relaxed);
    }
}

/// The most bytes that this command may grow a sketch to. What is replayed has passed before.
pub fn limit(call: &Call) -> u64 {
    if call.is_replayed() { MAX_COUNT } else { settings::MEMORY_LIMIT.get() as u64 }
}

pub fn over_limit() -> Reply {
    "ERR operation exceeds bloom object memory limit".into()
}

/// A new sketch, or the reply for why there is none.
pub fn made<T: Family>(sketch: nearish_core::Result<T>) -> Outcome<Stored<T>> {
    let unbounded = |mut sketch: T| {
        *sketch.max_bytes_mut() = MAX_COUNT;
        Stored::new(sketch)
    };
    sketch.map(unbounded).map_err(|error| {
        if error.code == ErrorCode::LimitExceeded { over_limit() } else { error.into() }
    })
}

/// The sketch of the key at `at`, which must have one.
pub fn read<'c, T: Family>(call: &'c Call, at: usize) -> Outcome<Ref<'c, Stored<T>>> {
    Ok(call.value(at, false)?.ok_or(T::ERRORS[0])?.borrow())
}

/// The sketch of the first key, if it has one of this kind.
pub fn find<'c, T: Family>(call: &'c Call) -> Option<Ref<'c, Stored<T>>> {
    call.value(1, false).ok().flatten().map(RefCell::borrow)
}

/// Changes the sketch of the first key, which must have one. A `task` that fails must change
/// nothing; otherwise replicas get the command as it came.
pub fn write<T: Family>(
    call: &Call,
    event: &CStr,
    task: impl FnOnce(&mut T) -> Outcome,
) -> Outcome {
    let cell = call.value::<Stored<T>>(1, true)?.ok_or(T::ERRORS[0])?;
    let reply = cell.borrow_mut().change(if T::GROWS { limit(call) } else { MAX_COUNT }, task)?;
    call.replicate();
    call.notify(event);
    Ok(reply)
}

/// Gives the first key, which must have none, the sketch that `make` gives within a limit.
pub fn create<T: Family>(call: &Call, make: impl FnOnce(u64) -> Outcome<Stored<T>>) -> Outcome<()> {
    if call.value::<Stored<T>>(1, false)?.is_some() {
        return Err(T::ERRORS[1].into());
    }
    call.create(1, make(limit(call))?).map(drop)
}

/// Refuses a first key that has a value of any type, as the count-min and top-K commands do before
/// they look at their other arguments.
pub fn vacant<T: Family>(call: &Call) -> Outcome<()> {
    match call.value::<Stored<T>>(1, false) {
        Ok(None) => Ok(()),
        _ => Err(T::ERRORS[1].into()),
    }
}

/// [`create`], for a command that names every option itself and so can be replicated as it came.
pub fn reserve<T: Family>(
    call: &Call,
    event: &CStr,
    make: impl FnOnce(u64) -> nearish_core::Result<T>,
) -> Outcome {
    create(call, |limit| made(make(limit)))?;
    call.replicate();
    call.notify(event);
    Ok(Reply::Ok)
}

/// `answer` for each word after the key. It must be the command's last step.
pub fn each(call: &Call, mut answer: impl FnMut(&[u8]) -> Reply) -> Reply {
    match call.arguments[2..] {
        [word] => call.send_one(&answer(word)),
        ref words => Reply::Array(words.iter().copied().map(answer).collect()),
    }
}
