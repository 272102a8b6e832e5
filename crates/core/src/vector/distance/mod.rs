//! Sums over full vectors, in `f64`. No finite `f32` input can overflow or underflow them, and
//! they tell apart rows that differ by one part in ten million, which `f32` sums cannot.

#[cfg(test)]
mod tests;

use crate::simd::Isa;

/// A query widened once, and padded with zeros to whole blocks.
#[derive(Default)]
pub struct Wide(Vec<[f64; 8]>);

impl Wide {
    pub fn set(&mut self, vector: &[f32]) {
        self.0.resize(vector.len().div_ceil(8), [0.0; 8]);
        self.0.last_mut().into_iter().for_each(|last| *last = [0.0; 8]);
        for (wide, &value) in self.0.as_flattened_mut().iter_mut().zip(vector) {
            *wide = f64::from(value);
        }
    }
}

/// Which sums one pass over a query `q` and a row `x` gives.
pub trait Terms {
    fn add<I: Isa>(isa: I, q: I::Floats, x: I::Floats, sums: [I::Floats; 2]) -> [I::Floats; 2];
}

/// `[Σ(q − x)², 0]`
pub struct Gap;
/// `[Σ(q − x)², Σx²]`
pub struct GapAndSquare;
/// `[Σqx, 0]`
pub struct Dot;
/// `[Σqx, Σx²]`
pub struct DotAndSquare;

impl Terms for Gap {
    #[inline(always)]
    fn add<I: Isa>(isa: I, q: I::Floats, x: I::Floats, [a, b]: [I::Floats; 2]) -> [I::Floats; 2] {
        let gap = isa.sub(q, x);
        [isa.mul_add(gap, gap, a), b]
    }
}

impl Terms for GapAndSquare {
    #[inline(always)]
    fn add<I: Isa>(isa: I, q: I::Floats, x: I::Floats, [a, b]: [I::Floats; 2]) -> [I::Floats; 2] {
        Gap::add(isa, q, x, [a, isa.mul_add(x, x, b)])
    }
}

impl Terms for Dot {
    #[inline(always)]
    fn add<I: Isa>(isa: I, q: I::Floats, x: I::Floats, [a, b]: [I::Floats; 2]) -> [I::Floats; 2] {
        [isa.mul_add(q, x, a), b]
    }
}

impl Terms for DotAndSquare {
    #[inline(always)]
    fn add<I: Isa>(isa: I, q: I::Floats, x: I::Floats, [a, b]: [I::Floats; 2]) -> [I::Floats; 2] {
        Dot::add(isa, q, x, [a, isa.mul_add(x, x, b)])
    }
}

#[inline(always)]
pub fn sums<T: Terms, I: Isa>(isa: I, query: &Wide, row: &[f32]) -> [f64; 2] {
    let (blocks, tail) = row.as_chunks::<8>();
    let (query, query_tail) = query.0.split_at(blocks.len());
    let ((row_pairs, row_odd), (query_pairs, query_odd)) =
        (blocks.as_chunks::<2>(), query.as_chunks::<2>());
    // Two chains of sums, so that each multiply-add need not wait for the last.
    let mut even = [isa.load(&[0.0; 8]); 2];
    let mut odd = even;
    for (q, x) in query_pairs.iter().zip(row_pairs) {
        even = T::add(isa, isa.load(&q[0]), isa.widen(&x[0]), even);
        odd = T::add(isa, isa.load(&q[1]), isa.widen(&x[1]), odd);
    }
    if let ([q], [x]) = (query_odd, row_odd) {
        even = T::add(isa, isa.load(q), isa.widen(x), even);
    }
    if let [q] = query_tail {
        let x = std::array::from_fn(|i| tail.get(i).copied().unwrap_or(0.0));
        odd = T::add(isa, isa.load(q), isa.widen(&x), odd);
    }
    let one = isa.load(&[1.0; 8]);
    [isa.total(isa.mul_add(even[0], one, odd[0])), isa.total(isa.mul_add(even[1], one, odd[1]))]
}

#[inline(always)]
pub fn differing_bits(a: &[u8], b: &[u8]) -> u32 {
    let ((a_words, a_tail), (b_words, b_tail)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut count = 0;
    for (&a, &b) in a_words.iter().zip(b_words) {
        count += (u64::from_le_bytes(a) ^ u64::from_le_bytes(b)).count_ones();
    }
    a_tail.iter().zip(b_tail).fold(count, |count, (a, b)| count + (a ^ b).count_ones())
}

/// A squared length, summed in a fixed order so that it is the same on every CPU.
#[inline(always)]
pub fn square<T: Copy + Into<f64>>(values: &[T]) -> f64 {
    let mut lanes = [0.0; 16];
    let (blocks, tail) = values.as_chunks::<16>();
    for block in blocks {
        for (lane, &value) in lanes.iter_mut().zip(block) {
            *lane += value.into() * value.into();
        }
    }
    lanes.iter().sum::<f64>() + tail.iter().map(|&value| value.into() * value.into()).sum::<f64>()
}
