//! The filter language. A filter and its negation must split the rows.

#![no_main]

use std::sync::LazyLock;

use nearish_core::vector::{Filter, VectorIndex};
use nearish_fuzz::fixture;

static INDEX: LazyLock<VectorIndex> = LazyLock::new(|| fixture("hnsw"));

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    if let Ok(filter) = INDEX.parse_filter(text) {
        let count = |filter: &Filter| INDEX.matching(filter).unwrap().len();
        assert_eq!(count(&filter) + count(&Filter::Not(Box::new(filter))), INDEX.len());
    }
});
