//! Making a `VectorIndex`, and reading and deleting its rows.

use napi::Env;
use napi::bindgen_prelude::{Buffer, BufferSlice, External};
use napi_derive::napi;
use nearish_core::vector::{Ef, Hit, IndexOptions, VectorIndex};

use super::hits;
use crate::error::{Result, throwing};
use crate::handle::Handle;
use nearish_core::snapshot::Structure;

#[napi(object, object_to_js = false)]
pub struct VectorOptions {
    pub dim: i64,
    pub metric: String,
    pub m: Option<i64>,
    pub ef_construction: Option<i64>,
    pub ef: Option<i64>,
    pub seed: Option<i64>,
}

#[napi(object, object_from_js = false)]
pub struct VectorInfo {
    pub m: u32,
    pub ef_construction: u32,
    pub ef: Option<u32>,
    pub seed: i64,
    pub size: i64,
    pub bytes: i64,
    pub kernel: &'static str,
    pub code_bits: u32,
}

#[napi(catch_unwind)]
pub fn vector_create(env: Env, given: VectorOptions) -> Result<External<Handle>> {
    throwing(|| {
        let defaults = IndexOptions::new(given.dim as usize);
        let options = IndexOptions {
            metric: given.metric.parse()?,
            m: given.m.map_or(defaults.m, |m| m as usize),
            ef_construction: given
                .ef_construction
                .map_or(defaults.ef_construction, |ef| ef as usize),
            ef: given.ef.map_or(Ef::Auto, |ef| Ef::Fixed(ef as usize)),
            seed: given.seed.map_or(defaults.seed, |seed| seed as u64),
            ..defaults
        };
        Ok(Handle::holding(env, VectorIndex::new(options)?))
    })
}

#[napi(catch_unwind)]
pub fn vector_info(index: &External<Handle>) -> Result<VectorInfo> {
    throwing(|| {
        index.read(|index: &VectorIndex| {
            let options = index.options();
            Ok(VectorInfo {
                m: options.m as u32,
                ef_construction: options.ef_construction as u32,
                ef: if let Ef::Fixed(width) = options.ef { Some(width as u32) } else { None },
                seed: options.seed as i64,
                size: index.len() as i64,
                bytes: index.bytes() as i64,
                kernel: index.kernel_name(),
                code_bits: index.code_bits(),
            })
        })
    })
}

#[napi(catch_unwind)]
pub fn vector_size(index: &External<Handle>) -> Result<i64> {
    throwing(|| index.read(|index: &VectorIndex| Ok(index.len() as i64)))
}

#[napi(catch_unwind)]
pub fn vector_delete(index: &External<Handle>, key: &[u8]) -> Result<bool> {
    throwing(|| index.write(|index: &mut VectorIndex| Ok(index.delete(key))))
}

#[napi(catch_unwind)]
pub fn vector_has(index: &External<Handle>, key: &[u8]) -> Result<bool> {
    throwing(|| index.read(|index: &VectorIndex| Ok(index.find(key).is_some())))
}

/// The row as the results of one query, with one hit or none.
#[napi(catch_unwind)]
pub fn vector_get(
    index: &External<Handle>,
    key: &[u8],
    scratch: BufferSlice,
) -> Result<Option<Buffer>> {
    let mut out = Vec::new();
    throwing(|| {
        index.read(|index: &VectorIndex| {
            let hit = index.find(key).map(|slot| Hit { distance: 0.0, slot });
            hits::write(index, hit.as_slice(), true, &mut out)
        })
    })?;
    Ok(hits::deliver(out, scratch))
}

/// Every key, as the results of one query.
#[napi(catch_unwind)]
pub fn vector_keys(index: &External<Handle>) -> Result<Buffer> {
    let mut out = Vec::new();
    throwing(|| {
        index.read(|index: &VectorIndex| {
            let all: Vec<_> = index.slots().map(|slot| Hit { distance: 0.0, slot }).collect();
            hits::write(index, &all, false, &mut out)
        })
    })?;
    Ok(out.into())
}
