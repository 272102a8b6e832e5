//! What happens in the server, and data of ours that goes in its RDB beside the keys.

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::null_mut;
use std::sync::atomic::Ordering::Relaxed;

use valkey_module::raw::{
    self, RedisModuleCtx, RedisModuleEvent, RedisModuleIO, RedisModuleString,
};

use super::rewrite::{self, Rewrite};
use super::stream::{ENCODING, Stream};
use super::text::bytes_of;
use super::{Context, FAILED, INTERNAL, NodeId, OK, Server, check, guarded};

thread_local! {
    static ON_KEY: Cell<raw::RedisModuleNotificationFunc> = const { Cell::new(None) };
}

#[derive(Clone, Copy, PartialEq)]
pub enum Cause {
    Eviction,
    /// A command for any type of key, such as DEL, RESTORE or MIGRATE, or the loss of a slot.
    Generic,
    Other,
}

/// Only `Turn` comes at a time when keys may be touched.
pub enum Event<'a> {
    /// The end of a turn of the event loop, which comes at least once a second.
    Turn(Server),
    /// A key may have been written, deleted, expired or evicted.
    Key {
        db: i32,
        key: &'a [u8],
        cause: Cause,
    },
    /// Of one database, or of all.
    Flushed {
        db: Option<i32>,
        cluster: bool,
    },
    Swapped([i32; 2]),
    LoadStarted {
        from_aof: bool,
    },
    LoadEnded {
        whole: bool,
    },
    /// The process is about to fork, perhaps to save or to rewrite the AOF.
    Forking,
    Message {
        sender: NodeId,
        bytes: &'a [u8],
    },
}

pub trait Listener {
    /// Nine characters, which name its data in an RDB.
    const NAME: &CStr;

    fn hear(event: Event);
    fn has_data() -> bool;
    fn save(stream: &Stream) -> nearish_core::Result<()>;
    fn load(stream: &Stream) -> nearish_core::Result<()>;
    /// In place of `save`, for an AOF without an RDB preamble.
    fn rewrite(file: &mut Rewrite) -> std::io::Result<()>;
}

/// Brings on an [`Event::Turn`], from any thread.
pub fn wake() {
    extern "C" fn nothing(_: *mut c_void) {}
    // SAFETY: the server lets any thread call this.
    unsafe { api!(RedisModule_EventLoopAddOneShot(Some(nothing), null_mut())) };
}

unsafe extern "C" fn on_event<L: Listener>(
    _: *mut RedisModuleCtx,
    event: RedisModuleEvent,
    subevent: u64,
    data: *mut c_void,
) {
    let event = match (event.id as _, subevent as _) {
        (raw::REDISMODULE_EVENT_EVENTLOOP, raw::REDISMODULE_SUBEVENT_EVENTLOOP_BEFORE_SLEEP) => {
            Event::Turn(Server::here())
        }
        (raw::REDISMODULE_EVENT_FLUSHDB, raw::REDISMODULE_SUBEVENT_FLUSHDB_END) => {
            // SAFETY: this is what the event carries.
            let db = unsafe { (*data.cast::<raw::RedisModuleFlushInfo>()).dbnum };
            Event::Flushed { db: (db >= 0).then_some(db), cluster: Server::here().is_cluster() }
        }
        (raw::REDISMODULE_EVENT_SWAPDB, _) => {
            // SAFETY: this is what the event carries.
            let swap = unsafe { &*data.cast::<raw::RedisModuleSwapDbInfo>() };
            Event::Swapped([swap.dbnum_first, swap.dbnum_second])
        }
        (raw::REDISMODULE_EVENT_LOADING, stage) => match stage {
            raw::REDISMODULE_SUBEVENT_LOADING_ENDED => Event::LoadEnded { whole: true },
            raw::REDISMODULE_SUBEVENT_LOADING_FAILED => Event::LoadEnded { whole: false },
            _ => Event::LoadStarted {
                from_aof: stage == raw::REDISMODULE_SUBEVENT_LOADING_AOF_START,
            },
        },
        // The keys have been swapped in, whatever the rest of the transfer brings.
        (
            raw::REDISMODULE_EVENT_REPL_ASYNC_LOAD,
            raw::REDISMODULE_SUBEVENT_REPL_ASYNC_LOAD_COMPLETED,
        ) => Event::LoadEnded { whole: true },
        // Only the child process has this event.
        (raw::REDISMODULE_EVENT_PERSISTENCE, raw::REDISMODULE_SUBEVENT_PERSISTENCE_AOF_START) => {
            return rewrite::IS_OWED.store(true, Relaxed);
        }
        (raw::REDISMODULE_EVENT_PERSISTENCE, raw::REDISMODULE_SUBEVENT_PERSISTENCE_ENDED) => {
            // Ending the child keeps the old AOF, where going on would lose our data.
            let completed = guarded(rewrite::complete::<L>);
            if let Err(why) = completed.unwrap_or_else(|| Err(std::io::Error::other(INTERNAL))) {
                Server::here().warn(&format!("cannot add the indexes to the new AOF: {why}"));
                std::process::abort()
            }
            return;
        }
        _ => return,
    };
    guarded(|| L::hear(event));
}

unsafe extern "C" fn on_key<L: Listener>(
    context: *mut RedisModuleCtx,
    class: c_int,
    _: *const c_char,
    key: *mut RedisModuleString,
) -> c_int {
    // SAFETY: the server passes a live name, and a context in the key's database.
    let (db, key) = unsafe { (api!(RedisModule_GetSelectedDb(context)), bytes_of(key)) };
    let cause = match class {
        raw::REDISMODULE_NOTIFY_EVICTED => Cause::Eviction,
        raw::REDISMODULE_NOTIFY_GENERIC => Cause::Generic,
        _ => Cause::Other,
    };
    guarded(|| L::hear(Event::Key { db, key, cause }));
    OK
}

extern "C" fn on_fork<L: Listener>() {
    guarded(|| L::hear(Event::Forking));
}

/// With `SPARING`, which servers after 7.0 use, an RDB without our data loads without the module.
unsafe extern "C" fn save<L: Listener, const SPARING: bool>(io: *mut RedisModuleIO, _: c_int) {
    rewrite::IS_OWED.store(false, Relaxed);
    // This callback cannot report a failure. Ending the process that saves keeps the old file.
    if (!SPARING || L::has_data()) && !matches!(guarded(|| L::save(&Stream(io))), Some(Ok(()))) {
        std::process::abort()
    }
}

unsafe extern "C" fn load<L: Listener>(io: *mut RedisModuleIO, encoding: c_int, _: c_int) -> c_int {
    Stream(io).guard_load(encoding, L::load).map_or(FAILED, |()| OK)
}

impl Context {
    /// It hears of keys only after [`watch_keys`].
    pub fn add_listener<L: Listener>(self) -> Result<(), String> {
        // SAFETY: the context is live. The server refuses an event that it lacks.
        let subscribe = |id| unsafe {
            api!(RedisModule_SubscribeToServerEvent(
                self.0,
                RedisModuleEvent { id, dataver: 1 },
                Some(on_event::<L>)
            ))
        };
        for id in [
            raw::REDISMODULE_EVENT_EVENTLOOP,
            raw::REDISMODULE_EVENT_FLUSHDB,
            raw::REDISMODULE_EVENT_SWAPDB,
            raw::REDISMODULE_EVENT_LOADING,
            raw::REDISMODULE_EVENT_REPL_ASYNC_LOAD,
            raw::REDISMODULE_EVENT_PERSISTENCE,
        ] {
            check(subscribe(id as _), "an event")?;
        }
        ON_KEY.set(Some(on_key::<L>));
        self.listen_to_bus::<L>();
        // SAFETY: null stands for each callback that is left out, and the server copies the rest. A
        // module that has a type is never unloaded, so the handler for forks stays in place.
        unsafe {
            let mut methods = raw::RedisModuleTypeMethods {
                version: 5,
                aux_load: Some(load::<L>),
                aux_save: Some(save::<L, false>),
                aux_save2: Some(save::<L, true>),
                aux_save_triggers: raw::REDISMODULE_AUX_AFTER_RDB as c_int,
                ..std::mem::zeroed()
            };
            let created =
                api!(RedisModule_CreateDataType(self.0, L::NAME.as_ptr(), ENCODING, &mut methods));
            check(created.is_null().into(), L::NAME)?;
            check(libc::pthread_atfork(Some(on_fork::<L>), None, None), "a handler for forks")
        }
    }
}

/// Starts the events about keys. Every write then costs a call, so this is left until it is needed.
pub fn watch_keys() {
    // A write of any type may replace a hash.
    const WRITES: c_int = 0b10_0111_1111_1100;
    if let Some(callback) = ON_KEY.take() {
        // SAFETY: only the main thread has a callback to take, and the context lives for good.
        unsafe {
            api!(RedisModule_SubscribeToKeyspaceEvents(
                Server::here().context(),
                WRITES,
                Some(callback)
            ))
        };
    }
}
