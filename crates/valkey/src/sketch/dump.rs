//! SCANDUMP and LOADCHUNK, for both filters.

use std::ffi::CStr;

use nearish_core::ErrorCode;
use nearish_core::sketch::{Dump, Layout};
use nearish_core::snapshot::HEADER;

use super::stored::{Family, create, made, write};
use crate::server::{Call, Outcome, Reply};

const MAX_CHUNK: usize = 16 << 20;

fn chunk(iterator: usize, bytes: &[u8]) -> Outcome {
    Ok(Reply::Array(vec![Reply::count(iterator), Reply::Bytes(nearish_core::try_copy(bytes)?)]))
}

/// A filter of the native layout has no dump of its own, so its snapshot is cut up in the same way.
pub fn scan<T: Family + Dump>(iterator: usize, filter: &T, layout: Layout, end: Reply) -> Outcome {
    let ended = Ok(Reply::Array(vec![Reply::Integer(0), end]));
    if layout == Layout::Redis {
        return match filter.dump_chunk(iterator) {
            _ if iterator == 0 => chunk(1, &filter.dump_header()),
            Some((next, bytes)) => chunk(next, bytes),
            None => ended,
        };
    }
    let snapshot = filter.to_bytes()?;
    match snapshot[HEADER..]
        .get(iterator.saturating_sub(1)..)
        .and_then(|rest| rest.chunks(MAX_CHUNK).next())
    {
        _ if iterator == 0 => chunk(1, &snapshot[..HEADER]),
        Some(bytes) => chunk(iterator + bytes.len(), bytes),
        None => ended,
    }
}

/// A family's errors for a bad header, and for a chunk that does not fit.
pub struct Refusals {
    pub header: &'static str,
    pub chunk: &'static str,
}

pub fn load<T: Family + Dump>(
    call: &Call,
    iterator: usize,
    event: &CStr,
    layout: fn(&T) -> Layout,
    refusals: Refusals,
) -> Outcome {
    let bytes = call.arguments[3];
    if iterator > 1 {
        return write(call, event, |filter: &mut T| match layout(filter) {
            Layout::Redis => match filter.load_chunk(iterator, bytes) {
                Err(error) if error.code == ErrorCode::CorruptData => Err(refusals.chunk.into()),
                loaded => Ok(loaded.map(|()| Reply::Ok)?),
            },
            Layout::Native => Err("ERR a filter of the native layout takes no chunks".into()),
        });
    }
    create(call, |limit| match T::from_dump_header(bytes, limit) {
        Err(error) if error.code == ErrorCode::CorruptData => Err(refusals.header.into()),
        filter => made(filter),
    })?;
    call.replicate();
    call.notify(event);
    Ok(Reply::Ok)
}
