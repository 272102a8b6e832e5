//! nearish as a module for Valkey, and for Redis from 7.0.6 on.

#[macro_use]
mod server;
mod search;
mod settings;
mod sketch;

use std::ffi::c_int;

use valkey_module::raw;

use server::{Allocator, Context};

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// Major, minor and patch, two digits each.
const VERSION: c_int = 100;

fn load(context: Context) -> Result<(), String> {
    nearish_core::keep_to_heap();
    settings::register(context)?;
    sketch::register(context)?;
    search::register(context)?;
    context.add_info(|| [sketch::info(), search::info()].concat())
}

/// # Safety
///
/// Only a server may call this, with the context that it loads modules in.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn RedisModule_OnLoad(
    context: *mut raw::RedisModuleCtx,
    _: *mut *mut raw::RedisModuleString,
    _: c_int,
) -> c_int {
    // SAFETY: the server passes a live context.
    unsafe { server::start(context, c"nearish", VERSION, load) }
}
