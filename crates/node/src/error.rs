//! Core errors as JavaScript errors that carry their code.

/// napi-rs only knows a fallible export by this name.
pub type Result<T> = napi::Result<T, &'static str>;

/// Runs `call`, so that `?` inside it works on core errors.
#[inline]
pub fn throwing<T>(call: impl FnOnce() -> nearish_core::Result<T>) -> Result<T> {
    call().map_err(|error| napi::Error::new(error.code.name(), error.message))
}
