//! Both filters to and from the chunks of RedisBloom's dumps.

use napi::Env;
use napi::bindgen_prelude::{Buffer, External, Uint8Array};
use napi_derive::napi;
use nearish_core::sketch::{BloomFilter, CuckooFilter, Dump};
use nearish_core::snapshot::Kind;
use nearish_core::try_copy;

use crate::error::{Result, reading, throwing};
use crate::handle::Handle;
use crate::process::kind_named;

fn chunks(filter: &impl Dump) -> nearish_core::Result<Vec<Buffer>> {
    let body =
        std::iter::successors(filter.dump_chunk(1), |&(iterator, _)| filter.dump_chunk(iterator));
    let body = body.map(|(_, chunk)| try_copy(chunk).map(Buffer::from));
    std::iter::once(Ok(filter.dump_header().into())).chain(body).collect()
}

/// The header, then the layers' bytes.
#[napi(catch_unwind)]
pub fn filter_dump(handle: &External<Handle>) -> Result<Vec<Buffer>> {
    match handle.kind {
        Kind::BloomFilter => reading::<BloomFilter, _>(handle, chunks),
        _ => reading::<CuckooFilter, _>(handle, chunks),
    }
}

#[napi(catch_unwind)]
pub fn filter_from_dump(
    env: Env,
    kind: String,
    header: &[u8],
    body: Vec<Uint8Array>,
) -> Result<External<Handle>> {
    let body = Vec::from_iter(body.iter().map(|chunk| &chunk[..]));
    throwing(|| match kind_named(&kind)? {
        Kind::BloomFilter => Ok(Handle::holding(env, BloomFilter::from_dump(header, &body)?)),
        _ => Ok(Handle::holding(env, CuckooFilter::from_dump(header, &body)?)),
    })
}
