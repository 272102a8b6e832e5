//! The sorted values as a digest sees them: straight lines through knots.

use super::centroid::{Centroid, between};

#[derive(Clone, Copy)]
struct Knot {
    /// The weight of the values below.
    position: f64,
    value: f64,
}

pub struct Curve {
    /// Both coordinates ascend. Empty if the digest is.
    knots: Vec<Knot>,
    total: f64,
}

impl Curve {
    pub fn new(centroids: &[Centroid]) -> Self {
        let (mut knots, mut total) = (Vec::new(), 0.0);
        for &Centroid { mean: value, weight, uniform } in centroids {
            let shares: &[f64] = if uniform { &[0.0, 1.0] } else { &[0.5] };
            knots.extend(
                shares.iter().map(|share| Knot { position: total + share * weight, value }),
            );
            total += weight;
        }
        Self { knots, total }
    }

    pub fn total(&self) -> f64 {
        self.total
    }

    pub fn min(&self) -> f64 {
        self.knots.first().map_or(f64::NAN, |knot| knot.value)
    }

    pub fn max(&self) -> f64 {
        self.knots.last().map_or(f64::NAN, |knot| knot.value)
    }

    /// The value that has this weight below it.
    pub fn value_at(&self, position: f64) -> f64 {
        let next = self.knots.partition_point(|knot| knot.position <= position);
        match (self.knots.get(next.wrapping_sub(1)), self.knots.get(next)) {
            (Some(low), Some(high)) => between(
                low.value,
                high.value,
                (position - low.position) / (high.position - low.position),
            ),
            (None, _) => self.min(),
            (_, None) => self.max(),
        }
    }

    /// The weight below `value`, with half of the weight that equals it.
    pub fn position_of(&self, value: f64) -> f64 {
        let start = self.knots.partition_point(|knot| knot.value < value);
        let end = self.knots.partition_point(|knot| knot.value <= value);
        if start < end {
            return f64::midpoint(self.knots[start].position, self.knots[end - 1].position);
        }
        match (self.knots.get(start.wrapping_sub(1)), self.knots.get(start)) {
            (Some(low), Some(high)) => {
                let scale = if (high.value - low.value).is_finite() { 1.0 } else { 0.5 };
                let share =
                    (value * scale - low.value * scale) / (high.value * scale - low.value * scale);
                between(low.position, high.position, share)
            }
            (None, _) => 0.0,
            (_, None) => self.total,
        }
    }
}
