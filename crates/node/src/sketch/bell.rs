//! The function that JavaScript calls once an item is in the mailbox.

use std::ffi::c_void;
use std::ptr::null_mut;

use napi::bindgen_prelude::Buffer;
use napi::{Env, Unknown, check_status, sys};
use napi_derive::napi;

use super::one_item::answer_mail;

unsafe extern "C" fn ring(env: sys::napi_env, call: sys::napi_callback_info) -> sys::napi_value {
    let mut mailbox = null_mut();
    // SAFETY: the runtime made this call, and each output that is not wanted may be null. The
    // function's data is its mailbox, which lives as long as it does; and since ringing runs no
    // JavaScript, nothing else can be using the mailbox.
    unsafe {
        sys::napi_get_cb_info(env, call, null_mut(), null_mut(), null_mut(), &mut mailbox);
        if let Some(mailbox) = mailbox.cast::<Buffer>().as_mut() {
            answer_mail(mailbox);
        }
    }
    null_mut()
}

unsafe extern "C" fn drop_mailbox(_: sys::napi_env, mailbox: *mut c_void, _: *mut c_void) {
    // SAFETY: this is the box that `item_bell` leaked, and a finalizer runs once.
    drop(unsafe { Box::from_raw(mailbox.cast::<Buffer>()) });
}

/// A function that answers the mail. It is made by hand, since the checks that napi-rs wraps a call
/// in take longer than the whole of this one.
#[napi(catch_unwind, ts_return_type = "() => void")]
pub fn item_bell(env: Env, mailbox: Buffer) -> napi::Result<Unknown<'static>> {
    let mailbox = Box::into_raw(Box::new(mailbox)).cast();
    let (env, mut function) = (env.raw(), null_mut());
    // SAFETY: `env` is that of the call under way, and the finalizer frees the mailbox only once the
    // function can no longer be called.
    unsafe {
        check_status!(sys::napi_create_function(
            env,
            c"ring".as_ptr(),
            4,
            Some(ring),
            mailbox,
            &mut function
        ))?;
        check_status!(sys::napi_add_finalizer(
            env,
            function,
            mailbox,
            Some(drop_mailbox),
            null_mut(),
            null_mut()
        ))?;
        Ok(Unknown::from_raw_unchecked(env, function))
    }
}
