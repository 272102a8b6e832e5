use napi::Env;
use napi::bindgen_prelude::{Buffer, External};
use napi_derive::napi;
use nearish_core::sketch::{TopK, TopKOptions};
use nearish_core::snapshot::Structure;

use crate::error::{Result, reading, throwing, writing};
use crate::handle::Handle;
use crate::items::{self, ItemColumn, Stop, stop};
use crate::{Whole, or};

#[napi(object, object_to_js = false)]
pub struct TopGiven {
    pub k: i64,
    pub width: Option<i64>,
    pub depth: Option<i64>,
    pub decay: Option<f64>,
    pub binary: bool,
    pub seed: Option<i64>,
    pub max_bytes: Option<i64>,
}

#[napi(object, object_from_js = false)]
pub struct TopInfo {
    pub k: f64,
    pub width: f64,
    pub depth: f64,
    pub decay: f64,
    pub binary: bool,
    pub size: f64,
    pub total: f64,
    pub seed: f64,
    pub max_bytes: f64,
    pub bytes: f64,
}

/// The items end to end, with the length and the count of each.
#[napi(object, object_from_js = false)]
pub struct TopList {
    pub items: Buffer,
    pub lengths: Vec<f64>,
    pub counts: Vec<f64>,
}

#[napi(catch_unwind)]
pub fn top_create(env: Env, given: TopGiven) -> Result<External<Handle>> {
    let defaults = TopKOptions::new(usize::of(given.k));
    let options = TopKOptions {
        width: or(given.width, defaults.width),
        depth: or(given.depth, defaults.depth),
        decay: given.decay.unwrap_or(defaults.decay),
        binary: given.binary,
        seed: or(given.seed, defaults.seed),
        max_bytes: or(given.max_bytes, defaults.max_bytes),
        ..defaults
    };
    throwing(|| Ok(Handle::holding(env, TopK::new(options)?)))
}

#[napi(catch_unwind)]
pub fn top_info(handle: &External<Handle>) -> Result<TopInfo> {
    reading(handle, |top: &TopK| {
        let options = top.options();
        Ok(TopInfo {
            k: options.k as f64,
            width: options.width as f64,
            depth: options.depth as f64,
            decay: options.decay,
            binary: options.binary,
            size: top.size() as f64,
            total: top.total() as f64,
            seed: options.seed as f64,
            max_bytes: options.max_bytes as f64,
            bytes: top.bytes() as f64,
        })
    })
}

#[napi(catch_unwind)]
pub fn top_add_many(
    handle: &External<Handle>,
    column: ItemColumn,
    counts: Option<&[f64]>,
) -> Result<Option<Stop>> {
    writing(handle, |top: &mut TopK| {
        let items = column.items()?;
        Ok(stop(top.add_many(items, items::counts(counts, items)?)))
    })
}

#[napi(catch_unwind)]
pub fn top_list(handle: &External<Handle>) -> Result<TopList> {
    reading(handle, |top: &TopK| {
        let (items, counts): (Vec<_>, Vec<_>) =
            top.list().into_iter().map(|(item, count)| (item, count as f64)).unzip();
        Ok(TopList {
            lengths: items.iter().map(|item| item.len() as f64).collect(),
            items: items.concat().into(),
            counts,
        })
    })
}

#[napi(catch_unwind)]
pub fn top_merge(handle: &External<Handle>, other: &External<Handle>) -> Result<()> {
    throwing(|| handle.write_with(other, TopK::merge))
}
