//! Rows as bytes, from which JavaScript builds its objects far faster than native code could.
//! `js/vector/hits.ts` reads them.
//!
//! For each query, little-endian: the count of hits (u32), the size of their keys (u32), the keys
//! end to end, and then for each hit its distance (f64), the size of its key (u32) and the parts
//! asked for: its vector (f32 each), and its metadata and sort key, each after its size (u32).

use napi::bindgen_prelude::{Buffer, BufferSlice};
use nearish_core::vector::{Hit, VectorIndex};
use nearish_core::{Error, ErrorCode, Result};

/// The largest buffer that every runtime takes.
const MAX_BYTES: usize = i32::MAX as usize;

/// What is wanted besides keys and distances, as bits.
pub type Parts = u32;
pub const VECTOR: Parts = 1;
pub const METADATA: Parts = 2;
pub const SORT_KEY: Parts = 4;

pub fn write(index: &VectorIndex, hits: &[Hit], parts: Parts, out: &mut Vec<u8>) -> Result<()> {
    let blobs = |hit: &Hit| {
        let metadata = (parts & METADATA != 0).then(|| index.metadata(hit.slot));
        metadata.into_iter().chain((parts & SORT_KEY != 0).then(|| index.sort_key(hit.slot)))
    };
    let key_bytes: usize = hits.iter().map(|hit| index.key(hit.slot).len()).sum();
    let blob_bytes: usize = hits.iter().flat_map(blobs).map(|blob| 4 + blob.len()).sum();
    let vector_bytes = if parts & VECTOR != 0 { 4 * index.options().length() } else { 0 };
    let added =
        hits.len().saturating_mul(12 + vector_bytes).saturating_add(8 + key_bytes + blob_bytes);
    if added > MAX_BYTES - out.len() {
        let message = "the results of one call must fit in 2 GiB: use a smaller k or fewer queries";
        return Err(ErrorCode::LimitExceeded.error(message));
    }
    out.try_reserve(added).map_err(|_| Error::out_of_memory(out.len() + added))?;
    out.extend((hits.len() as u32).to_le_bytes());
    out.extend((key_bytes as u32).to_le_bytes());
    hits.iter().for_each(|hit| out.extend_from_slice(index.key(hit.slot)));
    let mut buffer = Vec::new();
    for hit in hits {
        out.extend(hit.distance.to_le_bytes());
        out.extend((index.key(hit.slot).len() as u32).to_le_bytes());
        if vector_bytes > 0 {
            out.extend_from_slice(bytemuck::cast_slice(index.vector(hit.slot, &mut buffer)));
        }
        for blob in blobs(hit) {
            out.extend((blob.len() as u32).to_le_bytes());
            out.extend_from_slice(blob);
        }
    }
    Ok(())
}

/// Small results go into the caller's `scratch`, since a new buffer is costly to make and collect.
pub fn deliver(out: Vec<u8>, mut scratch: BufferSlice) -> Option<Buffer> {
    let Some(room) = scratch.get_mut(..out.len()) else { return Some(out.into()) };
    room.copy_from_slice(&out);
    None
}
