//! Core errors as JavaScript errors that carry their code.

use nearish_core::snapshot::Structure;

use crate::handle::Handle;

/// napi-rs only knows a fallible export by this name.
pub type Result<T> = napi::Result<T, &'static str>;

/// Runs `call`, so that `?` inside it works on core errors.
#[inline]
pub fn throwing<T>(call: impl FnOnce() -> nearish_core::Result<T>) -> Result<T> {
    call().map_err(thrown)
}

#[cold]
#[inline(never)]
fn thrown(error: nearish_core::Error) -> napi::Error<&'static str> {
    napi::Error::new(error.code.name(), error.message)
}

#[inline]
pub fn reading<T: Structure, R>(
    handle: &Handle,
    call: impl FnOnce(&T) -> nearish_core::Result<R>,
) -> Result<R> {
    throwing(|| handle.read(call))
}

#[inline]
pub fn writing<T: Structure, R>(
    handle: &Handle,
    call: impl FnOnce(&mut T) -> nearish_core::Result<R>,
) -> Result<R> {
    throwing(|| handle.write(call))
}
