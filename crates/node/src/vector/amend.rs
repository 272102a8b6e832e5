//! Changes to metadata and fields.

use napi::bindgen_prelude::External;
use napi_derive::napi;
use nearish_core::vector::{FieldValues, VectorIndex};

use super::filter::fields_of;
use super::upsert::FieldColumn;
use crate::error::{Result, writing};
use crate::handle::Handle;
use crate::items::ItemColumn;

fn values_of(columns: &[FieldColumn]) -> nearish_core::Result<Vec<FieldValues<'_>>> {
    columns.iter().map(FieldColumn::values).collect()
}

#[napi(catch_unwind)]
pub fn vector_set_metadata(
    index: &External<Handle>,
    keys: ItemColumn,
    metadata: ItemColumn,
    columns: Vec<FieldColumn>,
) -> Result<()> {
    writing(index, |index: &mut VectorIndex| {
        index.set_metadata(keys.packed()?.view(), metadata.packed()?.view(), &values_of(&columns)?)
    })
}

#[napi(catch_unwind)]
pub fn vector_add_fields(
    index: &External<Handle>,
    names: Vec<String>,
    kinds: Vec<u32>,
    keys: ItemColumn,
    columns: Vec<FieldColumn>,
) -> Result<()> {
    writing(index, |index: &mut VectorIndex| {
        index.add_fields(&fields_of(names, kinds)?, keys.packed()?.view(), &values_of(&columns)?)
    })
}

#[napi(catch_unwind)]
pub fn vector_fill_field(
    index: &External<Handle>,
    field: u32,
    keys: ItemColumn,
    column: FieldColumn,
) -> Result<()> {
    writing(index, |index: &mut VectorIndex| {
        index.fill_field(field as usize, keys.packed()?.view(), &column.values()?)
    })
}
