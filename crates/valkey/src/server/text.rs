//! The server's strings.

use std::ptr::null_mut;

use valkey_module::raw::RedisModuleString;

/// # Safety
///
/// `string` must be live and unchanged for `'a`.
pub unsafe fn bytes_of<'a>(string: *const RedisModuleString) -> &'a [u8] {
    let mut len = 0;
    // SAFETY: the server gives the start and the length of the string's own buffer.
    unsafe {
        let start = api!(RedisModule_StringPtrLen(string, &mut len));
        std::slice::from_raw_parts(start.cast(), len)
    }
}

/// A string that is ours to free.
#[repr(transparent)]
pub struct Text(pub *mut RedisModuleString);

impl Text {
    pub fn new(bytes: &[u8]) -> Self {
        // SAFETY: the server copies the bytes, and needs no context to do so.
        Self(unsafe {
            api!(RedisModule_CreateString(null_mut(), bytes.as_ptr().cast(), bytes.len()))
        })
    }

    /// # Safety
    ///
    /// `string` must be null, or a string that the server has given up.
    pub unsafe fn take(string: *mut RedisModuleString) -> Option<Vec<u8>> {
        // SAFETY: the string lives until the `Text` is dropped, after the copy.
        (!string.is_null()).then(|| Self(string)).map(|text| unsafe { bytes_of(text.0) }.to_vec())
    }
}

impl Drop for Text {
    fn drop(&mut self) {
        // SAFETY: the string is ours, and is freed once.
        unsafe { api!(RedisModule_FreeString(null_mut(), self.0)) }
    }
}
