//! Search results as bytes, from which JavaScript builds its objects far faster than native code
//! could. `js/vector/hits.ts` reads them.
//!
//! For each query, little-endian: the count of hits (u32), the size of their keys (u32), the keys
//! end to end, and then for each hit its distance (f64), the size of its key (u32) and, if asked
//! for, its vector (f32 each).

use napi::bindgen_prelude::{Buffer, BufferSlice};
use nearish_core::vector::{Hit, VectorIndex};
use nearish_core::{Error, ErrorCode, Result};

/// The largest buffer that every runtime takes.
const MAX_BYTES: usize = i32::MAX as usize;

pub fn write(
    index: &VectorIndex,
    hits: &[Hit],
    with_vectors: bool,
    out: &mut Vec<u8>,
) -> Result<()> {
    let key_bytes: usize = hits.iter().map(|hit| index.key(hit.slot).len()).sum();
    let vector_bytes = if with_vectors { 4 * index.options().dim } else { 0 };
    let added = 8 + key_bytes + hits.len() * (12 + vector_bytes);
    if out.len() + added > MAX_BYTES {
        let message = "the results of one call must fit in 2 GiB: use a smaller k or fewer queries";
        return Err(ErrorCode::LimitExceeded.error(message));
    }
    out.try_reserve(added).map_err(|_| Error::out_of_memory(out.len() + added))?;
    out.extend((hits.len() as u32).to_le_bytes());
    out.extend((key_bytes as u32).to_le_bytes());
    hits.iter().for_each(|hit| out.extend_from_slice(index.key(hit.slot)));
    for hit in hits {
        out.extend(hit.distance.to_le_bytes());
        out.extend((index.key(hit.slot).len() as u32).to_le_bytes());
        if with_vectors {
            out.extend_from_slice(bytemuck::cast_slice(index.vector(hit.slot)));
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
