//! The one error type. Its codes are the ones that users see.

use std::borrow::Cow;
use std::fmt::Display;
use std::ops::RangeInclusive;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorCode {
    InvalidArgument,
    DimensionMismatch,
    InvalidFilter,
    Incompatible,
    Full,
    LimitExceeded,
    CorruptData,
    UnsupportedVersion,
    Closed,
    Locked,
    /// A fault of ours, not of the caller or the data.
    Internal,
    /// The file system refused, with this POSIX name for why.
    System(&'static str),
}

impl ErrorCode {
    pub fn name(self) -> &'static str {
        match self {
            Self::InvalidArgument => "INVALID_ARGUMENT",
            Self::DimensionMismatch => "DIMENSION_MISMATCH",
            Self::LimitExceeded => "LIMIT_EXCEEDED",
            Self::CorruptData => "CORRUPT_DATA",
            Self::InvalidFilter => "INVALID_FILTER",
            Self::Incompatible => "INCOMPATIBLE",
            Self::Full => "FULL",
            Self::UnsupportedVersion => "UNSUPPORTED_VERSION",
            Self::Closed => "CLOSED",
            Self::Locked => "LOCKED",
            Self::Internal => "INTERNAL",
            Self::System(name) => name,
        }
    }

    #[cold]
    #[inline(never)]
    pub fn error(self, message: impl Into<String>) -> Error {
        Error { code: self, message: message.into() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub code: ErrorCode,
    pub message: String,
}

const OUT_OF_MEMORY: &str = "out of memory";

impl Error {
    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        ErrorCode::InvalidArgument.error(message)
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        ErrorCode::LimitExceeded.error(message)
    }

    pub(crate) fn full(message: impl Into<String>) -> Self {
        ErrorCode::Full.error(message)
    }

    pub(crate) fn corrupt(what: impl Display) -> Self {
        ErrorCode::CorruptData.error(format!("the data is damaged: {what}"))
    }

    #[cold]
    #[inline(never)]
    pub fn out_of_memory(bytes: usize) -> Self {
        Self::limit(format!("{OUT_OF_MEMORY}: could not allocate {bytes} bytes"))
    }

    pub(crate) fn is_out_of_memory(&self) -> bool {
        self.message.starts_with(OUT_OF_MEMORY)
    }
}

pub(crate) fn check_range<T: PartialOrd + Display>(
    name: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    let (low, high) = range.into_inner();
    // What `narrow` makes of a size that does not fit.
    let more = if value.to_string() == usize::MAX.to_string() { " or more" } else { "" };
    Err(Error::invalid(format!("{name} must be from {low} to {high}, got {value}{more}")))
}

/// Above 0 and below 1, which also rules out NaN.
pub(crate) fn check_fraction(name: &str, value: f64) -> Result<()> {
    if value > 0.0 && value < 1.0 {
        return Ok(());
    }
    Err(Error::invalid(format!("{name} must be above 0 and below 1, got {value}")))
}

/// What stored data must satisfy, even where its checksums hold.
pub(crate) fn ensure(holds: bool, otherwise: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::corrupt(otherwise)) }
}

/// An empty `Vec` with room for a count that the user chose, and so may not be had.
pub fn try_with_capacity<T>(count: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    match items.try_reserve_exact(count) {
        Ok(()) => Ok(items),
        Err(_) => Err(Error::out_of_memory(count.saturating_mul(size_of::<T>()))),
    }
}

/// Fails now if `count` items of `size` bytes could not be had later. Small amounts are not tried.
pub(crate) fn check_room(count: usize, size: usize) -> Result<()> {
    match count.saturating_mul(size) {
        ..4_000_000 => Ok(()),
        bytes => try_with_capacity::<u8>(bytes).map(|room| drop(std::hint::black_box(room))),
    }
}

pub fn try_copy<T: Copy>(items: &[T]) -> Result<Vec<T>> {
    let mut copy = try_with_capacity(items.len())?;
    copy.extend_from_slice(items);
    Ok(copy)
}

pub fn try_own<T: Copy>(items: Cow<[T]>) -> Result<Cow<'static, [T]>> {
    Ok(Cow::Owned(if let Cow::Owned(items) = items { items } else { try_copy(&items)? }))
}
