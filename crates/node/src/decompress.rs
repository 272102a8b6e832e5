//! The codecs of Parquet and Arrow files and wreck streams, which not every runtime has.

use std::io::Read;

use napi::bindgen_prelude::{Buffer, BufferSlice};
use napi_derive::napi;
use nearish_core::{Error, ErrorCode};
use zrip_core::error::DecompressError;
use zrip_core::frame::find_frame_compressed_size;

use crate::error::{Result, throwing};

fn damaged(error: impl std::fmt::Display) -> Error {
    ErrorCode::CorruptData.error(format!("the data is damaged: it does not decompress ({error})"))
}

fn read_within(decoder: impl Read, most: u32) -> nearish_core::Result<Buffer> {
    let mut out = Vec::new();
    match decoder.take(u64::from(most) + 1).read_to_end(&mut out) {
        Ok(len) if len <= most as usize => Ok(out.into()),
        Ok(_) => {
            Err(ErrorCode::LimitExceeded
                .error(format!("a buffer decompresses to over {most} bytes")))
        }
        Err(error) if error.kind() == std::io::ErrorKind::OutOfMemory => {
            Err(Error::out_of_memory(out.len()))
        }
        Err(error) => Err(damaged(error)),
    }
}

#[napi(catch_unwind)]
pub fn decompress_lz4(bytes: &[u8], most: u32) -> Result<Buffer> {
    throwing(|| read_within(lz4_flex::frame::FrameDecoder::new(bytes), most))
}

/// The first frame, since padding may follow. Gives the count of bytes, unless they do not fit.
#[napi(catch_unwind)]
pub fn decompress_zstd(bytes: &[u8], mut room: BufferSlice) -> Result<Option<u32>> {
    let decode = |size| zrip_decode::decompress_to_slice(&bytes[..size], &mut room);
    let written = find_frame_compressed_size(bytes).and_then(decode);
    throwing(|| match written {
        Err(DecompressError::OutputTooSmall) => Ok(None),
        written => written.map(|count| Some(count as u32)).map_err(damaged),
    })
}

/// The same for one block of Snappy.
#[napi(catch_unwind)]
pub fn decompress_snappy(bytes: &[u8], mut room: BufferSlice) -> Result<Option<u32>> {
    throwing(|| match snap::raw::Decoder::new().decompress(bytes, &mut room) {
        Ok(count) => Ok(Some(count as u32)),
        Err(snap::Error::BufferTooSmall { .. }) => Ok(None),
        Err(_) => Err(damaged("it is not Snappy")),
    })
}

/// Every member, as `gunzip` reads them.
#[napi(catch_unwind)]
pub fn decompress_gzip(bytes: &[u8], most: u32) -> Result<Buffer> {
    throwing(|| read_within(flate2::bufread::MultiGzDecoder::new(bytes), most))
}
