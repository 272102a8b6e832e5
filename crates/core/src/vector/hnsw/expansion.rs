//! The hot loop of a walk: expands the best node that has been met, until none could enter the beam.

use super::beam::Beam;
use super::frontier::Frontier;
use super::layers::Layer;
use super::trail::Trail;
use crate::simd::lookups::BLOCK;
use crate::simd::{Isa, Routine};
use crate::vector::space::{Probe, Space};

pub struct Expansion<'a> {
    pub lists: Layer<'a>,
    pub space: &'a Space,
    pub probe: &'a Probe,
    pub beam: &'a mut Beam,
    /// All of it must have been scored.
    pub trail: &'a mut Trail,
    pub frontier: &'a mut Frontier,
}

impl Routine for Expansion<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self { lists, space, probe, beam, trail, frontier } = self;
        let mut scored = trail.len();
        // Three nodes are under way at once: the links of one are being fetched, and the codes of
        // another's links, while those of the third's are scored.
        let mut chosen = None;
        loop {
            frontier.extend(isa, trail.part(frontier.len()..scored).1);
            let met = trail.len();
            if let Some(node) = chosen.take() {
                trail.meet(lists.links(node));
                space.prefetch(probe, trail.part(met..trail.len()).0);
            }
            if let Some(at) = frontier.best()
                && let hit = trail.get(at)
                && hit.distance < beam.bar()
            {
                lists.prefetch(hit.slot);
                frontier.remove_best(isa);
                beam.insert(hit);
                chosen = Some(hit.slot);
                // Late in a walk the runner-up is seldom overtaken.
                if let Some(next) = frontier.best() {
                    lists.prefetch(trail.get(next).slot);
                }
            } else if scored == trail.len() {
                return;
            }
            // While there is more to come, kernels are given whole blocks.
            let end = if chosen.is_some() { met - (met - scored) % BLOCK } else { trail.len() };
            if end > scored {
                let (slots, scores) = trail.part(scored..end);
                space.scores_once(true, probe, slots, scores);
                scored = end;
            }
        }
    }
}
