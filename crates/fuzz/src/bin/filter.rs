//! The filter language, with every kind of field. A filter and its negation must split the rows.

#![no_main]

use std::sync::LazyLock;

use nearish_core::vector::{Filter, Schema, Syntax, VectorIndex, for_words};
use nearish_fuzz::fixture;

static INDEX: LazyLock<VectorIndex> = LazyLock::new(|| fixture("hnsw"));

struct Names(Syntax);

impl Schema for Names {
    fn fields(&self) -> impl Iterator<Item = (&[u8], Syntax)> {
        [(&b"g"[..], self.0), (b"y", Syntax::Number)].into_iter()
    }

    fn parameters(&self) -> &[[&[u8]; 2]] {
        &[[b"p", b"g1"], [b"n", b"7"]]
    }
}

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    for_words(text, |word| assert!(!word.is_empty()));
    for syntax in [Syntax::Tag, Syntax::FoldedTag, Syntax::Text] {
        if let Ok(filter) = Filter::parse(text, &Names(syntax)) {
            let count = |filter: &Filter| INDEX.matching(filter).unwrap().len();
            assert_eq!(count(&filter) + count(&Filter::Not(Box::new(filter))), INDEX.len());
        }
    }
});
