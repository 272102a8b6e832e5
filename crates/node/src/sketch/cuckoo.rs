use napi::Env;
use napi::bindgen_prelude::{BufferSlice, External};
use napi_derive::napi;
use nearish_core::sketch::{CuckooFilter, CuckooOptions, Layout};
use nearish_core::snapshot::Structure;

use super::layout;
use crate::error::{Result, reading, throwing, writing};
use crate::handle::Handle;
use crate::items::{ItemColumn, Stop, answers, stop};
use crate::or;

#[napi(object, object_to_js = false)]
pub struct CuckooGiven {
    pub capacity: Option<i64>,
    pub error_rate: Option<f64>,
    pub bucket_size: Option<i64>,
    pub max_iterations: Option<i64>,
    pub expansion: Option<i64>,
    pub redis: bool,
    pub seed: Option<i64>,
    pub max_bytes: Option<i64>,
}

#[napi(object, object_from_js = false)]
pub struct CuckooInfo {
    pub capacity: f64,
    pub size: f64,
    pub deleted: f64,
    pub layers: u32,
    pub buckets: f64,
    pub bucket_size: u32,
    pub fingerprint_bits: u32,
    pub error_rate: Option<f64>,
    pub estimated_error_rate: f64,
    pub max_iterations: u32,
    pub expansion: f64,
    pub redis: bool,
    pub seed: f64,
    pub max_bytes: f64,
    pub bytes: f64,
}

#[napi(catch_unwind)]
pub fn cuckoo_create(env: Env, given: CuckooGiven) -> Result<External<Handle>> {
    let defaults = CuckooOptions::new(layout(given.redis));
    let options = CuckooOptions {
        capacity: or(given.capacity, defaults.capacity),
        error_rate: given.error_rate.or(defaults.error_rate),
        bucket_size: or(given.bucket_size, defaults.bucket_size),
        max_iterations: or(given.max_iterations, defaults.max_iterations),
        expansion: or(given.expansion, defaults.expansion),
        seed: or(given.seed, defaults.seed),
        max_bytes: or(given.max_bytes, defaults.max_bytes),
        ..defaults
    };
    throwing(|| Ok(Handle::holding(env, CuckooFilter::new(options)?)))
}

#[napi(catch_unwind)]
pub fn cuckoo_info(handle: &External<Handle>) -> Result<CuckooInfo> {
    reading(handle, |filter: &CuckooFilter| {
        let options = filter.options();
        Ok(CuckooInfo {
            capacity: options.capacity as f64,
            size: filter.size() as f64,
            deleted: filter.deletes() as f64,
            layers: filter.layers() as u32,
            buckets: filter.buckets() as f64,
            bucket_size: options.bucket_size as u32,
            fingerprint_bits: filter.fingerprint_bits(),
            error_rate: options.error_rate,
            estimated_error_rate: filter.estimated_error_rate(),
            max_iterations: options.max_iterations as u32,
            expansion: options.expansion as f64,
            redis: options.layout == Layout::Redis,
            seed: options.seed as f64,
            max_bytes: options.max_bytes as f64,
            bytes: filter.bytes() as f64,
        })
    })
}

#[napi(catch_unwind)]
pub fn cuckoo_size(handle: &External<Handle>) -> Result<f64> {
    reading(handle, |filter: &CuckooFilter| Ok(filter.size() as f64))
}

#[napi(catch_unwind)]
pub fn cuckoo_add_many(
    handle: &External<Handle>,
    column: ItemColumn,
    mut out: BufferSlice,
    if_absent: bool,
) -> Result<Option<Stop>> {
    writing(handle, |filter: &mut CuckooFilter| {
        let items = column.items()?;
        Ok(stop(filter.add_many(items, if_absent, answers(&mut out, items)?)))
    })
}

#[napi(catch_unwind)]
pub fn cuckoo_has_many(
    handle: &External<Handle>,
    column: ItemColumn,
    mut out: BufferSlice,
) -> Result<()> {
    reading(handle, |filter: &CuckooFilter| {
        let items = column.items()?;
        answers(&mut out, items).map(|out| filter.has_many(items, out))
    })
}

#[napi(catch_unwind)]
pub fn cuckoo_delete_many(
    handle: &External<Handle>,
    column: ItemColumn,
    mut out: BufferSlice,
) -> Result<Option<Stop>> {
    writing(handle, |filter: &mut CuckooFilter| {
        let items = column.items()?;
        Ok(stop(filter.delete_many(items, answers(&mut out, items)?)))
    })
}

#[napi(catch_unwind)]
pub fn cuckoo_merge(handle: &External<Handle>, other: &External<Handle>) -> Result<()> {
    throwing(|| handle.write_with(other, CuckooFilter::merge))
}
