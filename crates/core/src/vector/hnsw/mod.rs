//! A hierarchical navigable small world graph (Malkov and Yashunin, 2018) over a [`Space`].
//!
//! [`Space`]: super::space::Space

mod anchor;
mod beam;
mod blur;
mod candidates;
mod expansion;
mod frontier;
mod insert;
mod layers;
mod links;
mod plan;
mod prune;
mod remove;
mod rescore;
mod review;
mod search;
mod slope;
mod stored;
#[cfg(test)]
mod tests;
mod trail;
mod twins;
mod walk;

pub use insert::{ROUND, Round};
pub use plan::Plan;
pub use review::Findings;

use layers::Layers;
use slope::UsualSlope;
use twins::Twins;

use super::options::IndexOptions;
use super::slot::Slot;
use crate::Result;
use crate::bitset::Bitset;
use crate::slab::Slab;

pub struct Graph {
    ef_construction: usize,
    layers: Layers,
    /// The node that walks start from: one of the highest.
    entry: Option<Slot>,
    /// The rows that are in the graph: all but the twins.
    nodes: Bitset,
    node_count: usize,
    twins: Twins,
    anchors: Slab<Slot>,
    /// Nodes around which codes were found too coarse to choose links by.
    blurred: Bitset,
    /// Nodes that were there at the last review.
    reviewed: Bitset,
    /// Nodes that a new row has linked to since the last review.
    sought: Bitset,
    removed_since_sweep: usize,
    slope: UsualSlope,
}

impl Graph {
    pub fn new(options: &IndexOptions) -> Self {
        Self {
            ef_construction: options.ef_construction.max(options.m).max(blur::LEADERS),
            layers: Layers::new(options.m, options.seed),
            entry: None,
            nodes: Bitset::default(),
            node_count: 0,
            twins: Twins::default(),
            anchors: Slab::default(),
            blurred: Bitset::default(),
            reviewed: Bitset::default(),
            sought: Bitset::default(),
            removed_since_sweep: 0,
            slope: UsualSlope::default(),
        }
    }

    pub fn grow_to(&mut self, slots: usize) -> Result<()> {
        for set in [&mut self.nodes, &mut self.blurred, &mut self.reviewed, &mut self.sought] {
            set.grow_to(slots)?;
        }
        self.anchors.grow_to(slots)?;
        self.layers.grow_to(slots)
    }

    pub fn bytes(&self) -> usize {
        let sets = [&self.nodes, &self.blurred, &self.reviewed, &self.sought];
        let sets: usize = sets.into_iter().map(Bitset::bytes).sum();
        self.layers.bytes() + self.anchors.bytes() + self.twins.bytes() + sets
    }

    /// Leaves the graph with no rows, and its room.
    pub fn clear(&mut self) {
        (self.entry, self.twins, self.removed_since_sweep) = (None, Twins::default(), 0);
        self.nodes.clear();
        self.node_count = 0;
        self.layers.clear();
    }

    /// Gives back the room of the slots from `end` on, none of which is in the graph.
    pub fn truncate(&mut self, end: usize) {
        for set in [&mut self.nodes, &mut self.blurred, &mut self.reviewed, &mut self.sought] {
            set.truncate(end);
        }
        self.anchors.truncate(end);
        for (anchor, slot) in self.anchors.iter_mut().zip(0..) {
            *anchor = if (*anchor as usize) < end { *anchor } else { slot };
        }
        self.layers.truncate(end);
    }

    /// The count of nodes and twins.
    pub fn len(&self) -> usize {
        self.node_count + self.twins.len()
    }

    /// The one of `rows` that could best stand where `node` does: a twin, or else a neighbour.
    pub fn stand_in(&self, node: Slot, rows: &Bitset) -> Option<Slot> {
        let links = self.layers.links(node, 0).iter().copied();
        self.twins.of(node).chain(links).find(|&other| rows.has(other))
    }

    /// To be called when the codes have become finer.
    pub fn forget_blur(&mut self) {
        self.blurred.clear();
    }

    #[inline]
    pub fn is_node(&self, slot: Slot) -> bool {
        self.nodes.contains(slot)
    }
}
