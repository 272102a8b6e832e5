//! Values that the server keeps under keys, and what it asks of them: to be saved, loaded, copied,
//! measured, moved and freed. Each is a boxed `RefCell`, and every stored form is its snapshot.

use std::cell::RefCell;
use std::ffi::{CStr, c_int, c_void};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use nearish_core::snapshot::Structure;
use nearish_core::{Mover, Result};
use valkey_module::raw::{self, RedisModuleIO, RedisModuleString};

use super::allocator::Defragmenter;
use super::stream::{ENCODING, Stream};
use super::{Context, guarded};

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

unsafe extern "C" fn save<V: Value>(io: *mut RedisModuleIO, value: *mut c_void) {
    // Writing to a `Stream` cannot fail.
    Stream(io).save(|sink| with(value, |value: &V| value.structure().write_to(sink)));
}

unsafe extern "C" fn load<V: Value>(io: *mut RedisModuleIO, encoding: c_int) -> *mut c_void {
    boxed(Stream(io).guard_load(encoding, |stream| V::from_snapshot(&stream.load()?)))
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
