//! nearish as a module for Valkey, and for Redis from 7.0.6 on.

#[macro_use]
mod server;
mod search;
mod settings;
mod sketch;

use std::ffi::{CStr, c_int};

use valkey_module::raw;

use server::{Allocator, Context};

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// Its name, and its major, minor and patch version with two digits each.
const OWN: (&CStr, c_int) = (c"nearish", 100);
/// For clients that look for RediSearch in MODULE LIST, and check its version.
const AS_SEARCH: (&CStr, c_int) = (c"search", 21_000);

fn load(context: Context) -> Result<(), String> {
    nearish_core::keep_to_heap();
    settings::register(context)?;
    sketch::register(context)?;
    search::register(context)?;
    context.add_info(|| [sketch::info(), search::info()].concat())
}

/// # Safety
///
/// Only a server may call this, with the context and the arguments that it loads the module with.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn RedisModule_OnLoad(
    context: *mut raw::RedisModuleCtx,
    arguments: *mut *mut raw::RedisModuleString,
    count: c_int,
) -> c_int {
    // SAFETY: the server passes a live context, and `count` strings.
    unsafe {
        match (count, server::first_argument(context, arguments, count)) {
            (0, _) => server::start(context, OWN, load),
            (1, b"as-search") => server::start(context, AS_SEARCH, load),
            _ => server::start(context, OWN, |_| {
                Err("nearish takes no load argument but `as-search`".into())
            }),
        }
    }
}
