//! The cluster bus: one-way messages that may be lost.

use std::ffi::c_char;

use valkey_module::raw::RedisModuleCtx;

use super::{Context, Event, Listener, Server, guarded};

pub type NodeId = [u8; 40];

/// Each of our messages says what it is, so one type is enough.
const TYPE: u8 = 1;

unsafe extern "C" fn receive<L: Listener>(
    _: *mut RedisModuleCtx,
    sender: *const c_char,
    _: u8,
    payload: *const u8,
    len: u32,
) {
    // SAFETY: the server passes an id of 40 bytes, and `len` bytes that last for the call.
    let (sender, bytes) = unsafe {
        (sender.cast::<NodeId>().read(), std::slice::from_raw_parts(payload, len as usize))
    };
    guarded(|| L::hear(Event::Message { sender, bytes }));
}

impl Context {
    pub(super) fn listen_to_bus<L: Listener>(self) {
        // SAFETY: the context is live. Outside a cluster this does nothing.
        unsafe {
            api!(RedisModule_RegisterClusterMessageReceiver(self.0, TYPE, Some(receive::<L>)))
        }
    }
}

impl Server {
    pub fn send(self, target: &NodeId, bytes: &[u8]) {
        let target = [&target[..], &[0]].concat();
        if let Ok(len) = u32::try_from(bytes.len()) {
            // SAFETY: the id ends in a NUL, and the server copies the bytes.
            unsafe {
                api!(RedisModule_SendClusterMessage(
                    self.context(),
                    target.as_ptr().cast(),
                    TYPE,
                    bytes.as_ptr().cast(),
                    len
                ))
            };
        }
    }
}
