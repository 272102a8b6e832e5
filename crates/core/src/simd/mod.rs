//! Kernels. Each loop is written once over [`Isa`], and [`Kernel::run`] compiles it for
//! every instruction set.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx2_scores;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod dots;
mod isa;
pub mod lookups;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
mod rows;
pub mod scores;
#[cfg(test)]
mod scores_tests;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
mod simd128;
#[cfg(test)]
mod tests;

pub use isa::{Isa, Routine};
pub use portable::Portable;
pub use rows::Rows;

/// An instruction set that this CPU is known to have.
#[derive(Clone, Copy, Debug)]
pub enum Kernel {
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(neon::Neon),
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    Simd128,
    Portable,
}

impl Kernel {
    /// The kernels that this CPU can run, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            #[cfg(target_arch = "x86_64")]
            avx512::Avx512::detect().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "aarch64")]
            neon::Neon::detect().map(Self::Neon),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            Some(Self::Simd128),
            Some(Self::Portable),
        ]
        .into_iter()
        .flatten()
    }

    /// The fastest kernel, or the one that `NEARISH_KERNEL` names if this CPU can run it.
    pub fn best() -> Self {
        static BEST: std::sync::LazyLock<Kernel> = std::sync::LazyLock::new(|| {
            let wanted = std::env::var("NEARISH_KERNEL").unwrap_or_default();
            let named = Kernel::available().find(|kernel| kernel.name() == wanted);
            named.or(Kernel::available().next()).unwrap_or(Kernel::Portable)
        });
        *BEST
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            Self::Simd128 => "simd128",
            Self::Portable => "portable",
        }
    }

    #[inline]
    pub fn run<R: Routine>(self, routine: R) -> R::Output {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(isa) => isa.run(routine),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(isa) => isa.run(routine),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(isa) => apart(routine, isa),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            Self::Simd128 => apart(routine, simd128::Simd128),
            #[cfg(any(test, not(target_feature = "simd128")))]
            Self::Portable => apart(routine, Portable),
            // The module has no use for a second kernel, and its size counts.
            #[cfg(all(not(test), target_feature = "simd128"))]
            Self::Portable => apart(routine, simd128::Simd128),
        }
    }
}

/// Compiles a routine once, and not into each of its callers.
#[inline(never)]
fn apart<R: Routine>(routine: R, isa: impl Isa) -> R::Output {
    routine.run(isa)
}
