//! What must hold of the graph after any run of inserts and removals.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;

use super::{Graph, ROUND};
use crate::simd::Kernel;
use crate::testing::{cases, vector};
use crate::vector::options::{IndexOptions, Metric};
use crate::vector::slot::Slot;
use crate::vector::space::Space;

const SLOTS: usize = 600;

struct Fixture {
    dim: usize,
    space: Space,
    graph: Graph,
    rows: BTreeSet<Slot>,
}

impl Fixture {
    fn new(options: &IndexOptions) -> Self {
        let (mut space, mut graph) = (Space::new(options, Kernel::best()), Graph::new(options));
        space.grow_to(SLOTS).unwrap();
        graph.grow_to(SLOTS).unwrap();
        Self { dim: options.dim, space, graph, rows: BTreeSet::new() }
    }

    /// Fills free slots with vectors from a pool of `distinct`, so that a small pool gives twins.
    fn add(&mut self, count: usize, distinct: u64) {
        let free = (0..SLOTS as Slot).filter(|slot| !self.rows.contains(slot));
        let round: Vec<_> = free.take(count).collect();
        for &slot in &round {
            let seed = crate::random::nth(self.rows.len() as u64, slot.into()) % distinct;
            self.space.storage.set(slot, &vector(seed, self.dim));
        }
        if let Some(codes) = &mut self.space.codes {
            codes.encode(&self.space.storage, &round);
        }
        self.graph.insert(&self.space, &round);
        self.rows.extend(round);
    }

    fn remove_every(&mut self, step: usize) {
        for slot in self.rows.clone().into_iter().step_by(step) {
            self.graph.remove(&self.space, slot);
            self.rows.remove(&slot);
            if self.graph.take_sweep_due() {
                self.graph.sweep(0..SLOTS);
            }
        }
    }

    fn check(&self) {
        let graph = &self.graph;
        let nodes: BTreeSet<_> = graph.nodes.iter().collect();
        let twins = nodes.iter().flat_map(|&node| graph.twins.of(node));
        let mut held: Vec<_> = nodes.iter().copied().chain(twins).collect();
        held.sort_unstable();
        assert!(held.iter().eq(&self.rows), "each row is a node or one node's twin");
        assert_eq!(graph.entry.is_some_and(|entry| nodes.contains(&entry)), !nodes.is_empty());
        for &node in &nodes {
            for layer in 0..=graph.layers.height(node) {
                let links = graph.layers.links(node, layer);
                assert!(!links.contains(&node), "no node links to itself");
                assert_eq!(links.iter().collect::<BTreeSet<_>>().len(), links.len());
                assert!(links.iter().all(|&link| graph.layers.height(link) >= layer));
            }
        }
        let mut reached = BTreeSet::from_iter(graph.entry);
        let mut pending = Vec::from_iter(graph.entry);
        while let Some(node) = pending.pop() {
            let links = graph.layers.links(node, 0).iter().copied();
            pending.extend(links.filter(|&link| nodes.contains(&link) && reached.insert(link)));
        }
        assert_eq!(reached, nodes, "every node can be reached from the entry");
    }
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn the_graph_stays_whole(
        dim in prop_oneof![Just(2), Just(33)],
        metric in prop_oneof![Just(Metric::L2), Just(Metric::Cosine), Just(Metric::Ip)],
        m in prop_oneof![Just(4), Just(16)],
        distinct in prop_oneof![Just(40), Just(u64::MAX)],
        steps in vec((1..=ROUND, 0..6usize), 1..10),
    ) {
        let mut fixture = Fixture::new(&IndexOptions { metric, m, ..IndexOptions::new(dim) });
        for (count, step) in steps {
            fixture.add(count, distinct);
            fixture.check();
            if step > 0 {
                fixture.remove_every(step);
                fixture.check();
            }
        }
    }
}
