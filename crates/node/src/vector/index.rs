//! Making a `VectorIndex`, and asking about it as a whole.

use napi::Env;
use napi::bindgen_prelude::External;
use napi_derive::napi;
use nearish_core::vector::{Choice, Effort, IndexOptions, VectorIndex};

use super::filter::fields_of;
use crate::error::{Result, reading, throwing};
use crate::handle::Handle;
use crate::{Whole, or};

/// Choices go by their numbers, and an effort of 0 is automatic.
#[napi(object)]
pub struct VectorOptions {
    pub dim: i64,
    pub metric: u32,
    pub algorithm: u32,
    pub storage: u32,
    pub key_type: u32,
    pub field_names: Vec<String>,
    pub field_kinds: Vec<u32>,
    pub language: u32,
    pub m: Option<i64>,
    pub ef_construction: Option<i64>,
    pub ef: i64,
    pub lists: i64,
    pub probes: i64,
    pub seed: Option<i64>,
}

#[napi(object, object_from_js = false)]
pub struct VectorMemory {
    pub vectors: f64,
    pub codes: f64,
    pub graph: f64,
    pub keys: f64,
    pub tags: f64,
    pub numbers: f64,
    pub text: f64,
    pub metadata: f64,
    pub reclaimable: f64,
}

#[napi(object, object_from_js = false)]
pub struct VectorState {
    pub size: f64,
    pub pending: f64,
    pub bytes: f64,
    pub memory: VectorMemory,
    pub kernel: &'static str,
    pub code_bits: Option<u32>,
    pub trained_lists: u32,
    pub mapped: bool,
}

pub(super) fn options_of(given: VectorOptions) -> nearish_core::Result<IndexOptions> {
    let defaults = IndexOptions::new(usize::of(given.dim));
    let options = IndexOptions {
        metric: Choice::numbered(given.metric.into())?,
        algorithm: Choice::numbered(given.algorithm.into())?,
        element: Choice::numbered(given.storage.into())?,
        key_type: Choice::numbered(given.key_type.into())?,
        fields: fields_of(given.field_names, given.field_kinds)?,
        language: Choice::numbered(given.language.into())?,
        m: or(given.m, defaults.m),
        ef_construction: or(given.ef_construction, defaults.ef_construction),
        ef: Effort::numbered(usize::of(given.ef)),
        lists: (given.lists > 0).then_some(usize::of(given.lists)),
        probes: Effort::numbered(usize::of(given.probes)),
        seed: or(given.seed, defaults.seed),
        ..defaults
    };
    options.check().map(|()| options)
}

#[napi(catch_unwind)]
pub fn vector_create(env: Env, given: VectorOptions) -> Result<External<Handle>> {
    throwing(|| Ok(Handle::holding(env, VectorIndex::new(options_of(given)?)?)))
}

#[napi(catch_unwind)]
pub fn vector_options(index: &External<Handle>) -> Result<VectorOptions> {
    reading(index, |index: &VectorIndex| {
        let options = index.options();
        Ok(VectorOptions {
            dim: options.dim as i64,
            metric: options.metric as u32,
            algorithm: options.algorithm as u32,
            storage: options.element as u32,
            key_type: options.key_type as u32,
            field_names: options.fields.iter().map(|field| field.name.clone()).collect(),
            field_kinds: options.fields.iter().map(|field| field.kind as u32).collect(),
            language: options.language as u32,
            m: Some(options.m as i64),
            ef_construction: Some(options.ef_construction as i64),
            ef: options.ef.fixed().unwrap_or(0) as i64,
            lists: options.lists.unwrap_or(0) as i64,
            probes: options.probes.fixed().unwrap_or(0) as i64,
            seed: Some(options.seed as i64),
        })
    })
}

#[napi(catch_unwind)]
pub fn vector_state(index: &External<Handle>) -> Result<VectorState> {
    reading(index, |index: &VectorIndex| {
        let memory = index.memory();
        Ok(VectorState {
            size: index.len() as f64,
            pending: index.pending() as f64,
            bytes: memory.total() as f64,
            memory: VectorMemory {
                vectors: memory.vectors as f64,
                codes: memory.codes as f64,
                graph: memory.graph as f64,
                keys: memory.keys as f64,
                tags: memory.tags as f64,
                numbers: memory.numbers as f64,
                text: memory.text as f64,
                metadata: memory.metadata as f64,
                reclaimable: memory.reclaimable as f64,
            },
            kernel: index.kernel_name(),
            code_bits: index.code_bits(),
            trained_lists: index.trained_lists() as u32,
            mapped: index.is_mapped(),
        })
    })
}

#[napi(catch_unwind)]
pub fn vector_size(index: &External<Handle>) -> Result<i64> {
    reading(index, |index: &VectorIndex| Ok(index.len() as i64))
}

#[napi(catch_unwind)]
pub fn vector_loaded_version(index: &External<Handle>) -> Result<Option<u32>> {
    reading(index, |index: &VectorIndex| Ok(index.loaded_version()))
}
