//! Dot products of codes and a query's weights.

use crate::slab::Line;

pub trait Dots: Copy {
    /// How many lines [`Self::arrange`] makes of each line of weights.
    const SPREAD: usize = 1;

    /// Lays a query's signed bytes out as [`Self::dots`] reads them. They are one run for codes of
    /// bytes, and a low and then a high run for codes of `nibbles`.
    #[inline(always)]
    fn arrange(self, _weights: &mut Vec<Line>, _nibbles: bool) {}

    /// Four codes of one length against the arranged runs. Bytes are signed and never -128, and
    /// have no use for `high`. Nibbles are unsigned.
    fn dots<const NIBBLES: bool>(
        self,
        codes: [&[Line]; 4],
        low: &[Line],
        high: &[Line],
    ) -> [i32; 4];
}

/// What gives [`Dots`] to an instruction set that can multiply bytes as they lie.
pub trait LineSums: Copy {
    /// Running `i32` sums, in as many lanes as suits.
    type Sums: Copy;

    fn no_sums(self) -> Self::Sums;
    /// Adds the products of `code`'s bytes and `weights`. All are signed, and none is -128.
    fn add_bytes(self, sums: Self::Sums, code: &Line, weights: &Line) -> Self::Sums;
    /// Adds the products of `code`'s unsigned nibbles and the signed bytes of `low` and `high`.
    fn add_nibbles(self, sums: Self::Sums, code: &Line, low: &Line, high: &Line) -> Self::Sums;
    /// The totals of four sets of sums, which cost little more than one.
    fn totals(self, sums: [Self::Sums; 4]) -> [i32; 4];
}

impl<I: LineSums> Dots for I {
    #[inline(always)]
    fn dots<const NIBBLES: bool>(
        self,
        codes: [&[Line]; 4],
        low: &[Line],
        high: &[Line],
    ) -> [i32; 4] {
        let mut sums = [self.no_sums(); 4];
        for line in 0..low.len() {
            for (sums, code) in sums.iter_mut().zip(codes) {
                *sums = if NIBBLES {
                    self.add_nibbles(*sums, &code[line], &low[line], &high[line])
                } else {
                    self.add_bytes(*sums, &code[line], &low[line])
                };
            }
        }
        self.totals(sums)
    }
}
