//! The search section of INFO.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::catalog;
use super::describe::{MEMORY_KINDS, memory_by_kind, total_memory};
use crate::server::{Outcome, Sections};

static REQUESTS: AtomicU64 = AtomicU64::new(0);
static ERRORS: AtomicU64 = AtomicU64::new(0);

pub fn count_request() {
    REQUESTS.fetch_add(1, Relaxed);
}

pub fn counted(outcome: Outcome) -> Outcome {
    ERRORS.fetch_add(outcome.is_err().into(), Relaxed);
    outcome
}

pub fn info() -> Sections {
    let indexes = catalog::indexes();
    let tallies = Vec::from_iter(indexes.iter().map(|index| index.store.tally()));
    let memory = memory_by_kind(tallies.iter().flat_map(|tally| &tally.memory));
    let counts = [
        ("number_of_indexes", indexes.len() as u64),
        ("total_indexed_documents", tallies.iter().map(|tally| tally.documents as u64).sum()),
        ("indexing_failures", indexes.iter().map(|index| index.store.failures()).sum()),
        (
            "backfills_in_progress",
            indexes.iter().filter_map(|index| index.scanned()).count() as u64,
        ),
        ("requests", REQUESTS.load(Relaxed)),
        ("errors", ERRORS.load(Relaxed)),
        ("used_memory_bytes", total_memory(&memory)),
    ];
    let counts = counts.map(|(name, count)| (format!("search_{name}"), count));
    let kinds = MEMORY_KINDS
        .iter()
        .zip(memory)
        .map(|(kind, bytes)| (format!("search_memory_{kind}_bytes"), bytes));
    vec![("search".to_owned(), counts.into_iter().chain(kinds).collect())]
}
