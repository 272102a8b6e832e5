//! Settings and counts for the whole process.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use napi_derive::napi;
use nearish_core::snapshot::Kind;

use crate::error::{Result, throwing};

/// Objects and bytes, by kind.
static LIVE: [[AtomicI64; 2]; Kind::ALL.len()] = [const { [const { AtomicI64::new(0) }; 2] }; _];

pub(crate) fn count_live(kind: Kind, objects: i64, bytes: i64) {
    let live = &LIVE[kind as usize - 1];
    live[0].fetch_add(objects, Relaxed);
    live[1].fetch_add(bytes, Relaxed);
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
    let [objects, bytes] = &LIVE[throwing(|| kind_named(&kind))? as usize - 1];
    Ok(Live { objects: objects.load(Relaxed), bytes: bytes.load(Relaxed) })
}

#[napi(catch_unwind)]
pub fn set_threads(count: i64) -> Result<()> {
    throwing(|| nearish_core::threads::set_count(count as usize))
}
