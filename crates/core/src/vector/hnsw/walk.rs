//! Best-first search of the graph, which can go down a layer or widen without starting again.

use std::cell::Cell;
use std::ops::Range;

use super::Graph;
use super::beam::Beam;
use super::trail::Trail;
use crate::bitset::Bitset;
use crate::vector::slot::{Hit, Slot};
use crate::vector::space::{NOISE_SAMPLE, Precision, Probe, Space, Target};

/// The buffers of a walk, kept by each thread so that a query allocates next to nothing.
#[derive(Default)]
struct Buffers {
    probe: Probe,
    beam: Beam,
    trail: Trail,
    picked: Vec<Hit>,
}

thread_local! {
    static BUFFERS: Cell<Option<Box<Buffers>>> = const { Cell::new(None) };
}

pub struct Walk<'a> {
    graph: &'a Graph,
    space: &'a Space,
    probe: &'a mut Probe,
    beam: &'a mut Beam,
    trail: &'a mut Trail,
    picked: &'a mut Vec<Hit>,
    /// The rows that may be among the leaders, unless all may.
    admitted: Option<&'a Bitset>,
    layer: usize,
}

impl Graph {
    pub(super) fn walk<R>(&self, space: &Space, task: impl FnOnce(&mut Walk) -> R) -> R {
        self.walk_among(space, None, task)
    }

    pub(super) fn walk_among<R>(
        &self,
        space: &Space,
        admitted: Option<&Bitset>,
        task: impl FnOnce(&mut Walk) -> R,
    ) -> R {
        let mut buffers = BUFFERS.take().unwrap_or_default();
        let Buffers { probe, beam, trail, picked } = &mut *buffers;
        let result =
            task(&mut Walk { graph: self, space, probe, beam, trail, picked, admitted, layer: 0 });
        BUFFERS.set(Some(buffers));
        result
    }
}

impl Walk<'_> {
    pub fn beam(&self) -> &Beam {
        self.beam
    }

    pub fn probe(&mut self) -> &mut Probe {
        self.probe
    }

    pub fn precision(&self) -> Precision {
        self.probe.precision()
    }

    pub fn trail(&self) -> &Trail {
        self.trail
    }

    pub fn deviation(&self, hit: Hit) -> f64 {
        self.space.deviation(self.probe, hit)
    }

    /// How much worse the end of the beam scores than `border`, as a share of it.
    pub fn contrast(&self, border: f64) -> f64 {
        self.space.contrast(self.probe, border, self.beam.bar())
    }

    /// Meets every admitted row, after which the beam holds the best `width` of them and no other.
    pub fn meet_all(&mut self, width: usize) {
        let met = Vec::from_iter(self.met());
        self.beam.reset(width);
        self.offer(&met);
        self.admitted.unwrap_or(&self.graph.nodes).for_blocks(|slots| self.meet(slots));
    }

    fn admits(&self, hit: &Hit) -> bool {
        self.admitted.is_none_or(|rows| rows.contains(hit.slot))
    }

    /// The admitted rows in the beam, best first.
    pub fn leaders(&self) -> impl Iterator<Item = Hit> + Clone {
        self.beam.hits().filter(|hit| self.admits(hit))
    }

    /// The admitted rows that have been met.
    pub fn met(&self) -> impl Iterator<Item = Hit> {
        self.trail.hits().filter(|hit| self.admits(hit))
    }

    /// Begins a walk towards `target` that will never step on `avoided`.
    pub fn start(&mut self, target: Target, precision: Precision, avoided: &[Slot]) {
        self.space.aim(self.probe, target, precision);
        self.beam.reset(1);
        self.trail.reset(self.graph.layers.slots());
        self.trail.meet(avoided);
        self.trail.part(0..self.trail.len()).1.fill(f64::INFINITY);
        self.layer = usize::MAX;
    }

    /// Puts `slots` before the beam, as if a link led to each.
    pub fn meet(&mut self, slots: &[Slot]) {
        let start = self.trail.len();
        self.trail.meet(slots);
        self.score(start..self.trail.len(), false);
    }

    /// Puts rows that have been scored before the beam.
    pub fn offer(&mut self, hits: &[Hit]) {
        for &hit in hits {
            if hit.distance < self.beam.bar() {
                self.beam.offer(hit);
            }
        }
    }

    /// Goes from the graph's entry down to just above `layer`, with a beam of `width`.
    pub fn descend_to(&mut self, layer: usize, width: usize) {
        let Some(entry) = self.graph.entry else { return };
        self.meet(&[entry]);
        for upper in (layer + 1..=self.graph.layers.height(entry)).rev() {
            self.explore(upper, width);
        }
    }

    /// Expands nodes on `layer` until the best `width` that were met are all expanded.
    pub fn explore(&mut self, layer: usize, width: usize) {
        if layer != self.layer {
            self.layer = layer;
            self.beam.reopen();
        }
        if width > self.beam.width() {
            let bar = self.beam.bar();
            pick(self.picked, self.trail.hits(), self.trail.len(), |score| {
                score > bar && score < f64::INFINITY
            });
            self.beam.widen(width, self.picked);
        }
        let layers = &self.graph.layers;
        // A node's links are scored one turn late, while the next node's codes are on their way.
        let mut scored = self.trail.len();
        loop {
            let met = self.trail.len();
            match self.beam.take() {
                Some(node) => self.trail.meet(layers.links(node, layer)),
                None if scored == met => return,
                None => {}
            }
            if let Some(next) = self.beam.peek() {
                layers.prefetch(next, layer);
            }
            self.space.prefetch(self.probe, self.trail.part(met..self.trail.len()).0);
            self.score(scored..met, true);
            scored = met;
        }
    }

    #[inline]
    fn score(&mut self, part: Range<usize>, exploring: bool) {
        let (slots, scores) = self.trail.part(part);
        self.space.scores_once(exploring, self.probe, slots, scores);
        let bar = self.beam.bar();
        pick(self.picked, Hit::zip(slots, scores), slots.len(), |score| score < bar);
        for &hit in self.picked.iter() {
            if self.beam.offer(hit) && exploring {
                self.graph.layers.prefetch(hit.slot, self.layer);
            }
        }
    }

    /// The score of the `rank`th leader, counting from 1, and the noise in the scores up to it.
    pub fn border(&self, rank: usize) -> (f64, f64) {
        let best = self.leaders().take(rank);
        let score = best.clone().last().map_or(f64::INFINITY, |hit| hit.distance);
        (score, self.space.noise(self.probe, best.step_by(rank.div_ceil(NOISE_SAMPLE))))
    }

    /// The admitted rows met that score `limit` or less, in the beam or not.
    pub fn within(&self, limit: f64) -> impl Iterator<Item = Hit> {
        let bar = self.beam.bar();
        let beyond = if limit > bar { self.trail.len() } else { 0 };
        let outside = self.trail.hits().take(beyond);
        let outside = outside.filter(move |hit| hit.distance > bar && hit.distance <= limit);
        self.beam
            .hits()
            .take_while(move |hit| hit.distance <= limit)
            .chain(outside)
            .filter(|hit| self.admits(hit))
    }
}

/// Keeps the `hits`, `count` in all, whose score passes. It has no branch, as none could be
/// predicted.
#[inline]
fn pick(
    picked: &mut Vec<Hit>,
    hits: impl Iterator<Item = Hit>,
    count: usize,
    passes: impl Fn(f64) -> bool,
) {
    picked.resize(count, Hit { distance: 0.0, slot: 0 });
    let mut kept = 0;
    for hit in hits {
        picked[kept] = hit;
        kept += usize::from(passes(hit.distance));
    }
    picked.truncate(kept);
}
