//! One ranking from two. Each one's scores are scaled to run from 0 at the end of its list to 1 at
//! its best, and the two are averaged. Unlike a fusion of ranks, it keeps how far ahead a row is,
//! so the one row that has a rare code wins over rows that are only somewhat alike.

use std::collections::BTreeMap;

use super::Ranked;
use crate::vector::slot::{Hit, Slot};

/// Rows that are taken from each ranking, unless more hits are wanted.
pub const DEPTH: usize = 100;

/// Where `value` lies between `worst`, which is 0, and the less `best`, which is 1.
fn scaled(value: f64, best: f64, worst: f64) -> f64 {
    let share = (worst - value) / (worst - best);
    if share.is_finite() { share.clamp(0.0, 1.0) } else { f64::from(value <= best) }
}

/// Ranks the `candidates`, which have their distances. `by_vector` and `by_text` are the best of
/// each ranking, and `by_text` is `whole` if no other row has a term.
pub fn fuse(
    candidates: &[Hit],
    by_vector: &[Hit],
    (by_text, whole): (&[Hit], bool),
    text_weight: f64,
) -> Vec<Ranked> {
    let ends =
        |hits: &[Hit]| [hits.first(), hits.last()].map(|hit| hit.map_or(0.0, |hit| hit.distance));
    let ([nearest, farthest], [best, last]) = (ends(by_vector), ends(by_text));
    let mut texts = BTreeMap::new();
    texts.extend(by_text.iter().map(|hit| (hit.slot, hit.distance)));
    let mut ranked = Vec::from_iter(candidates.iter().map(|&hit| {
        let text = texts.get(&hit.slot);
        let text = text.map_or(0.0, |&text| scaled(text, best, if whole { 0.0 } else { last }));
        let vector = scaled(hit.distance, nearest, farthest);
        Ranked { score: text_weight * text + (1.0 - text_weight) * vector, hit }
    }));
    let text_of = |slot: Slot| texts.get(&slot).copied().unwrap_or(0.0);
    ranked.sort_unstable_by(|a, b| {
        let by_text = || text_of(a.hit.slot).total_cmp(&text_of(b.hit.slot));
        b.score.total_cmp(&a.score).then_with(by_text).then(a.hit.order(&b.hit))
    });
    ranked
}
