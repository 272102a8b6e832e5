//! Keeps every node reachable. Each has an anchor: a near node whose bottom link to it is never
//! pruned. Without one, a row that is nobody's near neighbour loses all its incoming links.

use super::Graph;
use crate::vector::slot::Slot;
use crate::vector::space::Space;

/// How far up a chain of anchors to look for a loop. Longer loops span too much to be cut off.
const LOOP_SEARCH: usize = 64;

impl Graph {
    /// A node that has no anchor is its own.
    pub(super) fn anchor(&self, node: Slot) -> Slot {
        self.anchors[node as usize]
    }

    pub(super) fn anchored_to(&self, node: Slot) -> impl Iterator<Item = Slot> {
        let links = self.layers.links(node, 0).iter().copied();
        links.filter(move |&link| self.anchor(link) == node && self.is_node(link))
    }

    /// Anchors take at most a quarter of a list, so that a hub can still choose its links.
    fn can_anchor(&self, node: Slot) -> bool {
        self.anchored_to(node).count() < self.layers.capacity(0).div_ceil(4)
    }

    fn hangs_from(&self, node: Slot, ancestor: Slot) -> bool {
        let chain =
            std::iter::successors(Some(node), |&at| Some(self.anchor(at)).filter(|&up| up != at));
        chain.take(LOOP_SEARCH).any(|at| at == ancestor)
    }

    /// Anchors `node` to the first of `near` that has room, or else to a node that hangs from one.
    pub(super) fn anchor_near(&mut self, space: &Space, node: Slot, near: &[Slot]) {
        self.anchors[node as usize] = node;
        let mut choices = near.to_vec();
        let mut tried = 0;
        while let Some(&choice) = choices.get(tried) {
            if choice != node && self.can_anchor(choice) {
                self.anchors[node as usize] = choice;
                if !self.layers.link(choice, 0, node) {
                    let links = self.pruned(space, choice, 0, &[node]);
                    self.layers.set(choice, 0, &links);
                }
                return;
            }
            tried += 1;
            // Going depth first, by a branch that varies, finds a leaf in a few steps.
            if tried == choices.len() && tried < near.len() + LOOP_SEARCH {
                let below: Vec<_> = self.anchored_to(choice).collect();
                let branch = crate::random::nth(u64::from(node), tried as u64);
                choices.extend(below.get((branch % below.len().max(1) as u64) as usize));
            }
        }
    }

    /// Finds a new anchor for `node`, which may have others hanging from it.
    pub(super) fn reanchor(&mut self, space: &Space, node: Slot, near: &[Slot]) {
        let mut apart = near.to_vec();
        apart.retain(|&other| !self.hangs_from(other, node));
        self.anchor_near(space, node, if apart.is_empty() { near } else { &apart });
    }
}
