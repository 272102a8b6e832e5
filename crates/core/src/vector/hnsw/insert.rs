//! Adds rows a round at a time. The rows of a round look for neighbours in parallel in a graph
//! that nobody is changing, and then all links are written. That needs no locks, and gives the
//! same graph on any number of threads (after Manohar et al., "ParlayANN", 2024).

use super::Graph;
use super::blur::LEADERS;
use super::candidates::Candidates;
use super::prune::{LENIENCE, select};
use super::walk::Walk;
use crate::threads;
use crate::vector::slot::{Hit, Slot};
use crate::vector::space::{Precision, Space};

/// Rows to a round. Each is also compared with those before it, which the graph does not yet
/// hold; without that, rows that arrive in clusters would never link to each other.
pub const ROUND: usize = 128;

enum Place {
    TwinOf(Slot),
    /// Links by layer, from the bottom.
    Linked(Vec<Vec<Slot>>),
}

struct Plan {
    place: Place,
    precision: Precision,
    strained: bool,
    slope: Option<f64>,
}

impl Plan {
    fn nearest(&self) -> Option<Slot> {
        let Place::Linked(layers) = &self.place else { return None };
        layers[0].first().copied()
    }
}

/// Where the rows of a round are to go.
#[derive(Default)]
pub struct Round(Vec<Plan>);

impl Graph {
    /// Adds at most [`ROUND`] rows.
    pub fn insert(&mut self, space: &Space, round: &[Slot]) {
        self.link(space, round, self.plan_round(space, round));
    }

    /// The first and longer half of an insert.
    pub fn plan_round(&self, space: &Space, round: &[Slot]) -> Round {
        Round(threads::map(round.len(), 4, |at| {
            // A full round is seldom the last, and the next is stored while the other threads wait.
            if at == 0 && round.len() == ROUND {
                space.storage.anticipate(ROUND);
            }
            self.walk(space, |walk| self.plan(space, walk, round, at))
        }))
    }

    /// The second half. Says how many of the rows strained codes of four bits.
    pub fn link(&mut self, space: &Space, round: &[Slot], Round(plans): Round) -> usize {
        let strained = plans.iter().filter(|plan| plan.strained).count();
        let mut back_links = Vec::with_capacity(round.len() * self.layers.capacity(0));
        // A row's nearest link is most often its anchor, whose own list must then be read.
        let nearest = Vec::from_iter(plans.iter().filter_map(Plan::nearest));
        let mut ahead = nearest.into_iter().skip(2);
        for (&slot, plan) in round.iter().zip(plans) {
            ahead.next().into_iter().for_each(|node| self.layers.prefetch(node, 0));
            match plan.place {
                Place::TwinOf(other) => self.twins.add(self.node_for(other), slot),
                Place::Linked(layers) => {
                    plan.slope
                        .into_iter()
                        .for_each(|slope| self.slope.note(slope, self.node_count));
                    self.join(space, slot, layers, plan.precision, &mut back_links);
                }
            }
        }
        self.add_links(space, &back_links);
        strained
    }

    fn plan(&self, space: &Space, walk: &mut Walk, round: &[Slot], at: usize) -> Plan {
        let slot = round[at];
        let Candidates { layers: mut candidates, slope } =
            self.candidates(space, walk, round, at, Precision::Outlined);
        let strained =
            space.codes.as_ref().is_some_and(|codes| walk.strains_four_bits(codes.width()));
        if copy_among(space, walk, slot, &candidates[0]).is_none() && walk.is_blurred(LEADERS) {
            candidates = self.candidates(space, walk, round, at, Precision::Exact).layers;
        }
        let precision = walk.precision();
        let place =
            copy_among(space, walk, slot, &candidates[0]).map(Place::TwinOf).unwrap_or_else(|| {
                let links = candidates.iter().enumerate().map(|(layer, candidates)| {
                    let limit = self.layers.capacity(layer);
                    // A fifth of a bottom list is left for the rows that come later.
                    let limit = if layer == 0 { limit - limit / 5 } else { limit };
                    select(space, walk.probe(), (precision, LENIENCE), candidates, limit, &[])
                });
                Place::Linked(links.collect())
            });
        Plan { place, precision, strained, slope }
    }

    /// An earlier row of the round may have turned out to be a twin.
    fn node_for(&self, slot: Slot) -> Slot {
        self.twins.node_of(slot).unwrap_or(slot)
    }

    fn join(
        &mut self,
        space: &Space,
        slot: Slot,
        layers: Vec<Vec<Slot>>,
        precision: Precision,
        back_links: &mut Vec<(Slot, usize, Slot)>,
    ) {
        let height = layers.len() - 1;
        let exact = precision == Precision::Exact;
        self.nodes.insert(slot);
        self.node_count += 1;
        self.blurred.set(slot, exact);
        self.reviewed.remove(slot);
        for (layer, mut links) in layers.into_iter().enumerate() {
            if !links.iter().all(|&link| self.is_node(link)) {
                links = self.without_twins(&links, layer);
            }
            self.layers.set(slot, layer, &links);
            for &link in &links {
                back_links.push((link, layer, slot));
                self.sought.insert(link);
                if exact {
                    self.blurred.insert(link);
                }
            }
            if layer == 0 {
                let fallback = Vec::from_iter(self.entry);
                self.anchor_near(space, slot, if links.is_empty() { &fallback } else { &links });
            }
        }
        if self.entry.is_none_or(|entry| height > self.layers.height(entry)) {
            self.entry = Some(slot);
        }
    }

    fn without_twins(&self, links: &[Slot], layer: usize) -> Vec<Slot> {
        let mut nodes = Vec::new();
        for node in links.iter().map(|&link| self.node_for(link)) {
            if self.layers.height(node) >= layer && !nodes.contains(&node) {
                nodes.push(node);
            }
        }
        nodes
    }
}

/// A candidate that holds the same vector as `slot`.
fn copy_among(space: &Space, walk: &Walk, slot: Slot, candidates: &[Hit]) -> Option<Slot> {
    let (_, noise) = walk.border(1);
    let alike = candidates.iter().take_while(|hit| hit.distance <= 6.0 * noise);
    alike.map(|hit| hit.slot).find(|&other| space.storage.raw(other) == space.storage.raw(slot))
}
