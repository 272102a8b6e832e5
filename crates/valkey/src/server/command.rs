//! Commands: how they are declared to the server, and how a call reaches one.

use std::ffi::{CStr, c_int};

use valkey_module::raw;

use super::{Call, Context, OK, Outcome, Reply, c_text, check};

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Read,
    /// A write that takes no memory, and so is allowed when there is none.
    Shrink,
    Write,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Keys {
    None,
    First,
    /// The first, and then a count of those that are read.
    Merged,
}

pub struct Command {
    pub name: &'static CStr,
    /// The count of words, or the least count negated.
    pub arity: c_int,
    pub access: Access,
    pub keys: Keys,
    pub entry: raw::RedisModuleCmdFunc,
}

/// A [`Command`] that runs `$run`. The server passes a command no data of its own, so each needs an
/// entry point of its own.
macro_rules! command {
    ($name:literal, $arity:literal, $access:ident, $run:expr) => {
        command!($name, $arity, $access, First, $run)
    };
    ($name:literal, $arity:literal, $access:ident, $keys:ident, $run:expr) => {{
        use valkey_module::raw::{RedisModuleCtx, RedisModuleString};
        use $crate::server::{Access, Call, Command, Keys, Outcome, dispatch};
        unsafe extern "C" fn entry(
            context: *mut RedisModuleCtx,
            strings: *mut *mut RedisModuleString,
            count: i32,
        ) -> i32 {
            let run: fn(&Call) -> Outcome = $run;
            // SAFETY: these are the arguments of the call that the server is making.
            unsafe { dispatch(context, strings, count, run) }
        }
        Command {
            name: $name,
            arity: $arity,
            access: Access::$access,
            keys: Keys::$keys,
            entry: Some(entry),
        }
    }};
}

/// # Safety
///
/// The first three arguments must be those that the server called a command with.
pub unsafe fn dispatch(
    context: *mut raw::RedisModuleCtx,
    strings: *mut *mut raw::RedisModuleString,
    count: c_int,
    run: fn(&Call) -> Outcome,
) -> c_int {
    // SAFETY: the server passes `count` strings, and waits for one reply.
    unsafe {
        let strings = std::slice::from_raw_parts(strings, count as usize);
        Reply::of(|| Call::with(context, strings, run)).send(context);
    }
    OK
}

fn key_spec(position: c_int, flags: u32, counted: bool) -> raw::RedisModuleCommandKeySpec {
    // SAFETY: all zeros is the spec that ends a list, and a valid start for any other.
    let mut spec: raw::RedisModuleCommandKeySpec = unsafe { std::mem::zeroed() };
    if position > 0 {
        spec.flags = flags.into();
        spec.begin_search_type = raw::RedisModuleKeySpecBeginSearchType_REDISMODULE_KSPEC_BS_INDEX;
        spec.bs.index.pos = position;
    }
    if counted {
        spec.find_keys_type = raw::RedisModuleKeySpecFindKeysType_REDISMODULE_KSPEC_FK_KEYNUM;
        (spec.fk.keynum.firstkey, spec.fk.keynum.keystep) = (1, 1);
    }
    spec
}

impl Context {
    /// `category` is their ACL category, on servers that let a module add one.
    pub fn add_commands(self, category: &CStr, commands: &[Command]) -> Result<(), String> {
        // SAFETY: the context is live, and the pointer is null where the server lacks the call.
        let categorised = unsafe { raw::RedisModule_AddACLCategory }
            .is_some_and(|add| unsafe { add(self.0, category.as_ptr()) } == OK);
        commands
            .iter()
            .try_for_each(|command| self.add_command(command, categorised.then_some(category)))
    }

    fn add_command(self, command: &Command, category: Option<&CStr>) -> Result<(), String> {
        let &Command { name, arity, access, keys, entry } = command;
        let reads = raw::REDISMODULE_CMD_KEY_RO | raw::REDISMODULE_CMD_KEY_ACCESS;
        // A write's reply tells of what was there, so it needs both permissions.
        let writes = raw::REDISMODULE_CMD_KEY_RW
            | raw::REDISMODULE_CMD_KEY_ACCESS
            | raw::REDISMODULE_CMD_KEY_UPDATE;
        let (flags, key_flags, general) = match access {
            Access::Read => (c"readonly", reads, "read"),
            Access::Shrink => (c"write", writes, "write"),
            Access::Write => (c"write deny-oom", writes, "write"),
        };
        let (end, first) = (key_spec(0, 0, false), c_int::from(keys != Keys::None));
        let mut specs = [
            if keys == Keys::None { end } else { key_spec(1, key_flags, false) },
            if keys == Keys::Merged { key_spec(2, reads, true) } else { end },
            end,
        ];
        let version = raw::RedisModuleCommandInfoVersion {
            version: 1,
            sizeof_historyentry: size_of::<raw::RedisModuleCommandHistoryEntry>(),
            sizeof_keyspec: size_of::<raw::RedisModuleCommandKeySpec>(),
            sizeof_arg: size_of::<raw::RedisModuleCommandArg>(),
        };
        // SAFETY: the context is live, null stands for each part of the info that is left out, and
        // the server copies the rest.
        unsafe {
            check(
                api!(RedisModule_CreateCommand(
                    self.0,
                    name.as_ptr(),
                    entry,
                    flags.as_ptr(),
                    first,
                    first,
                    first
                )),
                name,
            )?;
            let created = api!(RedisModule_GetCommand(self.0, name.as_ptr()));
            let info = raw::RedisModuleCommandInfo {
                version: &version,
                arity,
                key_specs: if keys == Keys::None {
                    std::ptr::null_mut()
                } else {
                    specs.as_mut_ptr()
                },
                ..std::mem::zeroed()
            };
            check(api!(RedisModule_SetCommandInfo(created, &info)), name)?;
            if let Some(set) = raw::RedisModule_SetCommandACLCategories {
                let own = category.map(CStr::to_string_lossy).unwrap_or_default();
                check(set(created, c_text(format!("{general} {own}").trim_end()).as_ptr()), name)?;
            }
        }
        Ok(())
    }
}
