//! The nodes that a walk has scored and not yet expanded, as a tournament.
//!
//! Most nodes are never expanded, so none is sorted. Each group of sixteen sends its best up a
//! level, which takes a few vector instructions and no branch that could be mispredicted.

use crate::simd::Isa;
use crate::simd::lookups::BLOCK as FAN;
use crate::simd::scores::{Scores, least, least_of};

const ABSENT: f64 = f64::INFINITY;
/// Enough for most walks.
const FIRST_LEVELS: usize = 3;

/// A key is a finite score whose last bits give way to its place in the first level.
#[derive(Default)]
pub struct Frontier {
    /// The first has a key for each node, and the last in use has one group.
    levels: Vec<Vec<Scores>>,
    /// Where each group of the first level starts in the trail.
    starts: Vec<usize>,
    depth: usize,
    len: usize,
    best: f64,
}

#[inline(never)]
fn pad(scores: &[f64]) -> Scores {
    let mut padded = [0.0; FAN];
    padded[..scores.len()].copy_from_slice(scores);
    padded
}

impl Frontier {
    pub fn clear(&mut self) {
        self.levels.resize_with(self.levels.len().max(FIRST_LEVELS), Vec::new);
        self.levels.iter_mut().for_each(Vec::clear);
        self.starts.clear();
        (self.len, self.depth, self.best) = (0, FIRST_LEVELS, ABSENT);
    }

    /// How many nodes of the trail it has been given.
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn place_mask(&self) -> u64 {
        (1 << (FAN.ilog2() as usize * self.depth)) - 1
    }

    /// Takes in the next nodes of the trail. It must have been cleared once.
    #[inline(always)]
    pub fn extend(&mut self, isa: impl Isa, scores: &[f64]) {
        for scores in scores.chunks(FAN) {
            let first = self.starts.len() * FAN;
            if first as u64 > self.place_mask() {
                self.deepen();
            }
            let padded;
            let all = match scores.first_chunk() {
                Some(all) => all,
                None => {
                    padded = pad(scores);
                    &padded
                }
            };
            let (keys, winner) = isa.number(all, scores.len(), self.place_mask(), first as u64);
            self.levels[0].push(keys);
            self.promote(self.starts.len(), winner);
            self.starts.push(self.len);
            self.len += scores.len();
        }
    }

    /// Enters the winner of a new group of the first level.
    #[inline(always)]
    fn promote(&mut self, mut at: usize, key: f64) {
        for level in &mut self.levels[1..self.depth] {
            if at / FAN == level.len() {
                level.push([ABSENT; FAN]);
            }
            let held = &mut level[at / FAN][at % FAN];
            (*held, at) = (least(key, *held), at / FAN);
        }
        self.best = least(key, self.best);
    }

    #[cold]
    #[inline(never)]
    fn deepen(&mut self) {
        self.depth += 1;
        self.levels.resize_with(self.levels.len().max(self.depth), Vec::new);
        self.levels[1..].iter_mut().for_each(Vec::clear);
        self.best = ABSENT;
        let mask = self.place_mask();
        for (place, key) in self.levels[0].as_flattened_mut().iter_mut().enumerate() {
            if *key != ABSENT {
                *key = f64::from_bits(key.to_bits() & !mask | place as u64);
            }
        }
        (0..self.starts.len()).for_each(|at| self.promote(at, least_of(&self.levels[0][at])));
    }

    #[inline(always)]
    fn best_place(&self) -> usize {
        (self.best.to_bits() & self.place_mask()) as usize
    }

    /// The place in the trail of the best node.
    #[inline(always)]
    pub fn best(&self) -> Option<usize> {
        let place = self.best_place();
        (self.best != ABSENT).then(|| self.starts[place / FAN] + place % FAN)
    }

    /// There must be a best node.
    #[inline(always)]
    pub fn remove_best(&mut self, isa: impl Isa) {
        let (mut at, mut key) = (self.best_place(), ABSENT);
        for level in &mut self.levels[..self.depth] {
            (key, at) = (isa.replace(&mut level[at / FAN], at % FAN, key), at / FAN);
        }
        self.best = key;
    }
}

#[cfg(test)]
mod tests {
    use super::Frontier;
    use crate::random::nth;
    use crate::simd::Portable;

    #[test]
    fn it_gives_the_least_score_as_it_grows_and_is_used_again() {
        let mut frontier = Frontier::default();
        for steps in [30, 700, 5] {
            frontier.clear();
            let (mut scores, mut waiting) = (Vec::new(), std::collections::BTreeSet::new());
            for step in 0..steps {
                let start = scores.len();
                for at in start..start + (nth(1, step) % 40) as usize {
                    let score = (nth(steps, at as u64) % 1_000_000) as i64 - 500_000;
                    scores.push(score as f64);
                    waiting.insert((score, at));
                }
                frontier.extend(Portable, &scores[start..]);
                for _ in 0..(nth(2, step) as usize % 24).min(waiting.len()) {
                    let (least, best) = (waiting.first().unwrap().0, frontier.best().unwrap());
                    assert!(waiting.remove(&(least, best)));
                    frontier.remove_best(Portable);
                }
                assert_eq!(frontier.best().is_none(), waiting.is_empty());
            }
        }
    }

    #[test]
    fn it_gives_each_node_once_whatever_its_score() {
        let scores = [f64::NAN, 0.0, f64::INFINITY, -1.0, f64::NEG_INFINITY, 1e-200];
        let (mut frontier, mut order) = (Frontier::default(), Vec::new());
        frontier.clear();
        frontier.extend(Portable, &scores);
        while let Some(best) = frontier.best() {
            order.push(best);
            frontier.remove_best(Portable);
        }
        assert_eq!(order, [4, 3, 1, 5, 0, 2]);
    }
}
