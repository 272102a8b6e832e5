//! Deletes.

use napi::bindgen_prelude::External;
use napi_derive::napi;
use nearish_core::vector::VectorIndex;

use crate::error::{Result, writing};
use crate::handle::Handle;
use crate::items::ItemColumn;

#[napi(catch_unwind)]
pub fn vector_delete(index: &External<Handle>, key: &[u8]) -> Result<bool> {
    writing(index, |index: &mut VectorIndex| index.delete(key))
}

#[napi(catch_unwind)]
pub fn vector_delete_where(index: &External<Handle>, filter: String) -> Result<i64> {
    writing(index, |index: &mut VectorIndex| {
        Ok(index.delete_where(&index.parse_filter(filter.as_bytes())?)? as i64)
    })
}

#[napi(catch_unwind)]
pub fn vector_delete_many(index: &External<Handle>, keys: ItemColumn) -> Result<i64> {
    writing(index, |index: &mut VectorIndex| Ok(index.delete_many(keys.packed()?.view())? as i64))
}
