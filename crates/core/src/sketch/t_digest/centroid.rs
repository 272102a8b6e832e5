//! Centroids, and the pass that merges them.

use std::f64::consts::PI;

use crate::simd::scores::least;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Centroid {
    pub mean: f64,
    pub weight: f64,
    /// Whether all its values equal its mean, so that answers within it are exact.
    pub uniform: bool,
}

impl Centroid {
    pub fn of(value: f64, weight: f64) -> Self {
        Self { mean: value, weight, uniform: true }
    }
}

/// Unlike [`f64::max`], it spends nothing on NaN.
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// `share` of the way from `low` to `high`, without overflow and never outside them.
pub fn between(low: f64, high: f64, share: f64) -> f64 {
    let gap = high - low;
    let value =
        if gap.is_finite() { low + gap * share } else { low * (1.0 - share) + high * share };
    value.max(low).min(high)
}

/// How heavy a centroid may be: the lesser of Dunning's arcsine scale, which is the tighter in the
/// middle, and his logarithmic one, which keeps the error near the ends in proportion to them.
struct Scale {
    total: f64,
    arcsine: f64,
    logarithmic: f64,
}

impl Scale {
    fn new(compression: f64, total: f64) -> Self {
        let doublings = ((total / compression) as u64).max(1).ilog2();
        Self {
            total,
            arcsine: PI / compression,
            logarithmic: (12.0 + 1.4 * f64::from(doublings)) / compression,
        }
    }

    fn at(&self, before: f64) -> f64 {
        let share = before / self.total;
        let spread = greater(share * (1.0 - share), 0.0);
        self.total * least(self.arcsine * spread.sqrt(), self.logarithmic * spread)
    }

    /// For a centroid that has this weight `before` it. The limit holds at both of its ends.
    fn limit(&self, before: f64) -> f64 {
        let limit = self.at(before);
        least(limit, self.at(before + least(limit, (self.total - before) / 2.0)))
    }
}

/// Merges neighbours among `sorted`, whose weights sum to `total`. The least and the greatest
/// value keep centroids of their own.
pub fn compress(sorted: &[Centroid], compression: f64, total: f64) -> Vec<Centroid> {
    let scale = Scale::new(compression, total);
    let greatest = sorted.last().map_or(0.0, |last| last.mean);
    let (mut out, mut before, mut rest) = (Vec::with_capacity(sorted.len()), 0.0, sorted);
    while let [first, others @ ..] = rest {
        let limit = scale.limit(before);
        let (mut merged, mut last, mut taken) = (*first, first.mean, 1);
        // Halves and shares of the total, so that no sum can overflow.
        let mut pull = 0.0;
        for next in others {
            let same = merged.uniform && next.uniform && next.mean == first.mean;
            if !same && (merged.weight + next.weight > limit || next.mean == greatest) {
                break;
            }
            pull += (next.mean / 2.0 - first.mean / 2.0) * (next.weight / total);
            (merged.weight, merged.uniform) = (merged.weight + next.weight, same);
            (last, taken) = (next.mean, taken + 1);
        }
        if !merged.uniform {
            let half = pull / (merged.weight / total);
            merged.mean = least(greater(first.mean + half + half, first.mean), last);
        }
        before += merged.weight;
        out.push(merged);
        rest = &rest[taken..];
    }
    out.shrink_to_fit();
    out
}

/// Two sorted runs as one.
pub fn interleave(old: &[Centroid], new: impl ExactSizeIterator<Item = Centroid>) -> Vec<Centroid> {
    let (mut all, mut at) = (Vec::with_capacity(old.len() + new.len()), 0);
    for centroid in new {
        // The first and the last centroid must be uniform, so on a tie those go outermost.
        let goes_first = |other: &Centroid, at| {
            other.mean < centroid.mean
                || other.mean == centroid.mean && (at == 0 || at + 1 < old.len())
        };
        while at < old.len() && goes_first(&old[at], at) {
            all.push(old[at]);
            at += 1;
        }
        all.push(centroid);
    }
    all.extend_from_slice(&old[at..]);
    all
}

/// The mean of the values in `sorted` that have from `start` to `end` of the weight below them.
pub fn mean_between(sorted: &[Centroid], start: f64, end: f64) -> f64 {
    let (mut mean, mut weight, mut before) = (f64::NAN, 0.0, 0.0);
    for centroid in sorted {
        let inside = least(before + centroid.weight, end) - greater(start, before);
        before += centroid.weight;
        if inside > 0.0 {
            weight += inside;
            // Each step waits for the last, so `between` is kept for the rare ones that need it.
            let plain = mean + (centroid.mean - mean) * (inside / weight);
            mean = if plain < centroid.mean {
                plain
            } else {
                rarely_between(mean, centroid.mean, inside / weight)
            };
        }
    }
    mean
}

#[cold]
#[inline(never)]
fn rarely_between(mean: f64, next: f64, share: f64) -> f64 {
    between(mean.min(next), next, share)
}
