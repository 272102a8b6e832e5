//! The server's keys and state, apart from any one command.

use std::ffi::{CStr, c_int, c_void};
use std::marker::PhantomData;
use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use valkey_module::raw::{self, RedisModuleCtx, RedisModuleKey, RedisModuleString};

use super::json::Json;
use super::text::{Text, bytes_of};

/// Indexing a key is no use of it.
pub(super) const QUIETLY: u32 = raw::REDISMODULE_OPEN_KEY_NOTOUCH
    | raw::REDISMODULE_OPEN_KEY_NOSTATS
    | raw::REDISMODULE_OPEN_KEY_NONOTIFY;

static CONTEXT: AtomicPtr<RedisModuleCtx> = AtomicPtr::new(null_mut());

/// # Safety
///
/// `context` must be the one that the module is being loaded in.
pub(super) unsafe fn detach(context: *mut RedisModuleCtx) {
    // SAFETY: the context is live, and the new one is never freed.
    CONTEXT.store(unsafe { api!(RedisModule_GetDetachedThreadSafeContext(context)) }, Relaxed);
}

/// # Safety
///
/// `context` must be live, and `format` must end in the "v" that stands for an array of strings.
pub(super) unsafe fn replicate(
    context: *mut RedisModuleCtx,
    command: &CStr,
    format: &CStr,
    words: Vec<Text>,
) {
    // SAFETY: a `Text` is a pointer to a string, and the server keeps its own references.
    unsafe {
        api!(RedisModule_Replicate(
            context,
            command.as_ptr(),
            format.as_ptr(),
            words.as_ptr(),
            words.len()
        ))
    };
}

/// Proof of being on the main thread, in a callback from which keys may be read and changed.
/// Reading a key may expire it, and so raise an event before the read returns.
#[derive(Clone, Copy)]
pub struct Server(PhantomData<*const ()>);

impl Server {
    pub(super) fn here() -> Self {
        Self(PhantomData)
    }

    pub(super) fn context(self) -> *mut RedisModuleCtx {
        CONTEXT.load(Relaxed)
    }

    /// `None` if the server has no such database.
    pub(super) fn in_db(self, db: i32) -> Option<*mut RedisModuleCtx> {
        // SAFETY: the context lives for good, and only this thread uses it.
        (unsafe { api!(RedisModule_SelectDb(self.context(), db)) } == super::OK)
            .then(|| self.context())
    }

    fn has_flag(self, flag: u32) -> bool {
        // SAFETY: as above.
        unsafe { api!(RedisModule_GetContextFlags(self.context())) as u32 & flag != 0 }
    }

    pub fn is_cluster(self) -> bool {
        self.has_flag(raw::REDISMODULE_CTX_FLAGS_CLUSTER)
    }

    pub fn is_replica(self) -> bool {
        self.has_flag(raw::REDISMODULE_CTX_FLAGS_SLAVE)
    }

    pub fn is_loading(self) -> bool {
        self.has_flag(raw::REDISMODULE_CTX_FLAGS_LOADING)
    }

    pub fn is_out_of_memory(self) -> bool {
        self.has_flag(raw::REDISMODULE_CTX_FLAGS_OOM)
    }

    /// While writes are paused, as for a failover, replicating anything would end the server.
    pub fn is_paused(self) -> bool {
        // SAFETY: it takes nothing, and this is the main thread.
        unsafe { api!(RedisModule_AvoidReplicaTraffic()) != 0 }
    }

    pub(super) fn warn(self, text: &str) {
        let (level, text) = (c"warning".as_ptr(), super::c_text(text));
        // SAFETY: the context is live, and the one string is what the format asks for.
        unsafe { api!(RedisModule_Log(self.context(), level, c"%s".as_ptr(), text.as_ptr())) }
    }

    pub fn key_count(self, db: i32) -> u64 {
        // SAFETY: the context is live.
        self.in_db(db).map_or(0, |context| unsafe { api!(RedisModule_DbSize(context)) })
    }

    /// What `read` makes of the key, if it is of this type.
    pub fn open<R>(
        self,
        db: i32,
        key: &[u8],
        source: Source,
        read: impl FnOnce(&Stored) -> R,
    ) -> Option<R> {
        let (context, name) = (self.in_db(db)?, Text::new(key));
        // SAFETY: the key is closed once, after its last use, and the server takes the null that
        // stands for a missing one.
        unsafe {
            let mode = (raw::REDISMODULE_READ | QUIETLY) as c_int;
            let key = api!(RedisModule_OpenKey(context, name.0, mode));
            let is = |kind| api!(RedisModule_KeyType(key)) == kind as c_int;
            let stored = match source {
                Source::Hash if is(raw::REDISMODULE_KEYTYPE_HASH) => Some(Stored::Hash(Hash(key))),
                Source::Json if is(raw::REDISMODULE_KEYTYPE_MODULE) => {
                    Json::open(self, &name, key).map(Stored::Json)
                }
                _ => None,
            };
            let result = stored.as_ref().map(read);
            api!(RedisModule_CloseKey(key));
            result
        }
    }

    /// Deletes a key as UNLINK would.
    pub fn unlink(self, db: i32, key: &[u8]) {
        let (Some(context), name) = (self.in_db(db), Text::new(key)) else { return };
        // SAFETY: a key that is opened to write is never null, and is closed once.
        unsafe {
            let key = api!(RedisModule_OpenKey(context, name.0, raw::REDISMODULE_WRITE as c_int));
            api!(RedisModule_UnlinkKey(key));
            api!(RedisModule_CloseKey(key));
            let class = raw::REDISMODULE_NOTIFY_GENERIC as c_int;
            api!(RedisModule_NotifyKeyspaceEvent(context, class, c"del".as_ptr(), name.0));
            replicate(context, c"UNLINK", c"v", vec![name]);
        }
    }

    /// Appends the next few names of keys, and says whether there are more.
    pub fn scan(self, db: i32, cursor: &mut Cursor, names: &mut Vec<Vec<u8>>) -> bool {
        unsafe extern "C" fn found(
            _: *mut RedisModuleCtx,
            name: *mut RedisModuleString,
            _: *mut RedisModuleKey,
            names: *mut c_void,
        ) {
            // SAFETY: the server passes a live name, and the list that it was given below.
            unsafe { (*names.cast::<Vec<Vec<u8>>>()).push(bytes_of(name).to_vec()) }
        }
        // SAFETY: the cursor is live, and the list outlives the call.
        self.in_db(db).is_some_and(|context| unsafe {
            api!(RedisModule_Scan(context, cursor.0, Some(found), std::ptr::from_mut(names).cast()))
                != 0
        })
    }
}

/// A place in a scan.
pub struct Cursor(*mut raw::RedisModuleScanCursor);

impl Default for Cursor {
    fn default() -> Self {
        // SAFETY: it only allocates.
        Self(unsafe { api!(RedisModule_ScanCursorCreate()) })
    }
}

impl Drop for Cursor {
    fn drop(&mut self) {
        // SAFETY: the cursor is ours, and is freed once.
        unsafe { api!(RedisModule_ScanCursorDestroy(self.0)) }
    }
}

/// The type of key that an index is on.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Hash,
    Json,
}

/// An open key.
pub enum Stored {
    Hash(Hash),
    Json(Json),
}

impl Stored {
    /// A hash's field, or the text of an array of the values at a JSONPath.
    pub fn get(&self, identifier: &[u8]) -> Option<Vec<u8>> {
        match self {
            Self::Hash(hash) => hash.get(identifier),
            Self::Json(json) => json.get(identifier),
        }
    }

    /// Each field with its value. A JSON document is the one field `$`.
    pub fn all(&self) -> Vec<[Vec<u8>; 2]> {
        match self {
            Self::Hash(hash) => hash.all(),
            Self::Json(json) => Vec::from_iter(json.text().map(|text| [b"$".to_vec(), text])),
        }
    }

    /// Whether it is a hash that lacks the field, on a server that lets fields expire.
    pub fn may_have_expired(&self, field: &[u8]) -> bool {
        const FIELDS_EXPIRE_FROM: c_int = 0x07_04_00;
        // SAFETY: it takes nothing.
        let can_expire = unsafe { api!(RedisModule_GetServerVersion()) } >= FIELDS_EXPIRE_FROM;
        can_expire && matches!(self, Self::Hash(hash) if hash.get(field).is_none())
    }
}

/// An open key that holds a hash.
pub struct Hash(*mut RedisModuleKey);

impl Hash {
    pub fn get(&self, field: &[u8]) -> Option<Vec<u8>> {
        let (field, mut value) = (Text::new(field), null_mut::<RedisModuleString>());
        // SAFETY: the arguments are a field, a place for its value, and the null that ends the list.
        unsafe {
            api!(RedisModule_HashGet(self.0, 0, field.0, &raw mut value, null::<c_void>()));
            Text::take(value)
        }
    }

    /// Each field with its value.
    pub fn all(&self) -> Vec<[Vec<u8>; 2]> {
        unsafe extern "C" fn found(
            _: *mut RedisModuleKey,
            field: *mut RedisModuleString,
            value: *mut RedisModuleString,
            pairs: *mut c_void,
        ) {
            // SAFETY: the server passes two live strings, and the list that it was given below.
            unsafe {
                (*pairs.cast::<Vec<[Vec<u8>; 2]>>())
                    .push([field, value].map(|text| bytes_of(text).to_vec()))
            }
        }
        let (cursor, mut pairs) = (Cursor::default(), Vec::<[Vec<u8>; 2]>::new());
        // SAFETY: the key is open, and the list outlives each call.
        while unsafe {
            api!(RedisModule_ScanKey(self.0, cursor.0, Some(found), (&raw mut pairs).cast()))
        } != 0
        {}
        pairs
    }
}
