//! A number field: a value per slot, and NaN where a row has none.

use crate::Result;
use crate::simd::{Isa, Kernel, Routine};
use crate::slab::Slab;
use crate::vector::slot::Slot;

#[derive(Default)]
pub struct Numbers(pub Slab<f64>);

impl Numbers {
    pub fn grow_to(&mut self, slots: usize) -> Result<()> {
        let old = self.0.len();
        self.0.grow_to(slots).map(|()| self.0[old..].fill(f64::NAN))
    }

    pub fn set(&mut self, slot: Slot, value: f64) {
        self.0[slot as usize] = value;
    }

    pub fn is_within(&self, slot: Slot, ranges: &[[f64; 2]]) -> bool {
        is_within(self.0[slot as usize], ranges)
    }

    /// Makes `set` the rows in any of `ranges`, which are closed, sorted and apart.
    pub fn select(&self, ranges: &[[f64; 2]], set: &mut [u64]) {
        Kernel::best().run(Selecting { values: &self.0, ranges, set });
    }
}

#[inline(always)]
fn is_within(value: f64, ranges: &[[f64; 2]]) -> bool {
    let range = ranges.get(ranges.partition_point(|&[_, high]| high < value));
    range.is_some_and(|&[low, _]| low <= value)
}

struct Selecting<'a> {
    values: &'a [f64],
    ranges: &'a [[f64; 2]],
    set: &'a mut [u64],
}

impl Routine for Selecting<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        const FEW: usize = 16;
        let Self { values, ranges, set } = self;
        let inside = |&value: &f64| is_within(value, ranges);
        for (word, values) in set.iter_mut().zip(values.chunks(64)) {
            *word = 0;
            if values.len() < 64 || ranges.len() > FEW {
                *word =
                    values.iter().rev().fold(0, |word, value| word << 1 | u64::from(inside(value)));
                continue;
            }
            for &range in ranges {
                for (byte, eight) in values.as_chunks().0.iter().enumerate() {
                    *word |= u64::from(isa.within(eight, range)) << (8 * byte);
                }
            }
        }
    }
}
