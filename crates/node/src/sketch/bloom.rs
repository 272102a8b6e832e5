use napi::Env;
use napi::bindgen_prelude::{BufferSlice, External};
use napi_derive::napi;
use nearish_core::sketch::{BloomFilter, BloomOptions, Layout};
use nearish_core::snapshot::Structure;

use super::layout;
use crate::error::{Result, reading, throwing, writing};
use crate::handle::Handle;
use crate::items::{ItemColumn, Stop, answers, stop};
use crate::or;

#[napi(object, object_to_js = false)]
pub struct BloomGiven {
    pub capacity: Option<i64>,
    pub error_rate: Option<f64>,
    pub scaling: Option<bool>,
    pub expansion: Option<i64>,
    pub tightening_ratio: Option<f64>,
    pub validate_scale_to: Option<i64>,
    pub redis: bool,
    pub seed: Option<i64>,
    pub max_bytes: Option<i64>,
}

#[napi(object, object_from_js = false)]
pub struct BloomInfo {
    pub capacity: f64,
    pub initial_capacity: f64,
    pub size: f64,
    pub layers: u32,
    pub error_rate: f64,
    pub estimated_error_rate: f64,
    pub scaling: bool,
    pub expansion: f64,
    pub tightening_ratio: f64,
    pub max_scaled_capacity: f64,
    pub redis: bool,
    pub seed: f64,
    pub max_bytes: f64,
    pub bytes: f64,
}

#[napi(catch_unwind)]
pub fn bloom_create(env: Env, given: BloomGiven) -> Result<External<Handle>> {
    throwing(|| {
        let defaults = BloomOptions::default();
        let filter = BloomFilter::new(BloomOptions {
            capacity: or(given.capacity, defaults.capacity),
            error_rate: given.error_rate.unwrap_or(defaults.error_rate),
            scaling: given.scaling.unwrap_or(defaults.scaling),
            expansion: or(given.expansion, defaults.expansion),
            tightening_ratio: given.tightening_ratio.unwrap_or(defaults.tightening_ratio),
            layout: layout(given.redis),
            seed: or(given.seed, defaults.seed),
            max_bytes: or(given.max_bytes, defaults.max_bytes),
        })?;
        given.validate_scale_to.map_or(Ok(()), |items| filter.validate_scale_to(items as u64))?;
        Ok(Handle::holding(env, filter))
    })
}

#[napi(catch_unwind)]
pub fn bloom_info(handle: &External<Handle>) -> Result<BloomInfo> {
    reading(handle, |filter: &BloomFilter| {
        let options = filter.options();
        Ok(BloomInfo {
            capacity: filter.capacity() as f64,
            initial_capacity: options.capacity as f64,
            size: filter.size() as f64,
            layers: filter.layers() as u32,
            error_rate: options.error_rate,
            estimated_error_rate: filter.estimated_error_rate(),
            scaling: options.scaling,
            expansion: options.expansion as f64,
            tightening_ratio: options.tightening_ratio,
            max_scaled_capacity: filter.max_scaled_capacity() as f64,
            redis: options.layout == Layout::Redis,
            seed: options.seed as f64,
            max_bytes: options.max_bytes as f64,
            bytes: filter.bytes() as f64,
        })
    })
}

#[napi(catch_unwind)]
pub fn bloom_size(handle: &External<Handle>) -> Result<f64> {
    reading(handle, |filter: &BloomFilter| Ok(filter.size() as f64))
}

#[napi(catch_unwind)]
pub fn bloom_add_many(
    handle: &External<Handle>,
    column: ItemColumn,
    mut out: BufferSlice,
) -> Result<Option<Stop>> {
    writing(handle, |filter: &mut BloomFilter| {
        let items = column.items()?;
        Ok(stop(filter.add_many(items, answers(&mut out, items)?)))
    })
}

#[napi(catch_unwind)]
pub fn bloom_has_many(
    handle: &External<Handle>,
    column: ItemColumn,
    mut out: BufferSlice,
) -> Result<()> {
    reading(handle, |filter: &BloomFilter| {
        let items = column.items()?;
        answers(&mut out, items).map(|out| filter.has_many(items, out))
    })
}

#[napi(catch_unwind)]
pub fn bloom_merge(handle: &External<Handle>, other: &External<Handle>) -> Result<()> {
    throwing(|| handle.write_with(other, BloomFilter::merge))
}
