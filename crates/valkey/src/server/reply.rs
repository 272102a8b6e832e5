//! A reply is made whole before any of it is sent, so an error can never leave half of one.

use std::ffi::{CStr, c_char};
use std::sync::Arc;

use valkey_module::raw;

use super::{Call, OK, c_text, guarded};

pub const INTERNAL: &str = "ERR internal error in nearish";

pub enum Reply {
    Ok,
    Nil,
    /// 1 or 0 under RESP2.
    Bool(bool),
    Integer(i64),
    Double(f64),
    Bytes(Vec<u8>),
    /// Bytes that many parts of a reply have.
    Shared(Arc<[u8]>),
    Array(Vec<Reply>),
    /// A flat array under RESP2. Its order is kept.
    Map(Vec<(&'static str, Reply)>),
    /// The same, of any names: each is followed by its value.
    Pairs(Vec<Reply>),
    Error(String),
    WrongArity,
    /// The client has been blocked, and gets its reply later.
    Later,
    /// The reply has gone already.
    Sent,
}

/// Either side is sent as it is. The error side is there for `?`.
pub type Outcome<T = Reply> = Result<T, Reply>;

impl From<&str> for Reply {
    fn from(error: &str) -> Self {
        Self::Error(error.to_owned())
    }
}

impl From<String> for Reply {
    fn from(error: String) -> Self {
        Self::Error(error)
    }
}

impl From<nearish_core::Error> for Reply {
    fn from(error: nearish_core::Error) -> Self {
        Self::Error(format!("ERR {error}"))
    }
}

impl Reply {
    /// Whatever `task` gives, or an error if it panics.
    pub(super) fn of(task: impl FnOnce() -> Outcome) -> Self {
        let (Ok(reply) | Err(reply)) = guarded(task).unwrap_or_else(|| Err(INTERNAL.into()));
        reply
    }

    pub fn text(text: impl AsRef<[u8]>) -> Self {
        Self::Bytes(text.as_ref().to_vec())
    }

    pub fn count(count: impl TryInto<i64>) -> Self {
        Self::Integer(count.try_into().unwrap_or(i64::MAX))
    }

    /// With arrays for maps and text for doubles, as RESP2 would have it.
    pub fn flattened(self) -> Self {
        match self {
            Self::Array(parts) => Self::Array(parts.into_iter().map(Self::flattened).collect()),
            Self::Map(entries) => {
                let pair = |(name, value): (&str, Self)| [Self::text(name), value.flattened()];
                Self::Array(entries.into_iter().flat_map(pair).collect())
            }
            Self::Double(double) => Self::text(double.to_string()),
            other => other,
        }
    }

    /// # Safety
    ///
    /// `context` must be that of a command that is waiting for its reply.
    pub(super) unsafe fn send(&self, context: *mut raw::RedisModuleCtx) {
        // SAFETY: the server copies what it is given, and each array gets as many parts as it says.
        unsafe {
            let send_bytes = |bytes: &[u8]| {
                api!(RedisModule_ReplyWithStringBuffer(context, bytes.as_ptr().cast(), bytes.len()))
            };
            match self {
                Self::Ok => api!(RedisModule_ReplyWithSimpleString(context, c"OK".as_ptr())),
                Self::Nil => api!(RedisModule_ReplyWithNull(context)),
                Self::Bool(flag) => api!(RedisModule_ReplyWithBool(context, (*flag).into())),
                Self::Integer(integer) => api!(RedisModule_ReplyWithLongLong(context, *integer)),
                // Redis 7.0 would print a NaN's sign.
                Self::Double(double) => api!(RedisModule_ReplyWithDouble(
                    context,
                    if double.is_nan() { f64::NAN } else { *double }
                )),
                Self::Bytes(bytes) => send_bytes(bytes),
                Self::Shared(bytes) => send_bytes(bytes),
                Self::Error(text) => {
                    api!(RedisModule_ReplyWithError(context, c_text(text).as_ptr()))
                }
                Self::Later | Self::Sent => OK,
                Self::WrongArity => api!(RedisModule_WrongArity(context)),
                Self::Array(parts) => {
                    api!(RedisModule_ReplyWithArray(context, parts.len() as _));
                    parts.iter().for_each(|part| part.send(context));
                    OK
                }
                Self::Pairs(parts) => {
                    let (pairs, _) = parts.as_chunks::<2>();
                    api!(RedisModule_ReplyWithMap(context, pairs.len() as _));
                    pairs.as_flattened().iter().for_each(|part| part.send(context));
                    OK
                }
                Self::Map(entries) => {
                    api!(RedisModule_ReplyWithMap(context, entries.len() as _));
                    entries.iter().for_each(|(name, value)| {
                        with_end(name, |name| {
                            api!(RedisModule_ReplyWithSimpleString(context, name))
                        });
                        value.send(context);
                    });
                    OK
                }
            };
        }
    }
}

/// Lends one of our own names as a C string, made on the stack if it is short.
fn with_end<R>(name: &'static str, send: impl FnOnce(*const c_char) -> R) -> R {
    let mut short = [0u8; 48];
    if name.len() >= short.len() {
        return send(c_text(name).as_ptr());
    }
    short[..name.len()].copy_from_slice(name.as_bytes());
    send(short.as_ptr().cast())
}

/// Replies that go at once, to save their allocations. Each must be its command's last step.
impl Call<'_> {
    /// An array of one part.
    pub fn send_one(&self, part: &Reply) -> Reply {
        // SAFETY: the command is waiting for its reply, and the array gets its one part.
        unsafe {
            api!(RedisModule_ReplyWithArray(self.context, 1));
            part.send(self.context);
        }
        Reply::Sent
    }

    /// What [`Reply::Map`] would send.
    pub fn send_fields(&self, fields: &[(&CStr, Reply)]) -> Reply {
        // SAFETY: as in `send_one`, and the server copies each name.
        unsafe {
            api!(RedisModule_ReplyWithMap(self.context, fields.len() as _));
            for (name, value) in fields {
                api!(RedisModule_ReplyWithSimpleString(self.context, name.as_ptr()));
                value.send(self.context);
            }
        }
        Reply::Sent
    }

    /// An array of names, each followed by its count if `counted`.
    pub fn send_names(&self, names: &[(&[u8], u64)], counted: bool) -> Reply {
        let (context, length) = (self.context, names.len() * (1 + usize::from(counted)));
        // SAFETY: as in `send_one`, and the server copies each name.
        unsafe {
            api!(RedisModule_ReplyWithArray(context, length as _));
            for &(name, count) in names {
                api!(RedisModule_ReplyWithStringBuffer(context, name.as_ptr().cast(), name.len()));
                if counted {
                    Reply::count(count).send(context);
                }
            }
        }
        Reply::Sent
    }
}
