//! Settings and counts for the whole process.

use napi_derive::napi;
use nearish_core::snapshot::Kind;

use crate::Whole;
use crate::error::{Result, throwing};
use crate::live::live;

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
