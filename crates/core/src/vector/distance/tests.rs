//! Each kernel that this CPU can run, against plain arithmetic.

use proptest::collection::vec;
use proptest::prelude::*;

use super::{Dot, DotAndSquare, Gap, GapAndSquare, Wide, sums};
use crate::simd::{Isa, Kernel, Routine};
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

#[test]
fn exact_sums_hold_at_every_small_dimension() {
    for dim in (1..=70).chain([127, 129, 383, 785, 1537]) {
        let wave = |phase: f32| (0..dim).map(|i| (i as f32 * phase).sin()).collect::<Vec<_>>();
        check_sums(&wave(0.7), &wave(1.3));
    }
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

}
