//! Commands that do not come from a client: the module's own, and those of other servers.

use std::cell::Cell;
use std::ffi::{CStr, c_int};
use std::ptr::null_mut;

use valkey_module::raw::{self, RedisModuleCallReply, RedisModuleCtx};

use super::text::Text;
use super::{Call, Server};

thread_local! {
    static IS_PROPAGATING: Cell<bool> = const { Cell::new(false) };
    static MUST_OBEY: Option<unsafe extern "C" fn(*mut RedisModuleCtx) -> c_int> = {
        let (name, mut function) = (c"ValkeyModule_MustObeyClient", None);
        // SAFETY: it writes one pointer of this type, if it knows the name.
        unsafe { api!(RedisModule_GetApi(name.as_ptr(), (&raw mut function).cast())) };
        function
    };
}

impl Call<'_> {
    /// Whether the command has succeeded elsewhere. Only this tells so of a slot's import.
    pub(super) fn must_obey(&self) -> bool {
        // SAFETY: the context is live.
        MUST_OBEY.with(|ask| ask.is_some_and(|ask| unsafe { ask(self.context) } != 0))
    }
}

/// # Safety
///
/// `reply` must be live or null.
unsafe fn strings_of(reply: *mut RedisModuleCallReply, strings: &mut Vec<Vec<u8>>) {
    // SAFETY: each part is read as the type that it has, and lives as long as the whole.
    unsafe {
        let kind = api!(RedisModule_CallReplyType(reply));
        if kind == raw::REDISMODULE_REPLY_ARRAY as c_int {
            for at in 0..api!(RedisModule_CallReplyLength(reply)) {
                strings_of(api!(RedisModule_CallReplyArrayElement(reply, at)), strings);
            }
        } else if kind == raw::REDISMODULE_REPLY_STRING as c_int {
            let mut len = 0;
            let start = api!(RedisModule_CallReplyStringPtr(reply, &mut len));
            strings.push(std::slice::from_raw_parts(start.cast(), len).to_vec());
        }
    }
}

impl Server {
    /// The strings in a command's reply. An error has none. `format` must end in "v".
    fn call(self, format: &CStr, db: i32, command: &CStr, words: &[&[u8]]) -> Vec<Vec<u8>> {
        let (words, mut strings) = (Vec::from_iter(words.iter().copied().map(Text::new)), vec![]);
        // SAFETY: "v" stands for an array of strings with its length. The reply is freed once.
        unsafe {
            let reply = self.in_db(db).map_or(null_mut(), |context| {
                let (command, format) = (command.as_ptr(), format.as_ptr());
                api!(RedisModule_Call(context, command, format, words.as_ptr(), words.len()))
            });
            if !reply.is_null() {
                strings_of(reply, &mut strings);
                api!(RedisModule_FreeCallReply(reply));
            }
        }
        strings
    }

    /// Sends the AOF and the replicas a command of ours that has no keys. While [`is_propagating`],
    /// that command must do nothing but replicate itself.
    ///
    /// Valkey 9 fails a slot migration if a module names such a command to be replicated. It does
    /// not check one that replicates itself.
    ///
    /// [`is_propagating`]: Self::is_propagating
    pub fn propagate(self, db: i32, command: &CStr, words: &[&[u8]]) {
        IS_PROPAGATING.set(true);
        self.call(c"!v", db, command, words);
        IS_PROPAGATING.set(false);
    }

    pub fn is_propagating(self) -> bool {
        IS_PROPAGATING.get()
    }

    /// The reply to CLUSTER NODES, which alone tells who has slots.
    pub fn cluster_nodes(self) -> String {
        String::from_utf8_lossy(&self.call(c"v", 0, c"CLUSTER", &[b"NODES"]).concat()).into_owned()
    }

    pub fn keys_in_slot(self, db: i32, slot: u16) -> Vec<Vec<u8>> {
        self.call(
            c"v",
            db,
            c"CLUSTER",
            &[b"GETKEYSINSLOT", slot.to_string().as_bytes(), b"2147483647"],
        )
    }
}
