use napi::Env;
use napi::bindgen_prelude::{BufferSlice, External};
use napi_derive::napi;
use nearish_core::sketch::{CountMinOptions, CountMinSketch};
use nearish_core::snapshot::Structure;

use crate::error::{Result, reading, throwing, writing};
use crate::handle::Handle;
use crate::items::{self, ItemColumn, Stop, answers, stop};
use crate::or;

#[napi(object, object_to_js = false)]
pub struct CountMinGiven {
    pub width: Option<i64>,
    pub depth: Option<i64>,
    pub error: f64,
    pub probability: f64,
    pub seed: Option<i64>,
    pub max_bytes: Option<i64>,
}

#[napi(object, object_from_js = false)]
pub struct CountMinInfo {
    pub width: f64,
    pub depth: f64,
    pub total: f64,
    pub seed: f64,
    pub max_bytes: f64,
    pub bytes: f64,
}

#[napi(catch_unwind)]
pub fn count_min_create(env: Env, given: CountMinGiven) -> Result<External<Handle>> {
    throwing(|| {
        let defaults = CountMinOptions::for_error(given.error, given.probability)?;
        let options = CountMinOptions {
            width: or(given.width, defaults.width),
            depth: or(given.depth, defaults.depth),
            seed: or(given.seed, defaults.seed),
            max_bytes: or(given.max_bytes, defaults.max_bytes),
        };
        Ok(Handle::holding(env, CountMinSketch::new(options)?))
    })
}

#[napi(catch_unwind)]
pub fn count_min_info(handle: &External<Handle>) -> Result<CountMinInfo> {
    reading(handle, |sketch: &CountMinSketch| {
        let options = sketch.options();
        Ok(CountMinInfo {
            width: options.width as f64,
            depth: options.depth as f64,
            total: sketch.total() as f64,
            seed: options.seed as f64,
            max_bytes: options.max_bytes as f64,
            bytes: sketch.bytes() as f64,
        })
    })
}

#[napi(catch_unwind)]
pub fn count_min_add_many(
    handle: &External<Handle>,
    column: ItemColumn,
    mut out: BufferSlice,
    counts: Option<&[f64]>,
) -> Result<Option<Stop>> {
    writing(handle, |sketch: &mut CountMinSketch| {
        let items = column.items()?;
        Ok(stop(sketch.add_many(items, items::counts(counts, items)?, answers(&mut out, items)?)))
    })
}

#[napi(catch_unwind)]
pub fn count_min_estimate_many(
    handle: &External<Handle>,
    column: ItemColumn,
    mut out: BufferSlice,
) -> Result<()> {
    reading(handle, |sketch: &CountMinSketch| {
        let items = column.items()?;
        answers(&mut out, items).map(|out| sketch.estimate_many(items, out))
    })
}

#[napi(catch_unwind)]
pub fn count_min_merge(
    handle: &External<Handle>,
    other: &External<Handle>,
    weight: i64,
) -> Result<()> {
    throwing(|| {
        handle.write_with(other, |sketch: &mut CountMinSketch, other| sketch.merge(other, weight))
    })
}
