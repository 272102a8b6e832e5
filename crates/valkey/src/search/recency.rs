//! Which keys have changed lately, so that a search that ran on another thread can tell whether its
//! hits still hold. Keys share their marks, which at worst makes a search run again.

use std::cell::RefCell;
use std::hash::{DefaultHasher, Hasher};

const MARKS: usize = 1 << 16;

#[derive(Default)]
struct Recency {
    clock: u64,
    changed_at: Vec<u64>,
}

thread_local! {
    static RECENCY: RefCell<Recency> = RefCell::default();
}

fn mark_of(key: &[u8]) -> usize {
    let mut hasher = DefaultHasher::new();
    hasher.write(key);
    hasher.finish() as usize % MARKS
}

pub fn now() -> u64 {
    RECENCY.with_borrow(|recency| recency.clock)
}

pub fn touch(key: &[u8]) {
    RECENCY.with_borrow_mut(|recency| {
        recency.changed_at.resize(MARKS, 0);
        recency.clock += 1;
        recency.changed_at[mark_of(key)] = recency.clock;
    });
}

pub fn has_changed(key: &[u8], since: u64) -> bool {
    RECENCY.with_borrow(|recency| recency.clock > since && recency.changed_at[mark_of(key)] > since)
}
