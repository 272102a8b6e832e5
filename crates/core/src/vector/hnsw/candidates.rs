//! Finds the rows that a new row may link to.

use super::Graph;
use super::blur::LEADERS;
use super::search::PEAKS;
use super::walk::Walk;
use crate::vector::options::Metric;
use crate::vector::slot::{Hit, Slot};
use crate::vector::space::{Precision, Space, Target};

/// Where a beam stops widening: when its end scores so much worse than its leaders, times the share
/// of `efConstruction` that it has come to. Most rows stand out from their neighbourhood early.
const CONTRAST: f64 = 0.08;
/// Past this many nodes, a row that stops early too often misses a whole region of its neighbours.
const LARGE: usize = 1 << 17;
/// So many near copies of the best candidate mean that the row has met a group that is not its own.
const GROUP: usize = 4;

pub struct Candidates {
    /// For each of the row's layers, from the bottom.
    pub layers: Vec<Vec<Hit>>,
    /// That of the bottom's, as a search would first see them. Under the dot product a query is not
    /// measured as rows are, so there is none.
    pub slope: Option<f64>,
}

impl Graph {
    /// The rows near `round[at]`. The walk is left with the bottom layer's in its beam, and never on
    /// outlines.
    pub(super) fn candidates(
        &self,
        space: &Space,
        walk: &mut Walk,
        round: &[Slot],
        at: usize,
        precision: Precision,
    ) -> Candidates {
        let (slot, earlier) = (round[at], &round[..at]);
        let height = self.layers.height(slot);
        // Only the bottom layer's candidates could be scored again by their codes.
        let is_tall = height > 0 && precision == Precision::Outlined;
        // Old links may still lead to the round's slots, whose lists are not ready.
        walk.start(Target::Row(slot), if is_tall { Precision::Coded } else { precision }, round);
        let mut layers = self.gather(space, walk, earlier, height, false);
        let slope = (space.metric != Metric::Ip)
            .then(|| walk.beam().slope(LEADERS, walk.beam().width().min(3 * LEADERS)))
            .flatten();
        if walk.precision() == Precision::Outlined {
            if walk.outlines_are_blurred() {
                walk.sharpen(round);
                layers = self.gather(space, walk, earlier, height, false);
            } else {
                let width = walk.beam().width();
                walk.sharpen(&[]);
                walk.meet(&Vec::from_iter(layers[0].iter().map(|hit| hit.slot)));
                layers[0] = Vec::from_iter(walk.met());
                Hit::sort_first(&mut layers[0], usize::MAX);
                walk.fill(&layers[0], width);
            }
        }
        if walk.leader_is_in_group(GROUP) {
            walk.forget(round);
            layers = self.gather(space, walk, earlier, height, true);
        }
        Candidates { layers, slope }
    }

    /// One group can fill a beam, but has few nodes on the upper layers. So a search that must see
    /// `past_groups` is wide on those too, and each hands what it finds to those below.
    fn gather(
        &self,
        space: &Space,
        walk: &mut Walk,
        earlier: &[Slot],
        height: usize,
        past_groups: bool,
    ) -> Vec<Vec<Hit>> {
        let top = self.entry.map_or(0, |entry| self.layers.height(entry));
        let highest = if past_groups { height.max(top) } else { height };
        walk.descend_to(highest, 1);
        let mut scores = vec![0.0; earlier.len()];
        space.scores(walk.probe(), earlier, &mut scores);
        let (mut layers, mut handed) = (vec![Vec::new(); highest + 1], Vec::<Hit>::new());
        for (layer, found) in layers.iter_mut().enumerate().rev() {
            let (mut bar, mut width) = (f64::INFINITY, self.ef_construction);
            if layer <= top {
                self.explore_for_links(walk, layer, if past_groups { PEAKS } else { 0 });
                found.reserve(walk.beam().width() + LEADERS);
                found.extend(walk.beam().hits().filter(|hit| self.is_node(hit.slot)));
                (bar, width) = (walk.beam().bar(), walk.beam().width());
            }
            let from_graph = found.len();
            let is_near = |hit: &Hit| {
                (past_groups || hit.distance < bar) && self.layers.height(hit.slot) >= layer
            };
            found.extend(Hit::zip(earlier, &scores).filter(is_near));
            if found.len() > from_graph {
                Hit::sort_first(found, width);
                found.truncate(width);
            }
            if layer == 0 {
                walk.fill(found, width);
            }
            if past_groups {
                found.extend(&handed);
                Hit::sort_first(found, usize::MAX);
                found.dedup();
                handed.clone_from(found);
            }
        }
        layers.truncate(height + 1);
        layers
    }

    fn explore_for_links(&self, walk: &mut Walk, layer: usize, least: usize) {
        let (effort, links) = (self.ef_construction, self.layers.capacity(0));
        if self.node_count > LARGE {
            return walk.explore(layer, effort);
        }
        let most = (effort * 3 / 4).max(effort.min(links));
        let mut width = (effort * 3 / 16).max(links * 3 / 4).max(least).max(LEADERS).min(most);
        loop {
            walk.explore(layer, width);
            let border = walk.leaders().nth(LEADERS - 1).map_or(f64::INFINITY, |hit| hit.distance);
            let contrast = walk.beam().bar() / border - 1.0;
            if width == most || contrast * width as f64 >= CONTRAST * effort as f64 {
                return;
            }
            width = most.min(width + effort.div_ceil(16));
        }
    }
}
