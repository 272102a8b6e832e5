//! Reading rows without a search.

use napi::bindgen_prelude::{Buffer, BufferSlice, External};
use napi_derive::napi;
use nearish_core::vector::{Hit, Slot, VectorIndex};

use super::hits::{self, Parts};
use crate::Whole;
use crate::error::{Result, reading};
use crate::handle::Handle;

/// Rows as the results of one query.
fn written(index: &VectorIndex, slots: &[Slot], parts: Parts) -> nearish_core::Result<Vec<u8>> {
    let hits = Vec::from_iter(slots.iter().map(|&slot| Hit { distance: 0.0, slot }));
    let mut out = Vec::new();
    hits::write(index, &hits, parts, &mut out).map(|()| out)
}

#[napi(catch_unwind)]
pub fn vector_has(index: &External<Handle>, key: &[u8]) -> Result<bool> {
    reading(index, |index: &VectorIndex| Ok(index.find(key).is_some()))
}

/// One row or none.
#[napi(catch_unwind)]
pub fn vector_get(
    index: &External<Handle>,
    key: &[u8],
    parts: u32,
    scratch: BufferSlice,
) -> Result<Option<Buffer>> {
    reading(index, |index: &VectorIndex| {
        Ok(hits::deliver(written(index, index.find(key).as_slice(), parts)?, scratch))
    })
}

#[napi(catch_unwind)]
pub fn vector_count(index: &External<Handle>, filter: String) -> Result<i64> {
    reading(index, |index: &VectorIndex| {
        Ok(index.count(&index.parse_filter(filter.as_bytes())?)? as i64)
    })
}

/// All the rows that match, in pages.
#[napi(catch_unwind)]
pub fn vector_rows(index: &External<Handle>, filter: String, parts: u32) -> Result<Vec<Buffer>> {
    reading(index, |index: &VectorIndex| {
        let slots = index.matching(&index.parse_filter(filter.as_bytes())?)?;
        // With metadata, a page must fit in one buffer however large its rows are.
        let pages = slots.chunks(if parts == 0 { 4096 } else { 100 });
        pages.map(|slots| written(index, slots, parts).map(Buffer::from)).collect()
    })
}

#[napi(catch_unwind)]
pub fn vector_list(
    index: &External<Handle>,
    filter: String,
    after: Option<&[u8]>,
    limit: i64,
    parts: u32,
    scratch: BufferSlice,
) -> Result<Option<Buffer>> {
    reading(index, |index: &VectorIndex| {
        let slots = index.list(&index.parse_filter(filter.as_bytes())?, after, usize::of(limit))?;
        Ok(hits::deliver(written(index, &slots, parts)?, scratch))
    })
}
