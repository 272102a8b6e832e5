//! A client that waits for its reply while the server goes on.

use std::ffi::{c_int, c_void};

use valkey_module::raw::{self, RedisModuleCtx, RedisModuleString};

use super::{Call, INTERNAL, OK, Outcome, Reply, Server};

type Finish = Option<Box<dyn FnOnce(Server) -> Outcome + Send>>;

/// The client is released when this is dropped, with an error unless it was finished.
pub struct Blocked {
    client: *mut raw::RedisModuleBlockedClient,
    finish: Finish,
}

// SAFETY: the server lets any thread unblock a client, which is all that is done with the pointer.
unsafe impl Send for Blocked {}

impl Blocked {
    /// `finish` makes the reply on the main thread, unless the client has gone.
    pub fn finish(mut self, finish: impl FnOnce(Server) -> Outcome + Send + 'static) {
        self.finish = Some(Box::new(finish));
    }
}

impl Drop for Blocked {
    fn drop(&mut self) {
        let finish = Box::into_raw(Box::<Finish>::new(self.finish.take()));
        // SAFETY: the handle is valid until it is unblocked, once. `free` takes the box back.
        unsafe { api!(RedisModule_UnblockClient(self.client, finish.cast())) };
    }
}

unsafe extern "C" fn reply(
    context: *mut RedisModuleCtx,
    _: *mut *mut RedisModuleString,
    _: c_int,
) -> c_int {
    // SAFETY: the data is null or the box from `drop`, and the client is waiting for one reply.
    unsafe {
        let data = api!(RedisModule_GetBlockedClientPrivateData(context)).cast::<Finish>();
        let finish = data.as_mut().and_then(Option::take);
        Reply::of(|| finish.ok_or(INTERNAL)?(Server::here())).send(context);
    }
    OK
}

unsafe extern "C" fn free(_: *mut RedisModuleCtx, data: *mut c_void) {
    // SAFETY: the server gives back the box from `drop`, once.
    drop(unsafe { Box::from_raw(data.cast::<Finish>()) });
}

impl Call<'_> {
    /// Not in a transaction or a script. And a replica that answers while it loads releases no
    /// client until the load ends, which only a cluster has reason to wait for.
    pub fn may_block(&self) -> bool {
        let denied = self.has_flag(
            raw::REDISMODULE_CTX_FLAGS_LUA
                | raw::REDISMODULE_CTX_FLAGS_MULTI
                | raw::REDISMODULE_CTX_FLAGS_DENY_BLOCKING,
        );
        let is_loading = self.has_flag(raw::REDISMODULE_CTX_FLAGS_ASYNC_LOADING);
        !denied && (!is_loading || self.server().is_cluster())
    }

    /// The command must be one that [may block](Self::may_block), and must give [`Reply::Later`].
    ///
    /// The server is given no timeout. Redis 7.0 sends no reply at all to a client whose time runs
    /// out just after it has been released.
    pub fn block(&self) -> Blocked {
        // SAFETY: the context is that of the command under way, and the timeout may be left out.
        let client = unsafe {
            api!(RedisModule_BlockClient(self.context, Some(reply), None, Some(free), 0))
        };
        Blocked { client, finish: None }
    }
}
