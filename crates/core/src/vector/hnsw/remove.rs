//! Takes a row out and mends the graph around it, so that its slot can be reused at once (after
//! Xu et al., "In-Place Updates of a Graph Index for Streaming ANN Search", 2025).

use std::ops::Range;

use super::Graph;
use crate::vector::slot::Slot;
use crate::vector::space::{Probe, Space, Target};

/// The beam that looks for links to a departing node. The few that it misses lead to a dead end
/// or to the slot's next row, and are harmless until pruned or swept.
const SURROUNDINGS: usize = 48;

impl Graph {
    /// Removes a row if that takes no mending, and says whether it is now out of the graph.
    pub fn remove_twin(&mut self, slot: Slot) -> bool {
        self.twins.remove(slot) || !self.is_node(slot)
    }

    /// The row's vector and code must still be in `space`.
    pub fn remove(&mut self, space: &Space, slot: Slot) {
        if self.remove_twin(slot) {
            return;
        }
        let orphans: Vec<_> = self.anchored_to(slot).collect();
        self.nodes.remove(slot);
        self.node_count -= 1;
        if self.entry == Some(slot) {
            self.entry = self.next_entry(slot);
        }
        for layer in 0..=self.layers.height(slot) {
            self.bypass(space, slot, layer, if layer == 0 { &orphans } else { &[] });
        }
        self.removed_since_sweep += 1;
        if let Some(heir) = self.twins.choose_heir(slot) {
            self.insert(space, &[heir]);
            // The heir may itself have turned out to be a copy of another node.
            if let Some(node) = self.twins.node_of(heir) {
                self.twins.hand_over(heir, node);
            }
        }
    }

    /// Whether the links to deleted rows have become many. It says so once.
    pub fn take_sweep_due(&mut self) -> bool {
        let due = self.is_sweep_due();
        self.removed_since_sweep = if due { 0 } else { self.removed_since_sweep };
        due
    }

    pub fn is_sweep_due(&self) -> bool {
        self.removed_since_sweep > self.len() / 8 + self.layers.slots() / 256
    }

    /// Drops the links from `slots` to deleted rows.
    pub fn sweep(&mut self, slots: Range<usize>) {
        self.layers.retain(slots, |link| self.nodes.contains(link));
    }

    fn next_entry(&self, old: Slot) -> Option<Slot> {
        let peers = self.layers.links(old, self.layers.height(old)).iter().copied();
        let mut peers = peers.filter(|&peer| self.is_node(peer));
        peers.next().or_else(|| self.nodes.iter().max_by_key(|&node| self.layers.height(node)))
    }

    /// Gives the nodes that linked to `gone`, and those it linked to, links to each other.
    fn bypass(&mut self, space: &Space, gone: Slot, layer: usize, orphans: &[Slot]) {
        let mut targets = self.layers.links(gone, layer).to_vec();
        targets.retain(|&target| self.is_node(target));
        let mut around = self.surroundings(space, gone, layer);
        around.extend(targets.iter().filter(|target| !around.contains(target)).collect::<Vec<_>>());
        let mut sources = around.clone();
        sources.retain(|&node| self.layers.links(node, layer).contains(&gone));
        let (mut probe, precision) = (Probe::default(), self.precision_near(gone));
        let mut links = Vec::new();
        for &source in &sources {
            self.layers.unlink(source, layer, gone);
            space.aim(&mut probe, Target::Neighbour(source), precision);
            let is_new =
                |target| target != source && !self.layers.links(source, layer).contains(&target);
            links.extend(
                space.nearest(&probe, &targets, is_new).map(|target| (source, layer, target)),
            );
        }
        for &target in &targets {
            space.aim(&mut probe, Target::Neighbour(target), precision);
            let is_new =
                |source| source != target && !self.layers.links(source, layer).contains(&target);
            links.extend(
                space.nearest(&probe, &around, is_new).map(|source| (source, layer, target)),
            );
            if orphans.contains(&target) {
                let near =
                    space.ranked(&probe, &around).into_iter().map(|hit| hit.slot).chain(self.entry);
                self.reanchor(
                    space,
                    target,
                    &Vec::from_iter(near.filter(|&other| other != target)),
                );
            }
        }
        self.layers.set(gone, layer, &[]);
        self.add_links(space, &links);
    }

    fn surroundings(&self, space: &Space, gone: Slot, layer: usize) -> Vec<Slot> {
        self.walk(space, |walk| {
            walk.start(Target::Neighbour(gone), self.precision_near(gone), &[]);
            walk.meet(&[gone]);
            walk.explore(layer, SURROUNDINGS);
            let anchor = (layer == 0).then(|| self.anchor(gone));
            let mut found: Vec<_> = walk.beam().hits().map(|hit| hit.slot).collect();
            found.extend(anchor.filter(|anchor| !found.contains(anchor)));
            found.retain(|&slot| self.is_node(slot));
            found
        })
    }
}
