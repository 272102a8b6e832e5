//! Settings and counts for the whole process.

use napi_derive::napi;
use nearish_core::snapshot::Kind;

use crate::Whole;
use crate::error::{Result, throwing};
use crate::live::live;

/// Node unloads an addon with the last worker that uses it, but the pool's threads outlive workers
/// and would be left running code that is gone. On Windows, that crashes the process.
#[cfg(not(target_family = "wasm"))]
#[napi(module_exports)]
pub fn stay_loaded() {
    napi::bindgen_prelude::retain_current_module_for_unload_safety();
}

pub(crate) fn kind_named(name: &str) -> nearish_core::Result<Kind> {
    let kind = Kind::ALL.into_iter().find(|kind| kind.name() == name);
    kind.ok_or_else(|| nearish_core::ErrorCode::InvalidArgument.error("unknown kind of structure"))
}

#[napi(object, object_from_js = false)]
pub struct Live {
    pub objects: i64,
    pub bytes: i64,
}

#[napi(catch_unwind)]
pub fn live_structures(kind: String) -> Result<Live> {
    let [objects, bytes] = live(throwing(|| kind_named(&kind))?);
    Ok(Live { objects, bytes })
}

#[napi(catch_unwind)]
pub fn set_threads(count: i64) -> Result<()> {
    throwing(|| nearish_core::threads::set_count(usize::of(count)))
}
