//! Values that the server keeps under keys, and what it asks of them: to be saved, loaded, copied,
//! measured, moved and freed. Each is a boxed `RefCell`, and every stored form is its snapshot.

use std::cell::RefCell;
use std::ffi::{CStr, c_int, c_void};
use std::io::{self, BufWriter, Write};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use nearish_core::snapshot::Structure;
use nearish_core::{Error, Mover, Result};
use valkey_module::raw::{self, RedisModuleIO, RedisModuleString};

use super::allocator::Defragmenter;
use super::{Context, c_text, guarded};

/// In an RDB, a snapshot is strings of at most this size, and then an empty one.
const PIECE: usize = 1 << 20;
const ENCODING: c_int = 1;

pub trait Value: Send + Sized + 'static {
    /// The command that takes a key and a snapshot, which a rewritten AOF is made of.
    const LOAD: &CStr;

    fn data_type() -> &'static DataType;
    fn structure(&self) -> &dyn Structure;
    fn from_snapshot(bytes: &[u8]) -> Result<Self>;
    fn may_move() -> bool;
    fn relocate(&mut self, mover: &mut dyn Mover);
    fn count_defragmentation(hits: u64, misses: u64);
}

pub struct DataType {
    /// Nine characters.
    name: &'static CStr,
    raw: AtomicPtr<raw::RedisModuleType>,
}

impl DataType {
    pub const fn new(name: &'static CStr) -> Self {
        Self { name, raw: AtomicPtr::new(null_mut()) }
    }

    pub(super) fn raw(&self) -> *mut raw::RedisModuleType {
        self.raw.load(Relaxed)
    }
}

/// Runs `task` on the value that a callback is about.
fn with<V: Value, R>(value: *const c_void, task: impl FnOnce(&V) -> R) -> Option<R> {
    // SAFETY: only the callbacks below call this, with a value of the type they were registered for.
    guarded(|| task(&unsafe { &*value.cast::<RefCell<V>>() }.borrow()))
}

fn boxed<V>(value: Option<V>) -> *mut c_void {
    value.map_or(null_mut(), |value| Box::into_raw(Box::new(RefCell::new(value))).cast())
}

struct Pieces(*mut RedisModuleIO);

impl Pieces {
    fn put(&self, piece: &[u8]) {
        // SAFETY: the stream is that of the save under way, which copies the piece.
        unsafe { api!(RedisModule_SaveStringBuffer(self.0, piece.as_ptr().cast(), piece.len())) }
    }

    fn read_all(&self) -> Result<Vec<u8>> {
        let mut snapshot = Vec::new();
        loop {
            let mut len = 0;
            // SAFETY: the stream is that of the load under way. It gives null where it is cut
            // short, or else a block of `len` bytes for us to free.
            unsafe {
                let piece = api!(RedisModule_LoadStringBuffer(self.0, &mut len));
                if piece.is_null() {
                    return Err(nearish_core::ErrorCode::CorruptData.error("it is cut short"));
                }
                let room = snapshot.try_reserve(len).map(|()| {
                    snapshot.extend_from_slice(std::slice::from_raw_parts(piece.cast(), len))
                });
                api!(RedisModule_Free(piece.cast()));
                room.map_err(|_| Error::out_of_memory(snapshot.len() + len))?;
            }
            if len == 0 {
                return Ok(snapshot);
            }
        }
    }
}

impl Write for Pieces {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        bytes.chunks(PIECE).for_each(|piece| self.put(piece));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

unsafe extern "C" fn save<V: Value>(io: *mut RedisModuleIO, value: *mut c_void) {
    // Writing to `Pieces` cannot fail, and the buffer is flushed as it is dropped.
    with(value, |value: &V| value.structure().write_to(&mut BufWriter::new(Pieces(io))));
    Pieces(io).put(&[]);
}

unsafe extern "C" fn load<V: Value>(io: *mut RedisModuleIO, encoding: c_int) -> *mut c_void {
    let loaded = (encoding == ENCODING)
        .then(|| guarded(|| V::from_snapshot(&Pieces(io).read_all()?)))
        .flatten();
    if let Some(Err(error)) = &loaded {
        // SAFETY: the stream is live, and the one string is what the format asks for.
        unsafe {
            api!(RedisModule_LogIOError(
                io,
                c"warning".as_ptr(),
                c"%s".as_ptr(),
                c_text(&error.message).as_ptr()
            ))
        };
    }
    boxed(loaded.and_then(Result::ok))
}

unsafe extern "C" fn rewrite<V: Value>(
    io: *mut RedisModuleIO,
    key: *mut RedisModuleString,
    value: *mut c_void,
) {
    // This callback cannot report a failure. Ending the child that rewrites keeps the old AOF,
    // where going on would lose the key.
    let Some(Ok(bytes)) = with(value, |value: &V| value.structure().to_bytes()) else {
        std::process::abort()
    };
    // SAFETY: the stream and the key are live, and "sb" stands for a string, and bytes with a length.
    unsafe {
        api!(RedisModule_EmitAOF(
            io,
            V::LOAD.as_ptr(),
            c"sb".as_ptr(),
            key,
            bytes.as_ptr(),
            bytes.len()
        ))
    }
}

unsafe extern "C" fn digest<V: Value>(out: *mut raw::RedisModuleDigest, value: *mut c_void) {
    let bytes = with(value, |value: &V| value.structure().digest())
        .and_then(Result::ok)
        .unwrap_or(0)
        .to_le_bytes();
    // SAFETY: the digest is live, and only reads the bytes.
    unsafe {
        api!(RedisModule_DigestAddStringBuffer(out, bytes.as_ptr().cast(), bytes.len()));
        api!(RedisModule_DigestEndSequence(out));
    }
}

unsafe extern "C" fn usage<V: Value>(value: *const c_void) -> usize {
    size_of::<RefCell<V>>() + with(value, |value: &V| value.structure().bytes()).unwrap_or(0)
}

unsafe extern "C" fn copy<V: Value>(
    _: *mut RedisModuleString,
    _: *mut RedisModuleString,
    value: *const c_void,
) -> *mut c_void {
    boxed(
        with(value, |value: &V| V::from_snapshot(&value.structure().to_bytes()?))
            .and_then(Result::ok),
    )
}

unsafe extern "C" fn free<V: Value>(value: *mut c_void) {
    // SAFETY: the server gives up the box, once.
    drop(unsafe { Box::from_raw(value.cast::<RefCell<V>>()) });
}

unsafe extern "C" fn defragment<V: Value>(
    context: *mut raw::RedisModuleDefragCtx,
    _: *mut RedisModuleString,
    value: *mut *mut c_void,
) -> c_int {
    if V::may_move() {
        let mut mover = Defragmenter { context, hits: 0, misses: 0 };
        // SAFETY: the server lends its only pointer to the box, and takes back what is left there.
        unsafe {
            let cell = std::ptr::NonNull::new_unchecked(*value).cast();
            let mut moved =
                mover.relocate(cell, std::alloc::Layout::new::<RefCell<V>>()).cast::<RefCell<V>>();
            *value = moved.as_ptr().cast();
            moved.as_mut().get_mut().relocate(&mut mover);
        }
        V::count_defragmentation(mover.hits, mover.misses);
    }
    0
}

impl Context {
    pub fn add_type<V: Value>(self) -> std::result::Result<(), String> {
        let DataType { name, raw: slot } = V::data_type();
        // SAFETY: null stands for each callback that is left out, and the server copies the rest.
        let created = unsafe {
            let mut methods = raw::RedisModuleTypeMethods {
                version: 3,
                rdb_load: Some(load::<V>),
                rdb_save: Some(save::<V>),
                aof_rewrite: Some(rewrite::<V>),
                mem_usage: Some(usage::<V>),
                digest: Some(digest::<V>),
                free: Some(free::<V>),
                copy: Some(copy::<V>),
                defrag: Some(defragment::<V>),
                ..std::mem::zeroed()
            };
            api!(RedisModule_CreateDataType(self.0, name.as_ptr(), ENCODING, &mut methods))
        };
        slot.store(created, Relaxed);
        super::check(created.is_null().into(), name)
    }
}
