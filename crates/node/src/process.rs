//! Settings for the whole process.

use napi_derive::napi;

use crate::error::{Result, throwing};

#[napi(catch_unwind)]
pub fn set_threads(count: i64) -> Result<()> {
    throwing(|| nearish_core::threads::set_count(count as usize))
}
