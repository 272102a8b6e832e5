//! The module's part of INFO.

use std::ffi::c_int;
use std::sync::OnceLock;

use valkey_module::raw;

use super::{Context, NAME, c_text, check, guarded};

/// Each section's name, with its fields.
pub type Sections = Vec<(String, Vec<(String, u64)>)>;

static REPORT: OnceLock<fn() -> Sections> = OnceLock::new();

unsafe extern "C" fn report(info: *mut raw::RedisModuleInfoCtx, _: c_int) {
    // The server puts the module's name before each field's, and `search_` is enough once.
    let prefix = NAME.get().map(|name| format!("{}_", name.to_string_lossy())).unwrap_or_default();
    for (section, fields) in REPORT.get().and_then(guarded).unwrap_or_default() {
        // SAFETY: the server passes a live context, and copies each name.
        unsafe {
            api!(RedisModule_InfoAddSection(info, c_text(&section).as_ptr()));
            for (name, value) in fields {
                let name = c_text(name.strip_prefix(&prefix).unwrap_or(&name));
                api!(RedisModule_InfoAddFieldULongLong(info, name.as_ptr(), value));
            }
        }
    }
}

impl Context {
    pub fn add_info(self, sections: fn() -> Sections) -> Result<(), String> {
        REPORT.get_or_init(|| sections);
        // SAFETY: the context is live.
        check(
            unsafe { api!(RedisModule_RegisterInfoFunc(self.0, Some(report))) },
            "the module's INFO",
        )
    }
}
