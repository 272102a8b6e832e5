//! The codecs of Arrow files and wreck streams, which not every runtime has.

use std::io::Read;

use napi::bindgen_prelude::Buffer;
use napi_derive::napi;
use nearish_core::{Error, ErrorCode};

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

#[napi(catch_unwind)]
pub fn decompress_zstd(bytes: &[u8], most: u32) -> Result<Buffer> {
    throwing(|| read_within(ruzstd::decoding::StreamingDecoder::new(bytes).map_err(damaged)?, most))
}

/// Every member, as `gunzip` reads them.
#[napi(catch_unwind)]
pub fn decompress_gzip(bytes: &[u8], most: u32) -> Result<Buffer> {
    throwing(|| read_within(flate2::bufread::MultiGzDecoder::new(bytes), most))
}
