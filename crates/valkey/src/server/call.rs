//! One command while it runs: its arguments, its keys, and what it tells replicas.

use std::cell::RefCell;
use std::ffi::{CStr, c_int};

use valkey_module::raw;

use super::data_type::Value;
use super::text::{Text, bytes_of};
use super::{Outcome, Server};

const WRONG_TYPE: &str = "WRONGTYPE Operation against a key holding the wrong kind of value";

/// Keys are named by their place among the arguments, of which the command's name is 0.
pub struct Call<'a> {
    pub(super) context: *mut raw::RedisModuleCtx,
    pub(super) strings: &'a [*mut raw::RedisModuleString],
    pub arguments: &'a [&'a [u8]],
}

impl Call<'_> {
    /// # Safety
    ///
    /// The context and the strings must be those of a command that is running.
    pub(super) unsafe fn with<R>(
        context: *mut raw::RedisModuleCtx,
        strings: &[*mut raw::RedisModuleString],
        run: impl FnOnce(&Call) -> R,
    ) -> R {
        // SAFETY: the server keeps a command's arguments as they are until it returns.
        let words = strings.iter().map(|&string| unsafe { bytes_of(string) });
        // An allocation is a few percent of a short command.
        let (mut few, many): ([&[u8]; 8], Vec<_>);
        let arguments = if strings.len() <= 8 {
            few = [&[]; _];
            few.iter_mut().zip(words).for_each(|(place, word)| *place = word);
            &few[..strings.len()]
        } else {
            many = words.collect();
            &many[..]
        };
        run(&Call { context, strings, arguments })
    }

    pub(super) fn has_flag(&self, flags: u32) -> bool {
        // SAFETY: the context is live.
        unsafe { api!(RedisModule_GetContextFlags(self.context)) as u32 & flags != 0 }
    }

    /// Whether the command comes from a primary or from the AOF, where it has succeeded before.
    pub fn is_replayed(&self) -> bool {
        self.has_flag(raw::REDISMODULE_CTX_FLAGS_REPLICATED | raw::REDISMODULE_CTX_FLAGS_LOADING)
            || self.must_obey()
    }

    /// Commands run on the main thread.
    pub fn server(&self) -> Server {
        Server::here()
    }

    pub fn db(&self) -> i32 {
        // SAFETY: the context is live.
        unsafe { api!(RedisModule_GetSelectedDb(self.context)) }
    }

    pub fn is_resp3(&self) -> bool {
        self.has_flag(raw::REDISMODULE_CTX_FLAGS_RESP3)
    }

    /// Opening a key to write is what tells WATCH and client tracking of a change.
    fn with_key<R>(
        &self,
        at: usize,
        write: bool,
        task: impl FnOnce(*mut raw::RedisModuleKey) -> R,
    ) -> R {
        let mode = raw::REDISMODULE_READ | if write { raw::REDISMODULE_WRITE } else { 0 };
        // SAFETY: the context and the name are live, and the key is closed once. The server takes
        // the null that stands for a missing key wherever a key goes.
        unsafe {
            let key = api!(RedisModule_OpenKey(self.context, self.strings[at], mode as c_int));
            let result = task(key);
            api!(RedisModule_CloseKey(key));
            result
        }
    }

    /// The value of a key, unless it has none. Another type of value is an error.
    pub fn value<V: Value>(&self, at: usize, write: bool) -> Outcome<Option<&RefCell<V>>> {
        // SAFETY: a key of this type holds a box of this type. It lives until the command returns,
        // since the server expires and evicts nothing meanwhile, and `create` replaces nothing.
        self.with_key(at, write, |key| unsafe {
            if api!(RedisModule_KeyType(key)) == raw::REDISMODULE_KEYTYPE_EMPTY as c_int {
                return Ok(None);
            }
            if api!(RedisModule_ModuleTypeGetType(key)) != V::data_type().raw() {
                return Err(WRONG_TYPE.into());
            }
            Ok(api!(RedisModule_ModuleTypeGetValue(key)).cast::<RefCell<V>>().as_ref())
        })
    }

    /// Gives a value to a key that has none.
    pub fn create<V: Value>(&self, at: usize, value: V) -> Outcome<&RefCell<V>> {
        if self.value::<V>(at, false)?.is_some() {
            return Err("BUSYKEY Target key name already exists.".into());
        }
        let value = Box::into_raw(Box::new(RefCell::new(value)));
        // SAFETY: the key is open to write, and the server now owns the box, as in `value`.
        self.with_key(at, true, |key| unsafe {
            api!(RedisModule_ModuleTypeSetValue(key, V::data_type().raw(), value.cast()));
            Ok(&*value)
        })
    }

    /// Tells subscribers of a change to the first key. No value may be in use after this, as
    /// another module that listens may delete it.
    pub fn notify(&self, event: &CStr) {
        let class = raw::REDISMODULE_NOTIFY_GENERIC as c_int;
        // SAFETY: the context and the name are live, and the server copies the event.
        unsafe {
            api!(RedisModule_NotifyKeyspaceEvent(
                self.context,
                class,
                event.as_ptr(),
                self.strings[1]
            ))
        };
    }

    /// Sends replicas and the AOF this command as it came.
    pub fn replicate(&self) {
        // SAFETY: the context is live.
        unsafe { api!(RedisModule_ReplicateVerbatim(self.context)) };
    }

    /// Sends them another command on the first key instead.
    pub fn replicate_as<'w>(&self, command: &CStr, words: impl IntoIterator<Item = &'w [u8]>) {
        let words =
            [self.arguments[1]].into_iter().map(Text::new).chain(words.into_iter().map(Text::new));
        // SAFETY: the context is live.
        unsafe { super::keyspace::replicate(self.context, command, c"v", words.collect()) }
    }
}
