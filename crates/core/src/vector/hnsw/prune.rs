//! Chooses a node's links from its candidates.

use super::Graph;
use crate::vector::slot::{Hit, Slot};
use crate::vector::space::{Precision, Probe, Space, Target};

const LEAST_LINKS: usize = 12;

/// Takes `candidates`, nearest first, passing over any that is nearer to one already taken than to
/// the node: a walk gets there by way of that one (Malkov and Yashunin, 2018). Those that are
/// `required` are always taken.
pub fn select(
    space: &Space,
    probe: &mut Probe,
    precision: Precision,
    candidates: &[Hit],
    limit: usize,
    required: &[Slot],
) -> Vec<Slot> {
    let mut slots: Vec<_> = candidates.iter().map(|hit| hit.slot).collect();
    let mut reaches: Vec<_> = candidates.iter().map(|hit| hit.distance).collect();
    let mut detours = vec![0.0; slots.len()];
    let mut links = Vec::with_capacity(limit);
    links.extend_from_slice(required);
    let mut next = 0;
    while next < slots.len() && links.len() < limit {
        let taken = slots[next];
        next += 1;
        if !required.contains(&taken) {
            links.push(taken);
        }
        if next == slots.len() || links.len() == limit {
            break;
        }
        space.aim(probe, Target::Neighbour(taken), precision);
        space.scores(probe, &slots[next..], &mut detours[next..slots.len()]);
        let mut kept = next;
        for i in next..slots.len() {
            (slots[kept], reaches[kept]) = (slots[i], reaches[i]);
            kept += usize::from((detours[i] >= reaches[i]) & (detours[i] > 0.0));
        }
        slots.truncate(kept);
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
        let links = self.layers.links(node, layer).iter().chain(offered).copied();
        let links: Vec<_> = links.filter(|&link| self.is_node(link)).collect();
        let anchored =
            links.iter().copied().filter(|&link| layer == 0 && self.anchor(link) == node);
        let required: Vec<_> = anchored.take(self.layers.capacity(0)).collect();
        let precision = self.precision_near(node);
        self.walk(space, |walk| {
            space.aim(walk.probe(), Target::Neighbour(node), precision);
            let candidates = space.ranked(walk.probe(), &links);
            let limit = self.layers.capacity(layer);
            select(space, walk.probe(), precision, &candidates, limit, &required)
        })
    }

    /// Adds links `(from, layer, to)`, pruning the lists that overflow.
    pub(super) fn add_links(&mut self, space: &Space, links: &[(Slot, usize, Slot)]) {
        links.iter().for_each(|&(from, layer, _)| self.layers.prefetch(from, layer));
        let mut refused = links.to_vec();
        refused.retain(|&(from, layer, to)| !self.layers.link(from, layer, to));
        refused.sort_unstable();
        refused.dedup();
        let lists: Vec<_> = refused.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).collect();
        let kept = crate::threads::map(lists.len(), 32, |i| {
            let (from, layer, _) = lists[i][0];
            let offered: Vec<_> = lists[i].iter().map(|&(_, _, to)| to).collect();
            self.pruned(space, from, layer, &offered)
        });
        for (list, kept) in lists.iter().zip(kept) {
            self.layers.set(list[0].0, list[0].1, &kept);
        }
    }
}
