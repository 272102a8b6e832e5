//! How steeply distances rise down a beam, which tells an easy search from a hard one.
//!
//! Near a point, the distance to its `n`th neighbour grows about as a power of `n`. The slope is
//! that power: the lower it is, the more rows are nearly as good as the best, and the wider a beam
//! must be to find them.

use libm::{exp, log};

use super::beam::Beam;

/// The geometric mean of the ranks of the leaders, as a share of the last.
const MEAN_RANK: f64 = 0.45;
/// Slopes past these come from copies and groups, and say little about a search.
const SLOPES: [f64; 2] = [0.01, 0.2];
/// So many rows must have been seen before their slope is trusted.
const LEAST_ROWS: u64 = 256;
/// How far a beam may be from the width that was asked for.
const NARROWEST: f64 = 0.5;
const WIDEST: f64 = 4.0;
/// Hard queries take more than easy ones give back, so the usual one gets a little less.
const THRIFT: f64 = 0.9;

fn span(leaders: usize, width: f64) -> f64 {
    log(width / (MEAN_RANK * leaders as f64))
}

impl Beam {
    /// From the `leaders` to the node at `rank`, counting from 1, if there is one.
    pub fn slope(&self, leaders: usize, rank: usize) -> Option<f64> {
        let last = self.hits().nth(rank - 1).filter(|_| rank >= leaders)?.distance;
        let mean = self.hits().take(leaders).map(|hit| hit.distance).sum::<f64>() / leaders as f64;
        let slope = log(last / mean) / span(leaders, rank as f64);
        (mean > 0.0 && slope >= 0.0).then(|| slope.max(SLOPES[0]))
    }
}

/// The slope that rows have lately seen as they were linked.
#[derive(Clone, Copy, Default)]
pub struct UsualSlope {
    logarithm: f64,
    rows: u64,
}

impl UsualSlope {
    /// The slope flattens as a graph grows, so it mostly remembers the last eighth of the `nodes`.
    pub fn note(&mut self, slope: f64, nodes: usize) {
        self.rows += 1;
        let weight = self.rows.min(nodes as u64 / 8 + LEAST_ROWS) as f64;
        self.logarithm += (log(slope.min(SLOPES[1])) - self.logarithm) / weight;
    }

    /// What a search that asks for a beam of `width` is to spend.
    pub fn budget(self, leaders: usize, width: usize) -> Option<Budget> {
        (self.rows >= LEAST_ROWS && width >= leaders).then(|| {
            let width = width as f64;
            let rise = THRIFT * exp(self.logarithm) * span(leaders, width);
            Budget { leaders, width, goal: width * rise * rise }
        })
    }

    pub fn to_words(self) -> [u64; 2] {
        [self.logarithm.to_bits(), self.rows]
    }

    pub fn from_words([bits, rows]: [u64; 2]) -> Self {
        let logarithm = f64::from_bits(bits);
        let is_sound = (log(SLOPES[0]) - 1.0..0.0).contains(&logarithm);
        if is_sound { Self { logarithm, rows: rows.min(u32::MAX.into()) } } else { Self::default() }
    }
}

/// A beam is wide enough when its width, times the square of how far distances rise along it, is
/// what a usual row would have at the width that was asked for.
#[derive(Clone, Copy)]
pub struct Budget {
    leaders: usize,
    width: f64,
    goal: f64,
}

impl Budget {
    pub fn first_width(self) -> usize {
        self.leaders.max((NARROWEST * self.width) as usize)
    }

    /// Unless `beam` is wide enough, or so nearly that to go on would not pay.
    pub fn next_width(self, beam: &Beam) -> Option<usize> {
        let now = beam.width() as f64;
        let wanted = beam.slope(self.leaders, beam.width()).map_or(self.width, |slope| {
            let at = |width: f64| self.goal / (slope * span(self.leaders, width)).powi(2);
            // The answer lies between a guess and what follows from it. A wider beam gives a truer
            // slope, so no step is long.
            let guess = (now * at(now)).sqrt().max(now);
            (guess * at(guess)).sqrt().min(3.0 * now).min(WIDEST * self.width)
        });
        (wanted > 1.1 * now).then_some(wanted as usize)
    }
}
