use napi::Env;
use napi::bindgen_prelude::{External, Float64Array};
use napi_derive::napi;
use nearish_core::ErrorCode;
use nearish_core::sketch::{TDigest, TDigestOptions};
use nearish_core::snapshot::Structure;

use crate::error::{Result, reading, throwing, writing};
use crate::handle::Handle;
use crate::or;

#[napi(object, object_from_js = false)]
pub struct DigestInfo {
    pub compression: f64,
    pub count: f64,
    pub centroids: f64,
    pub buffered: f64,
    pub max_bytes: f64,
    pub bytes: f64,
}

#[napi(catch_unwind)]
pub fn digest_create(
    env: Env,
    compression: Option<i64>,
    max_bytes: Option<i64>,
) -> Result<External<Handle>> {
    let defaults = TDigestOptions::default();
    let options = TDigestOptions {
        compression: or(compression, defaults.compression),
        max_bytes: or(max_bytes, defaults.max_bytes),
    };
    throwing(|| Ok(Handle::holding(env, TDigest::new(options)?)))
}

#[napi(catch_unwind)]
pub fn digest_info(handle: &External<Handle>) -> Result<DigestInfo> {
    reading(handle, |digest: &TDigest| {
        let (centroids, buffered, _) = digest.load();
        Ok(DigestInfo {
            compression: digest.options().compression as f64,
            count: digest.count(),
            centroids: centroids as f64,
            buffered: buffered as f64,
            max_bytes: digest.options().max_bytes as f64,
            bytes: digest.bytes() as f64,
        })
    })
}

#[napi(catch_unwind)]
pub fn digest_count(handle: &External<Handle>) -> Result<f64> {
    reading(handle, |digest: &TDigest| Ok(digest.count()))
}

#[napi(catch_unwind)]
pub fn digest_add(handle: &External<Handle>, value: f64, weight: f64) -> Result<()> {
    writing(handle, |digest: &mut TDigest| digest.add(value, weight))
}

#[napi(catch_unwind)]
pub fn digest_add_many(handle: &External<Handle>, values: &[f64]) -> Result<()> {
    writing(handle, |digest: &mut TDigest| digest.add_many(values))
}

#[napi(catch_unwind)]
pub fn digest_ask(handle: &External<Handle>, question: String, values: &[f64]) -> Result<Vec<f64>> {
    reading(handle, |digest: &TDigest| {
        let answer = |&value: &f64| match &*question {
            "quantile" => digest.quantile(value),
            "cdf" => Ok(digest.cdf(value)),
            "rank" => Ok(digest.rank(value)),
            "reverseRank" => Ok(digest.reverse_rank(value)),
            "byRank" => Ok(digest.by_rank(value as u64)),
            "byReverseRank" => Ok(digest.by_reverse_rank(value as u64)),
            _ => Err(ErrorCode::InvalidArgument.error("unknown question")),
        };
        values.iter().map(answer).collect()
    })
}

#[napi(catch_unwind)]
pub fn digest_trimmed_mean(handle: &External<Handle>, low: f64, high: f64) -> Result<f64> {
    reading(handle, |digest: &TDigest| digest.trimmed_mean(low, high))
}

/// Each centroid's mean, then its weight.
#[napi(catch_unwind)]
pub fn digest_centroids(handle: &External<Handle>) -> Result<Float64Array> {
    reading(handle, |digest: &TDigest| Ok(digest.centroids().into_flattened().into()))
}

#[napi(catch_unwind)]
pub fn digest_reset(handle: &External<Handle>) -> Result<()> {
    writing(handle, |digest: &mut TDigest| {
        digest.reset();
        Ok(())
    })
}

#[napi(catch_unwind)]
pub fn digest_merge(handle: &External<Handle>, other: &External<Handle>) -> Result<()> {
    throwing(|| handle.write_with(other, TDigest::merge))
}
