//! Each kernel's steps on several scores, against plain arithmetic.

use std::array::from_fn;

use proptest::prelude::*;

use super::scores::{Estimator, Scale, Scores};
use super::{Isa, Kernel, Routine};
use crate::testing::cases;

#[derive(Clone, Copy)]
struct Steps {
    scores: Scores,
    sums: [u16; 16],
    at: usize,
}

const BY: Estimator = Estimator { step: 0.37, start: -11.5, base: 3.25 };

impl Routine for Steps {
    type Output = (Scores, (Scores, f64), (Scores, f64), [u32; 16]);

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let Self { scores, sums, at } = self;
        let top = |at: usize| scores[at % 16].to_bits() >> 32;
        let (mut group, narrow) = (scores, scores.map(|score| score as f32));
        let least = isa.replace(&mut group, at, 0.5);
        (
            isa.estimate(BY, sums, from_fn(|at| top(at) << 32 | top(at + 1))),
            isa.number(&scores, at + 1, 0xfff, 48),
            (group, least),
            isa.count_less(&narrow, &narrow[..at]),
        )
    }
}

struct Scaling([i32; 4], [u64; 4]);

impl Routine for Scaling {
    type Output = [f64; 4];

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> [f64; 4] {
        isa.scale(Scale { double_step: 0.37, bias: 7.5, base: 3.25, own: 1.0 }, self.0, self.1)
    }
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn codes_get_the_same_scores_on_every_kernel(dots: [i32; 4], whole: [[u16; 2]; 4]) {
        let codes = whole.map(|[step, energy]| (f64::from(step) / 8.0, f32::from(energy) / 3.0));
        let ends = codes.map(|(step, energy)| step.to_bits() | u64::from(energy.to_bits()));
        let expected: [f64; 4] = from_fn(|at| {
            let (step, energy) = codes[at];
            3.25 + step * (step * f64::from(energy) - 0.37 * (f64::from(dots[at]) - 7.5))
        });
        for kernel in Kernel::available() {
            prop_assert_eq!(kernel.run(Scaling(dots, ends)), expected);
        }
    }

    #[test]
    fn steps_give_the_same_bits_on_every_kernel(whole: [i16; 16], sums: [u16; 16], at in 0..16usize) {
        // These fit the top half of an `f64`.
        let scores = whole.map(|whole| f64::from(whole | 1) / 8.0);
        let with_least = |group: Scores| (group, group.into_iter().fold(f64::INFINITY, f64::min));
        let key = |i: usize| f64::from_bits(scores[i].to_bits() + 48 + i as u64);
        let expected = (
            from_fn(|i| 3.25 + scores[(i + 1) % 16] - scores[i] * (0.37 * f64::from(sums[i]) - 11.5)),
            with_least(from_fn(|i| if i <= at { key(i) } else { f64::INFINITY })),
            with_least(from_fn(|i| if i == at { 0.5 } else { scores[i] })),
            scores.map(|score| scores[..at].iter().filter(|&&other| other < score).count() as u32),
        );
        for kernel in Kernel::available() {
            prop_assert_eq!(kernel.run(Steps { scores, sums, at }), expected);
        }
    }
}

#[test]
fn any_score_gives_an_ordinary_key() {
    let scores = from_fn(|at| [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 0.0, -0.0][at % 5]);
    for kernel in Kernel::available() {
        let (keys, _) = kernel.run(Steps { scores, sums: [0; 16], at: 15 }).1;
        assert!(keys.iter().all(|key| key.is_normal()), "{keys:?}");
    }
}
