//! Exact search: every row is scored.

use super::slot::Hit;
use super::space::{Precision, Probe, Space, Target};
use crate::bitset::Bitset;

/// The `k` of `rows` that are nearest to `query`, nearest first.
pub fn scan(space: &Space, query: &[f32], rows: &Bitset, k: usize) -> Vec<Hit> {
    let mut probe = Probe::default();
    space.aim(&mut probe, Target::Query(query), Precision::Exact);
    let (mut distances, mut best) = (Vec::new(), Vec::new());
    let mut bar = f64::INFINITY;
    rows.for_blocks(|slots| {
        distances.resize(slots.len(), 0.0);
        space.scores(&probe, slots, &mut distances);
        best.extend(Hit::zip(slots, &distances).filter(|hit| hit.distance < bar));
        // Cutting back only when twice too long makes each cut cost a constant per row.
        if best.len() / 2 >= k.max(1) {
            bar = best.select_nth_unstable_by(k - 1, Hit::order).1.distance;
            best.truncate(k);
        }
    });
    best.sort_unstable_by(Hit::order);
    best.truncate(k);
    best
}
