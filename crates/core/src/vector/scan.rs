//! Exact search: every row is scored.

use super::slot::{Hit, Slot};
use super::space::{Precision, Probe, Space, Target};

const BLOCK: usize = 256;

/// The `k` of `rows` that are nearest to `query`, nearest first.
pub fn scan(
    space: &Space,
    query: &[f32],
    mut rows: impl Iterator<Item = Slot>,
    k: usize,
) -> Vec<Hit> {
    let mut probe = Probe::default();
    space.aim(&mut probe, Target::Query(query), Precision::Exact);
    let (mut slots, mut distances) = (Vec::with_capacity(BLOCK), [0.0; BLOCK]);
    let mut best = Vec::new();
    let mut bar = f64::INFINITY;
    loop {
        slots.clear();
        slots.extend(rows.by_ref().take(BLOCK));
        if slots.is_empty() {
            break;
        }
        space.scores(&probe, &slots, &mut distances[..slots.len()]);
        best.extend(Hit::zip(&slots, &distances).filter(|hit| hit.distance < bar));
        // Cutting back only when twice too long makes each cut cost a constant per row.
        if best.len() / 2 >= k {
            bar = best.select_nth_unstable_by(k - 1, Hit::order).1.distance;
            best.truncate(k);
        }
    }
    best.sort_unstable_by(Hit::order);
    best.truncate(k);
    best
}
