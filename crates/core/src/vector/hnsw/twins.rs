//! Rows that are bit-for-bit copies of a node. They stay out of the graph, where they would fill
//! each other's lists and any beam that came near, and are returned along with their node.

use std::collections::{BTreeMap, BTreeSet};

use crate::vector::slot::Slot;

#[derive(Default)]
pub struct Twins {
    node_of: BTreeMap<Slot, Slot>,
    /// `(node, twin)`
    by_node: BTreeSet<(Slot, Slot)>,
}

impl Twins {
    pub fn len(&self) -> usize {
        self.node_of.len()
    }

    pub fn add(&mut self, node: Slot, twin: Slot) {
        self.node_of.insert(twin, node);
        self.by_node.insert((node, twin));
    }

    /// Says whether `twin` was one.
    pub fn remove(&mut self, twin: Slot) -> bool {
        self.node_of.remove(&twin).is_some_and(|node| self.by_node.remove(&(node, twin)))
    }

    /// Each twin and its node, in the order of the twins.
    pub fn pairs(&self) -> impl Iterator<Item = [Slot; 2]> {
        self.node_of.iter().map(|(&twin, &node)| [twin, node])
    }

    pub fn node_of(&self, twin: Slot) -> Option<Slot> {
        self.node_of.get(&twin).copied()
    }

    pub fn of(&self, node: Slot) -> impl Iterator<Item = Slot> {
        self.by_node.range((node, 0)..=(node, Slot::MAX)).map(|&(_, twin)| twin)
    }

    /// Hands the twins of a departing node to one of them, which must now join the graph.
    pub fn choose_heir(&mut self, node: Slot) -> Option<Slot> {
        // The middle one, so that deleting copies from either end does not hand over every time.
        let heir = self.of(node).nth(self.of(node).count() / 2)?;
        self.remove(heir);
        self.hand_over(node, heir);
        Some(heir)
    }

    pub fn hand_over(&mut self, from: Slot, to: Slot) {
        for twin in self.of(from).collect::<Vec<_>>() {
            self.remove(twin);
            self.add(to, twin);
        }
    }

    /// An estimate: two pairs per twin, in B-tree nodes that are a little over half full.
    pub fn bytes(&self) -> usize {
        self.node_of.len() * 36
    }
}
