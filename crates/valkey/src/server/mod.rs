//! The server's C interface, made safe. All of the module's `unsafe` is in this folder.
//!
//! It uses the `valkey-module` crate's raw bindings rather than its wrappers, which cannot keep the
//! order of a map, put an error in an array, or stop a panic at the boundary.

/// Calls a function that every server has from 7.0.6 on, which `start` has made sure of.
macro_rules! api {
    ($name:ident($($argument:expr),* $(,)?)) => {
        (valkey_module::raw::$name.expect(stringify!($name)))($($argument),*)
    };
}

mod allocator;
mod blocked;
mod bus;
mod call;
mod calling;
mod client;
#[macro_use]
mod command;
mod config;
mod data_type;
mod events;
mod info;
mod json;
mod keyspace;
mod reply;
mod reservation;
mod rewrite;
mod stream;
mod text;
mod user;

pub use allocator::Allocator;
pub use blocked::Blocked;
pub use bus::NodeId;
pub use call::Call;
pub use command::{Access, Command, Keys, dispatch};
pub use config::{Choice, Flag, Fraction, Integer};
pub use data_type::{DataType, Value};
pub use events::{Cause, Event, Listener, wake, watch_keys};
pub use info::Sections;
pub use keyspace::{Cursor, Server, Source, Stored};
pub use reply::{INTERNAL, Outcome, Reply};
pub use rewrite::Rewrite;
pub use stream::Stream;

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;

use valkey_module::raw;

const OK: c_int = raw::REDISMODULE_OK as c_int;
const FAILED: c_int = raw::REDISMODULE_ERR as c_int;
const LEAST_SERVER: c_int = 0x07_00_06;
/// Lets Valkey 9 move slots atomically. Other servers ignore it.
const HANDLES_SLOT_MIGRATION: c_int = 1 << 5;

/// The one that it was loaded under.
static NAME: OnceLock<&CStr> = OnceLock::new();

/// The context that the module is being loaded in.
#[derive(Clone, Copy)]
pub struct Context(*mut raw::RedisModuleCtx);

/// A panic must not unwind into the server, which would end it.
pub fn guarded<R>(task: impl FnOnce() -> R) -> Option<R> {
    catch_unwind(AssertUnwindSafe(task)).ok()
}

/// Text for the server, which would take a NUL for its end and a line break for the reply's.
fn c_text(text: &str) -> CString {
    CString::new(text.replace(['\0', '\r', '\n'], " ")).unwrap_or_default()
}

fn check(status: c_int, what: impl std::fmt::Debug) -> Result<(), String> {
    if status == OK {
        Ok(())
    } else {
        Err(format!("the server refused {what:?}; is another module using that name?"))
    }
}

/// The server's functions are bound only once the module has named itself, which this decides.
///
/// # Safety
///
/// These must be the arguments of the module's entry point, and the result must not outlive it.
pub unsafe fn first_argument<'a>(
    context: *mut raw::RedisModuleCtx,
    arguments: *mut *mut raw::RedisModuleString,
    count: c_int,
) -> &'a [u8] {
    type GetApi = unsafe extern "C" fn(*const c_char, *mut c_void) -> c_int;
    // SAFETY: a context begins with the function that finds the others, and writes one pointer.
    unsafe {
        let place = (&raw mut raw::RedisModule_StringPtrLen).cast();
        let found = context.cast::<GetApi>().read()(c"RedisModule_StringPtrLen".as_ptr(), place);
        if count > 0 && found == OK { text::bytes_of(*arguments) } else { &[] }
    }
}

/// # Safety
///
/// `context` must be the one that the server passed to the module's entry point.
pub unsafe fn start(
    context: *mut raw::RedisModuleCtx,
    (name, version): (&'static CStr, c_int),
    load: fn(Context) -> Result<(), String>,
) -> c_int {
    // SAFETY: the context is live, and the function pointers are written only here, on the main
    // thread. Nothing is allocated until the server is known to have the allocator that we use.
    unsafe {
        let warn = |text: &CStr| {
            api!(RedisModule_Log(context, c"warning".as_ptr(), c"%s".as_ptr(), text.as_ptr()))
        };
        if raw::Export_RedisModule_Init(
            context,
            name.as_ptr(),
            version,
            raw::REDISMODULE_APIVER_1 as c_int,
        ) != OK
        {
            return FAILED;
        }
        let server_version = raw::RedisModule_GetServerVersion;
        if server_version.is_none_or(|version| version() < LEAST_SERVER) {
            warn(c"nearish needs Valkey, or Redis 7.0.6 or later");
            return FAILED;
        }
        // Without the first, a RESTORE payload that is cut short ends the server.
        let options = raw::REDISMODULE_OPTIONS_HANDLE_IO_ERRORS as c_int
            | raw::REDISMODULE_OPTIONS_HANDLE_REPL_ASYNC_LOAD as c_int
            | HANDLES_SLOT_MIGRATION;
        NAME.get_or_init(|| name);
        api!(RedisModule_SetModuleOptions(context, options));
        keyspace::detach(context);
        match guarded(|| load(Context(context))) {
            Some(Ok(())) => OK,
            failure => {
                warn(&c_text(&failure.and_then(Result::err).unwrap_or_default()));
                FAILED
            }
        }
    }
}
