//! Sizes on a machine whose addresses have 32 bits, as WebAssembly's do.

use crate::{Error, Result};

/// A size that came as 64 bits. One that does not fit becomes the largest that does, which no
/// range admits and no allocation gives, so it is refused as it would be on any machine.
#[inline(always)]
pub fn narrow(size: u64) -> usize {
    size.try_into().unwrap_or(usize::MAX)
}

/// For a structure that takes its memory as it fills, and so is not refused by an allocation.
pub(crate) fn check_addressable(bytes: f64) -> Result<()> {
    if bytes <= isize::MAX as f64 {
        return Ok(());
    }
    Err(Error::limit(format!(
        "these options need over {} bytes, the most that a {}-bit machine gives at once",
        isize::MAX,
        usize::BITS
    )))
}
