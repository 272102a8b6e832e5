//! The structures that are alive in this process.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use nearish_core::snapshot::Kind;

/// Objects and bytes, by kind.
static LIVE: [[AtomicI64; 2]; Kind::ALL.len()] = [const { [const { AtomicI64::new(0) }; 2] }; _];

pub fn count_live(kind: Kind, objects: i64, bytes: i64) {
    let live = &LIVE[kind as usize - 1];
    live[0].fetch_add(objects, Relaxed);
    live[1].fetch_add(bytes, Relaxed);
}

/// Objects and bytes.
pub fn live(kind: Kind) -> [i64; 2] {
    LIVE[kind as usize - 1].each_ref().map(|count| count.load(Relaxed))
}
