//! A reply is made whole before any of it is sent, so an error can never leave half of one.

use std::sync::Arc;

use valkey_module::raw;

use super::{OK, c_text, guarded};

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
                Self::Later => OK,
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
                        api!(RedisModule_ReplyWithSimpleString(context, c_text(name).as_ptr()));
                        value.send(context);
                    });
                    OK
                }
            };
        }
    }
}
