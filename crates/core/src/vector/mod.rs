//! Vector search.

mod batch;
mod blobs;
mod codes;
mod date;
mod distance;
mod fields;
mod filter;
mod groups;
mod hnsw;
mod index;
mod ivf;
mod key_order;
mod keys;
mod marks;
mod matcher;
mod options;
mod owned;
mod ranking;
mod scan;
mod schedule;
mod selection;
mod slot;
mod sorting;
mod space;
mod storage;

pub use batch::{FieldValues, Rows};
pub use date::parse_date;
pub use fields::{Occurrences, Texts};
pub use filter::{Cursor, Filter, Word};
pub use index::{
    Keeper, Memory, Moment, Need, Pin, Scope, Task, TextQuery, Upserting, VectorIndex,
    advance_checkpoint,
};
pub use options::{
    Algorithm, Choice, Effort, Element, Field, FieldKind, IndexOptions, KeyType, MAX_KEY_BYTES,
    MAX_TAG_BYTES, MAX_TAGS_PER_ROW, MAX_TERMS_PER_ROW, Metric, SearchOptions,
};
pub use owned::Batch;
pub use ranking::{Bm25, Ranked};
pub use slot::{Hit, Slot};

pub use crate::bitset::Bitset;
pub use crate::text::{Language, Terms, for_query_terms};
