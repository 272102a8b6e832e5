//! Chooses a node's links from its candidates.

use super::Graph;
use crate::vector::slot::{Hit, Slot};
use crate::vector::space::{Precision, Probe, Space, Target};

/// A CPU drops prefetches past a few dozen lines.
const LISTS_AHEAD: usize = 10;
const LEAST_LINKS: usize = 12;
/// A candidate is passed over only if a taken one is nearer to it than the node is by this factor,
/// in squared distances, which keeps a few more long links (Subramanya et al., "DiskANN", 2019).
pub const LENIENCE: f64 = 1.08;
/// A list that has overflowed gets none, or its hubs would push out all the rest.
const NO_LENIENCE: f64 = 1.0;
/// Candidates this much nearer than the farthest leave two fifths of a list to the others.
const CLOSE: f64 = 0.25;

/// Takes `candidates`, nearest first, passing over any that is nearer to one already taken than to
/// the node: a walk gets there by way of that one (Malkov and Yashunin, 2018). Those that are
/// `required` are always taken.
pub fn select(
    space: &Space,
    probe: &mut Probe,
    (precision, lenience): (Precision, f64),
    candidates: &[Hit],
    limit: usize,
    required: &[Slot],
) -> Vec<Slot> {
    let mut links = Vec::with_capacity(limit);
    links.extend_from_slice(required);
    let mut taken = Vec::with_capacity(limit);
    let mut slots = Vec::from_iter(candidates.iter().map(|hit| hit.slot));
    let mut numbers = Vec::with_capacity(2 * slots.len());
    (0..2).for_each(|_| numbers.extend(candidates.iter().map(|hit| hit.distance)));
    let (reaches, detours) = numbers.split_at_mut(slots.len());
    // A group of near copies would fill each other's lists, and cut itself off.
    let (close, crowd) = (candidates.last().map_or(0.0, |hit| CLOSE * hit.distance), limit * 3 / 5);
    // The list often fills from the first few, and then the others need never be looked at.
    let near = candidates.len().min(2 * limit);
    for (mut next, mut end) in [(0, near), (near, candidates.len())] {
        let mut tried = 0;
        while next < end && links.len() < limit {
            if tried == taken.len() && reaches[next] < close && links.len() >= crowd {
                next += 1;
                continue;
            }
            if tried == taken.len() {
                taken.push(slots[next]);
                links.extend(Some(slots[next]).filter(|slot| !required.contains(slot)));
                next += 1;
                continue;
            }
            space.aim(probe, Target::Neighbour(taken[tried]), precision);
            let (slots, detours) = (&mut slots[next..end], &mut detours[next..end]);
            space.scores_once(true, probe, slots, detours);
            end = next + keep_unhidden(slots, &mut reaches[next..end], detours, lenience);
            tried += 1;
        }
    }
    // One row in the middle of its neighbours can hide them all, which would leave a dead end.
    let least = (limit / 2).min(LEAST_LINKS);
    for hit in candidates {
        if links.len() >= least {
            break;
        }
        if !links.contains(&hit.slot) {
            links.push(hit.slot);
        }
    }
    links
}

/// Moves the candidates that no detour hides to the front, and gives their count.
fn keep_unhidden(slots: &mut [Slot], reaches: &mut [f64], detours: &[f64], lenience: f64) -> usize {
    let (reaches, detours, mut kept) = (&mut reaches[..slots.len()], &detours[..slots.len()], 0);
    for (at, &detour) in detours.iter().enumerate() {
        let (slot, reach, to) = (slots[at], reaches[at], at.min(kept));
        (slots[to], reaches[to]) = (slot, reach);
        kept += usize::from((lenience * detour >= reach) & (detour > 0.0));
    }
    kept
}

impl Graph {
    /// How to score rows near `node`.
    pub(super) fn precision_near(&self, node: Slot) -> Precision {
        if self.blurred.contains(node) { Precision::Exact } else { Precision::Coded }
    }

    /// The links that `node` should keep on `layer`, out of those it has and `offered`.
    pub(super) fn pruned(
        &self,
        space: &Space,
        node: Slot,
        layer: usize,
        offered: &[Slot],
    ) -> Vec<Slot> {
        let mut links = [self.layers.links(node, layer), offered].concat();
        links.retain(|&link| self.is_node(link));
        let anchored =
            links.iter().copied().filter(|&link| layer == 0 && self.anchor(link) == node);
        let required: Vec<_> = anchored.take(self.layers.capacity(0)).collect();
        let precision = self.precision_near(node);
        self.walk(space, |walk| {
            space.aim(walk.probe(), Target::Neighbour(node), precision);
            let candidates = space.ranked(walk.probe(), &links);
            // With a little room left, the next few links need no pruning.
            let limit = self.layers.capacity(layer);
            let limit = (limit - limit / 8).max(required.len());
            select(space, walk.probe(), (precision, NO_LENIENCE), &candidates, limit, &required)
        })
    }

    /// Adds links `(from, layer, to)`, pruning the lists that overflow.
    pub(super) fn add_links(&mut self, space: &Space, links: &[(Slot, usize, Slot)]) {
        let (mut ahead, mut refused) = (links.iter().skip(LISTS_AHEAD), Vec::new());
        for &(from, layer, to) in links {
            ahead
                .next()
                .into_iter()
                .for_each(|&(from, layer, _)| self.layers.prefetch(from, layer));
            if !self.layers.link(from, layer, to) {
                refused.push((from, layer, to));
            }
        }
        refused.sort_unstable();
        refused.dedup();
        let lists: Vec<_> = refused.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).collect();
        let kept = crate::threads::map(lists.len(), 16, |i| {
            let (from, layer, _) = lists[i][0];
            let offered: Vec<_> = lists[i].iter().map(|&(_, _, to)| to).collect();
            self.pruned(space, from, layer, &offered)
        });
        for (list, kept) in lists.iter().zip(kept) {
            self.layers.set(list[0].0, list[0].1, &kept);
        }
    }
}
