//! The library that a client has said it is. The module API does not tell, so CLIENT LIST is asked
//! once, and its answer is kept until a client says something new.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::mem::ManuallyDrop;

use valkey_module::raw;

use super::Call;
use super::text::bytes_of;

/// Ids are never used again, so all are forgotten once this many have gathered.
const MOST_REMEMBERED: usize = 1 << 14;
const LONGEST_NAME: usize = 256;

thread_local! {
    static NAMES: ManuallyDrop<RefCell<HashMap<u64, String>>> = ManuallyDrop::default();
    static IS_WATCHING: Cell<bool> = const { Cell::new(false) };
    static IS_STALE: Cell<bool> = const { Cell::new(false) };
}

/// Sees each command before it runs, and looks for CLIENT SETINFO.
unsafe extern "C" fn watch(command: *mut raw::RedisModuleCommandFilterCtx) {
    // SAFETY: the server passes a live command, and only words that it has are read.
    unsafe {
        let word = |at| bytes_of(api!(RedisModule_CommandFilterArgGet(command, at)));
        if api!(RedisModule_CommandFilterArgsCount(command)) == 4
            && word(0).eq_ignore_ascii_case(b"CLIENT")
            && word(1).eq_ignore_ascii_case(b"SETINFO")
        {
            IS_STALE.set(true);
        }
    }
}

impl Call<'_> {
    /// The name is empty if the client gave none.
    pub fn with_library_name<R>(&self, read: impl FnOnce(&str) -> R) -> R {
        // SAFETY: the context is live, and the filter lasts as long as the module.
        let id = unsafe {
            if !IS_WATCHING.replace(true) {
                api!(RedisModule_RegisterCommandFilter(self.context, Some(watch), 0));
            }
            api!(RedisModule_GetClientId(self.context))
        };
        NAMES.with(|names| {
            let mut names = names.borrow_mut();
            if IS_STALE.take() || names.len() > MOST_REMEMBERED {
                names.clear();
            }
            read(names.entry(id).or_insert_with(|| self.ask_library_name(id).unwrap_or_default()))
        })
    }

    fn ask_library_name(&self, id: u64) -> Option<String> {
        let [command, format, list, by] = [c"CLIENT", c"ccl", c"LIST", c"ID"].map(|it| it.as_ptr());
        // SAFETY: the arguments are those of the format. The reply is freed once, after the copy.
        let line = unsafe {
            let reply = api!(RedisModule_Call(self.context, command, format, list, by, id as i64));
            if reply.is_null() {
                return None;
            }
            let mut len = 0;
            let start = api!(RedisModule_CallReplyStringPtr(reply, &mut len));
            let line = (!start.is_null()).then(|| {
                String::from_utf8_lossy(std::slice::from_raw_parts(start.cast(), len)).into_owned()
            });
            api!(RedisModule_FreeCallReply(reply));
            line?
        };
        let name = line.split_ascii_whitespace().find_map(|pair| pair.strip_prefix("lib-name="))?;
        Some(name.chars().take(LONGEST_NAME).collect())
    }
}
