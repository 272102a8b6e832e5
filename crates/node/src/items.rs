//! Items as they come from `js/sketch/items.ts`, and the answers that go back.

use napi::bindgen_prelude::{BufferSlice, Uint8Array, Uint32Array};
use napi_derive::napi;
use nearish_core::sketch::{Batched, Items};
use nearish_core::{Error, ErrorCode, Packed, PackedCow, Result};

#[napi(object, object_to_js = false)]
pub struct ItemColumn {
    pub values: Uint8Array,
    /// Present for strings and bytes.
    pub offsets: Option<Uint32Array>,
    /// Present for integers: their size in bytes, negated if they are signed.
    pub width: Option<i32>,
    /// Arrow's bitmap of the rows that are not null, from `first_bit` on.
    pub present: Option<Uint8Array>,
    pub first_bit: Option<u32>,
}

impl ItemColumn {
    pub(crate) fn packed(&self) -> Result<PackedCow<'_>> {
        self.items()?.packed()
    }

    pub(crate) fn items(&self) -> Result<Items<'_>> {
        let items = match (&self.offsets, self.width.unwrap_or(0)) {
            (Some(offsets), _) => Items::bytes(Packed::new(&self.values, offsets)?),
            (None, width) => {
                Items::integers(&self.values, width.unsigned_abs() as usize, width < 0)?
            }
        };
        let first_bit = self.first_bit.unwrap_or(0) as usize;
        self.present.as_ref().map_or(Ok(items), |present| items.with_nulls(present, first_bit))
    }
}

fn mismatched() -> Error {
    ErrorCode::InvalidArgument.error("a column is not as long as its batch")
}

/// Room for one answer per item.
pub fn answers<'a, A: bytemuck::Pod>(
    out: &'a mut BufferSlice,
    items: Items,
) -> Result<&'a mut [A]> {
    let out = if out.is_empty() { Ok(&mut [][..]) } else { bytemuck::try_cast_slice_mut(out) };
    out.ok().filter(|out| out.len() == items.len()).ok_or_else(mismatched)
}

pub fn counts<'a>(counts: Option<&'a [f64]>, items: Items) -> Result<Option<&'a [f64]>> {
    if counts.is_none_or(|counts| counts.len() == items.len()) {
        Ok(counts)
    } else {
        Err(mismatched())
    }
}

/// Why and where a batch ended early.
#[napi(object, object_from_js = false)]
pub struct Stop {
    pub row: i64,
    pub code: &'static str,
    pub message: String,
}

pub fn stop(batched: Batched) -> Option<Stop> {
    let stopped = batched.err()?;
    Some(Stop {
        row: stopped.row as i64,
        code: stopped.error.code.name(),
        message: stopped.error.message,
    })
}
