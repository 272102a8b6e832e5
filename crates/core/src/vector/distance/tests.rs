//! Each kernel that this CPU can run, against plain arithmetic.

use proptest::collection::vec;
use proptest::prelude::*;

use super::exact::{Dot, DotAndSquare, Gap, GapAndSquare, Wide, sums};
use super::{Isa, Kernel, Routine};
use crate::slab::{LINE, Line};
use crate::testing::cases;

struct AllSums<'a>(&'a [f32], &'a [f32]);

impl Routine for AllSums<'_> {
    type Output = [[f64; 2]; 4];

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let mut query = Wide::default();
        query.set(self.0);
        [
            sums::<Gap, I>(isa, &query, self.1),
            sums::<GapAndSquare, I>(isa, &query, self.1),
            sums::<Dot, I>(isa, &query, self.1),
            sums::<DotAndSquare, I>(isa, &query, self.1),
        ]
    }
}

fn check_sums(query: &[f32], row: &[f32]) {
    let pairs = || query.iter().zip(row).map(|(&q, &x)| (f64::from(q), f64::from(x)));
    let gap: f64 = pairs().map(|(q, x)| (q - x) * (q - x)).sum();
    let dot: f64 = pairs().map(|(q, x)| q * x).sum();
    let square: f64 = pairs().map(|(_, x)| x * x).sum();
    let tolerance = 1e-13 * pairs().map(|(q, x)| q * q + x * x).sum::<f64>();
    let plain = [[gap, 0.0], [gap, square], [dot, 0.0], [dot, square]];
    for kernel in Kernel::available() {
        let got = kernel.run(AllSums(query, row));
        for (got, plain) in got.as_flattened().iter().zip(plain.as_flattened()) {
            assert!((got - plain).abs() <= tolerance, "{kernel:?}: {got} is not {plain}");
        }
    }
}

/// Four codes against one set of weights, read as bytes and as nibbles.
struct Dots<'a> {
    codes: [&'a [Line]; 4],
    low: &'a [Line],
    high: &'a [Line],
}

impl Routine for Dots<'_> {
    type Output = [[i32; 4]; 2];

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let (mut bytes, mut nibbles) = ([isa.no_sums(); 4], [isa.no_sums(); 4]);
        for (row, code) in self.codes.into_iter().enumerate() {
            for ((code, low), high) in code.iter().zip(self.low).zip(self.high) {
                bytes[row] = isa.add_bytes(bytes[row], code, low);
                nibbles[row] = isa.add_nibbles(nibbles[row], code, low, high);
            }
        }
        [isa.totals(bytes), isa.totals(nibbles)]
    }
}

/// `runs` are four codes, then the low and the high weights.
fn check_dots(runs: [Vec<i8>; 6]) {
    let dot = |code: &[i8], weights: &[i8], read: fn(i8) -> i32| -> i32 {
        code.iter().zip(weights).map(|(&byte, &weight)| read(byte) * i32::from(weight)).sum()
    };
    let bytes = [0, 1, 2, 3].map(|row| dot(&runs[row], &runs[4], i32::from));
    let nibbles = [0, 1, 2, 3].map(|row| {
        dot(&runs[row], &runs[4], |byte| i32::from(byte as u8 & 15))
            + dot(&runs[row], &runs[5], |byte| i32::from(byte as u8 >> 4))
    });
    let [a, b, c, d, low, high] = &runs.map(|run| {
        let mut lines = vec![Line::ZERO; run.len().div_ceil(LINE)];
        bytemuck::cast_slice_mut(&mut lines)[..run.len()].copy_from_slice(&run);
        lines
    });
    for kernel in Kernel::available() {
        let got = kernel.run(Dots { codes: [a, b, c, d], low, high });
        assert_eq!(got, [bytes, nibbles], "{kernel:?}");
    }
}

#[test]
fn exact_sums_hold_at_every_small_dimension() {
    for dim in (1..=70).chain([127, 129, 383, 785, 1537]) {
        let wave = |phase: f32| (0..dim).map(|i| (i as f32 * phase).sin()).collect::<Vec<_>>();
        check_sums(&wave(0.7), &wave(1.3));
    }
}

#[test]
fn dots_of_extreme_bytes_do_not_saturate() {
    for weight in [-127, 127] {
        check_dots([127, -127, -1, 0x70, weight, weight].map(|byte| vec![byte; 65_535]));
    }
}

#[test]
#[cfg(target_arch = "aarch64")]
fn neon_is_among_the_kernels_tested() {
    assert_eq!(Kernel::available().map(Kernel::name).collect::<Vec<_>>(), ["neon", "portable"]);
}

fn finite() -> impl Strategy<Value = f32> {
    any::<f32>().prop_filter("finite", |value| value.is_finite())
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn exact_sums_hold_for_any_finite_floats(pairs in vec((finite(), finite()), 1..100)) {
        let (query, row): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        check_sums(&query, &row);
    }

    #[test]
    fn dots_of_codes_are_exact(columns in vec([-127i8..=127, -127..=127, -127..=127, -127..=127, -127..=127, -127..=127], 1..300)) {
        check_dots(std::array::from_fn(|run| columns.iter().map(|column| column[run]).collect()));
    }
}
