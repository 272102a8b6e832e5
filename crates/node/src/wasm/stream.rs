//! Snapshots to and from the host, a piece at a time. A module never gives memory back, so a whole
//! copy would double what it holds for good.

use std::io::{self, BufReader, BufWriter, Read, Write};

use napi::bindgen_prelude::External;
use napi_derive::napi;
use nearish_core::snapshot::Reader;
use nearish_core::{ErrorCode, narrow};

use crate::error::{Result, throwing};
use crate::handle::Handle;
use crate::structure::restore;

// Each gives the count of bytes that it moved, or -1 after an error, which the host then throws.
#[link(wasm_import_module = "env")]
unsafe extern "C" {
    safe fn nearish_write(bytes: *const u8, len: usize) -> isize;
    fn nearish_read(room: *mut u8, len: usize) -> isize;
}

struct Host;

fn moved(count: isize) -> io::Result<usize> {
    count.try_into().map_err(|_| io::ErrorKind::Other.into())
}

impl Write for Host {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        moved(nearish_write(bytes.as_ptr(), bytes.len()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Host {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        // SAFETY: the host writes only within `room`.
        moved(unsafe { nearish_read(room.as_mut_ptr(), room.len()) })
    }
}

#[napi]
pub fn structure_to_host(handle: &External<Handle>) -> Result<()> {
    throwing(|| {
        let mut sink = BufWriter::new(Host);
        handle.read_any(|structure| structure.write_to(&mut sink))?;
        sink.flush().map_err(|error| ErrorCode::System("EIO").error(error.to_string()))
    })
}

/// Fills an empty handle from a snapshot of `len` bytes.
#[napi]
pub fn structure_from_host(handle: &External<Handle>, len: i64) -> Result<()> {
    /// With less than this to spare, the module could not hold the structure and itself.
    const MOST: usize = usize::MAX - (1 << 20);
    throwing(|| {
        let len @ ..=MOST = narrow(len as u64) else {
            let message = format!("the snapshot has {len} bytes, and WebAssembly has 4 GiB in all");
            return Err(ErrorCode::LimitExceeded.error(message));
        };
        let structure = restore(handle.kind, Reader::streaming(&mut BufReader::new(Host), len))?;
        handle.share().set(Some(structure));
        handle.report_memory();
        Ok(())
    })
}
