//! An RDB as it is saved or loaded. Each part of ours is strings of at most 1 MiB, and then an
//! empty one.

use std::ffi::c_int;
use std::io::{self, BufWriter, Cursor, Read, Write};

use nearish_core::{Error, ErrorCode, Result};
use valkey_module::raw::RedisModuleIO;

use super::{c_text, guarded};

pub const ENCODING: c_int = 1;
const PIECE: usize = 1 << 20;

/// Made only for the length of the callback that the server passed the pointer to.
pub struct Stream(pub(super) *mut RedisModuleIO);

impl Stream {
    fn put(&self, piece: &[u8]) {
        // SAFETY: the stream is that of the save under way, which copies the piece.
        unsafe { api!(RedisModule_SaveStringBuffer(self.0, piece.as_ptr().cast(), piece.len())) }
    }

    /// Appends the next piece to `bytes`, and says whether there was one.
    fn take(&self, bytes: &mut Vec<u8>) -> Result<bool> {
        let mut len = 0;
        // SAFETY: the stream is that of the load under way. It gives null where it is cut short, or
        // else a block of `len` bytes for us to free.
        unsafe {
            let piece = api!(RedisModule_LoadStringBuffer(self.0, &mut len));
            if piece.is_null() {
                return Err(ErrorCode::CorruptData.error("it is cut short"));
            }
            let room = bytes
                .try_reserve(len)
                .map(|()| bytes.extend_from_slice(std::slice::from_raw_parts(piece.cast(), len)));
            api!(RedisModule_Free(piece.cast()));
            room.map(|()| len > 0).map_err(|_| Error::out_of_memory(bytes.len() + len))
        }
    }

    /// Saves one part. The sink never fails.
    pub fn save<R>(&self, write: impl FnOnce(&mut dyn Write) -> R) -> R {
        let result = write(&mut BufWriter::new(self));
        self.put(&[]);
        result
    }

    /// Loads one part whole.
    pub fn load(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        while self.take(&mut bytes)? {}
        Ok(bytes)
    }

    /// Loads one part a piece at a time. `read` must take all of it.
    pub fn load_with<R>(&self, read: impl FnOnce(&mut dyn Read) -> Result<R>) -> Result<R> {
        let result = read(&mut Pieces { stream: self, piece: Cursor::default() })?;
        match self.take(&mut Vec::new())? {
            true => Err(ErrorCode::CorruptData.error("bytes follow its end")),
            false => Ok(result),
        }
    }

    /// Runs a loading callback, and logs why it fails.
    pub(super) fn guard_load<R>(
        &self,
        encoding: c_int,
        load: impl FnOnce(&Self) -> Result<R>,
    ) -> Option<R> {
        let loaded = match encoding {
            ENCODING => guarded(|| load(self))?,
            _ => Err(ErrorCode::UnsupportedVersion.error("it was saved by a later release")),
        };
        // SAFETY: the stream is live, and the one string is what the format asks for.
        let log = |error: &Error| unsafe {
            api!(RedisModule_LogIOError(
                self.0,
                c"warning".as_ptr(),
                c"%s".as_ptr(),
                c_text(&error.message).as_ptr()
            ))
        };
        loaded.inspect_err(log).ok()
    }
}

impl Write for &Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        bytes.chunks(PIECE).for_each(|piece| self.put(piece));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Pieces<'a> {
    stream: &'a Stream,
    piece: Cursor<Vec<u8>>,
}

impl Read for Pieces<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.piece.position() == self.piece.get_ref().len() as u64 {
            self.piece.set_position(0);
            self.piece.get_mut().clear();
            self.stream.take(self.piece.get_mut()).map_err(io::Error::other)?;
        }
        self.piece.read(out)
    }
}
