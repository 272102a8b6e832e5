//! Data of ours in an AOF that is rewritten without an RDB preamble.
//!
//! The server then asks a module only about its keys. So the child process that rewrites gives
//! itself one more key, and when that key's turn comes, it writes our commands. The parent never
//! has the key, and the file never names it.

use std::ffi::{CStr, c_int, c_void};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use valkey_module::raw::{self, RedisModuleIO, RedisModuleKey, RedisModuleString};

use super::text::Text;
use super::{Listener, Server, guarded};

pub(super) static TYPE: AtomicPtr<raw::RedisModuleType> = AtomicPtr::new(null_mut());
/// It stays open, so that no callback has to look it up.
static CARRIER: AtomicPtr<RedisModuleKey> = AtomicPtr::new(null_mut());

/// The file that is being written.
pub struct Rewrite {
    io: *mut RedisModuleIO,
    db: i32,
}

impl Rewrite {
    pub fn write(&mut self, db: i32, command: &CStr, words: &[&[u8]]) {
        self.select(db);
        let words = Vec::from_iter(words.iter().copied().map(Text::new));
        // SAFETY: the stream is live, and "v" stands for an array of strings with its length.
        unsafe {
            let (command, format) = (command.as_ptr(), c"v".as_ptr());
            api!(RedisModule_EmitAOF(self.io, command, format, words.as_ptr(), words.len()))
        }
    }

    fn select(&mut self, db: i32) {
        if std::mem::replace(&mut self.db, db) != db {
            self.write(db, c"SELECT", &[db.to_string().as_bytes()]);
        }
    }
}

/// Must be called only in the child process.
pub(super) fn plant(server: Server) {
    let preamble = server.call(0, c"CONFIG", &[b"GET", b"aof-use-rdb-preamble"]);
    if preamble.last().is_some_and(|value| value == b"yes") {
        return;
    }
    let Some(context) = server.in_db(0) else { return };
    for name in (0..).map(|attempt: u64| Text::new(format!("\0nearish{attempt}").as_bytes())) {
        // SAFETY: a key that is opened to write is never null, and nothing reads or frees its value.
        unsafe {
            let key = api!(RedisModule_OpenKey(context, name.0, raw::REDISMODULE_WRITE as c_int));
            if api!(RedisModule_KeyType(key)) == raw::REDISMODULE_KEYTYPE_EMPTY as c_int {
                api!(RedisModule_ModuleTypeSetValue(key, TYPE.load(Relaxed), null_mut()));
                return CARRIER.store(key, Relaxed);
            }
        }
    }
}

/// An RDB must not have the key. It is planted before one only where CONFIG has been renamed.
pub(super) fn uproot() {
    let key = CARRIER.swap(null_mut(), Relaxed);
    if !key.is_null() {
        // SAFETY: the key is open to write.
        unsafe { api!(RedisModule_DeleteKey(key)) };
    }
}

pub(super) extern "C" fn free(_: *mut c_void) {}

pub(super) extern "C" fn write<L: Listener>(
    io: *mut RedisModuleIO,
    _: *mut RedisModuleString,
    _: *mut c_void,
) {
    let mut rewrite = Rewrite { io, db: 0 };
    // This callback cannot report a failure. Ending the child keeps the old AOF.
    guarded(|| L::rewrite(&mut rewrite)).unwrap_or_else(|| std::process::abort());
    rewrite.select(0);
}
