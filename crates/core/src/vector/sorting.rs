//! Puts hits in order, nearest first.

use super::slot::Hit;
use crate::simd::lookups::BLOCK;
use crate::simd::{Isa, Kernel, Routine};

impl Hit {
    /// Up to so many are sorted by counting, which takes no branch that could be mispredicted.
    pub(super) const FEW: usize = 128;

    /// Brings the first `count` of `hits` into order. Not inlined, so that it is compiled once.
    #[inline(never)]
    pub(super) fn sort_first(hits: &mut [Self], count: usize) {
        if hits.len() <= Self::FEW && Kernel::best().run(Counting(hits)) {
            return;
        }
        if count < hits.len() {
            hits.select_nth_unstable_by(count, Self::order);
        }
        let count = count.min(hits.len());
        hits[..count].sort_unstable_by(Self::order);
    }
}

/// Moves each hit past as many as are nearer. If two are too close for that, it moves none and
/// gives false.
struct Counting<'a>(&'a mut [Hit]);

impl Routine for Counting<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> bool {
        let (hits, mut keys, mut ranks) = (self.0, [0.0; Hit::FEW], [0u32; Hit::FEW]);
        keys.iter_mut().zip(&*hits).for_each(|(key, hit)| *key = hit.distance as f32);
        let (count, mut total) = (hits.len(), 0);
        let groups = keys.as_chunks().0.iter().zip(ranks.as_chunks_mut().0);
        for (group, ranks) in groups.take(count.div_ceil(BLOCK)) {
            *ranks = isa.count_less(group, &keys[..count]);
        }
        ranks[..count].iter().for_each(|rank| total += rank);
        // Each pair counts once, unless it ties or has a NaN.
        if 2 * total as usize + count != count * count {
            return false;
        }
        let unsorted = hits.to_vec();
        for (&hit, rank) in unsorted.iter().zip(ranks) {
            hits[rank as usize] = hit;
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::Hit;
    use crate::random::nth;

    #[test]
    fn few_hits_sort_as_many_do_whatever_their_ties() {
        let odd = [f64::NAN, 1e300, 2e300, 0.0, -0.0, 1.0, 1.0 + 1e-12];
        for count in 0..300 {
            let distance = |at| match nth(count, at) {
                draw if count % 3 == 0 && draw % 8 == 0 => odd[(draw >> 8) as usize % odd.len()],
                draw => (draw >> 40) as f64 - 5e6,
            };
            let hit = |at| Hit { distance: distance(at), slot: at as u32 };
            let mut ours = Vec::from_iter((0..count / 2).rev().map(hit));
            let mut theirs = ours.clone();
            Hit::sort_first(&mut ours, usize::MAX);
            theirs.sort_by(Hit::order);
            assert!(ours.iter().map(|hit| hit.slot).eq(theirs.iter().map(|hit| hit.slot)));
        }
    }
}
