//! Best-first search of the graph, which can go down a layer or widen without starting again.

use std::cell::Cell;

use super::Graph;
use super::beam::Beam;
use super::blur::LEADERS;
use super::expansion::Expansion;
use super::frontier::Frontier;
use super::trail::Trail;
use crate::bitset::Bitset;
use crate::simd::Kernel;
use crate::vector::distance::square;
use crate::vector::options::Metric;
use crate::vector::slot::{Hit, Slot};
use crate::vector::space::{NOISE_SAMPLE, Precision, Probe, Space, Target};

/// The buffers of a walk, kept by each thread so that a query allocates next to nothing.
#[derive(Default)]
struct Buffers {
    probe: Probe,
    spare: Probe,
    beam: Beam,
    trail: Trail,
    frontier: Frontier,
}

thread_local! {
    static BUFFERS: Cell<Option<Box<Buffers>>> = const { Cell::new(None) };
}

pub struct Walk<'a> {
    graph: &'a Graph,
    space: &'a Space,
    probe: &'a mut Probe,
    /// For what is measured from a row on the way.
    spare: &'a mut Probe,
    beam: &'a mut Beam,
    trail: &'a mut Trail,
    frontier: &'a mut Frontier,
    /// The rows that may be among the leaders, unless all may.
    admitted: Option<&'a Bitset>,
    layer: usize,
    /// Whether every admitted row has been met, on these codes or on coarser ones.
    has_met_all: bool,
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
        let Buffers { probe, spare, beam, trail, frontier } = &mut *buffers;
        let result = task(&mut Walk {
            graph: self,
            space,
            probe,
            spare,
            beam,
            trail,
            frontier,
            admitted,
            layer: 0,
            has_met_all: false,
        });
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
        self.admitted.unwrap_or(&self.graph.nodes).for_blocks(|slots| self.meet(slots));
        self.gather(width);
        self.has_met_all = true;
    }

    pub fn has_met_all(&self) -> bool {
        self.has_met_all
    }

    /// Fills the beam with the best admitted rows that have been met, expanded or not.
    pub fn gather(&mut self, width: usize) {
        let (admitted, mut bar) = (self.admitted, f64::MAX);
        let step = width.saturating_mul(4).max(Hit::FEW);
        let mut hits = Vec::with_capacity(step.min(self.trail.len()));
        for start in (0..self.trail.len()).step_by(step) {
            let before = hits.len();
            self.trail.between(
                start..start.saturating_add(step),
                f64::NEG_INFINITY,
                bar,
                &mut hits,
            );
            if let Some(rows) = admitted
                && hits[before..].iter().any(|hit| !rows.contains(hit.slot))
            {
                hits.retain(|hit| rows.contains(hit.slot));
            }
            if hits.len() / 2 > width.max(Hit::FEW / 2) {
                bar = hits.select_nth_unstable_by(width - 1, Hit::order).1.distance;
                hits.truncate(width);
            }
        }
        Hit::sort_first(&mut hits, width);
        self.beam.fill(&hits[..width.min(hits.len())], width);
        self.layer = usize::MAX;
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
        self.forget(avoided);
        self.has_met_all = false;
    }

    /// Begins again towards the same target.
    pub fn forget(&mut self, avoided: &[Slot]) {
        self.beam.reset(1);
        self.trail.reset(self.graph.layers.slots());
        self.trail.meet(avoided);
        self.trail.part(0..self.trail.len()).1.fill(f64::INFINITY);
        self.layer = usize::MAX;
    }

    /// Goes from outlines to codes, and forgets every row that it has met.
    pub fn sharpen(&mut self, avoided: &[Slot]) {
        self.probe.sharpen();
        self.forget(avoided);
    }

    /// Scores `slots`, as if a link led to each.
    pub fn meet(&mut self, slots: &[Slot]) {
        let start = self.trail.len();
        self.trail.meet(slots);
        let (slots, scores) = self.trail.part(start..self.trail.len());
        self.space.scores(self.probe, slots, scores);
    }

    /// Makes a beam of `hits`, which are in order.
    pub fn fill(&mut self, hits: &[Hit], width: usize) {
        self.beam.fill(hits, width);
        self.layer = usize::MAX;
    }

    /// Goes from the graph's entry down to just above `layer`, with a beam of `width`.
    pub fn descend_to(&mut self, layer: usize, width: usize) {
        let Some(entry) = self.graph.entry else { return };
        self.meet(&[entry]);
        let Some(mut best) = self.trail.hits().find(|hit| hit.slot == entry) else { return };
        for upper in (layer + 1..=self.graph.layers.height(entry)).rev() {
            if width > 1 {
                self.explore(upper, width);
            } else {
                best = self.climb(upper, best);
            }
        }
    }

    /// Goes from link to nearest link on `layer`, which needs no beam.
    fn climb(&mut self, layer: usize, mut best: Hit) -> Hit {
        loop {
            let (from, start) = (best.slot, self.trail.len());
            self.meet(self.graph.layers.links(from, layer));
            let (slots, scores) = self.trail.part(start..self.trail.len());
            for hit in Hit::zip(slots, scores) {
                best = std::hint::select_unpredictable(hit.distance < best.distance, hit, best);
            }
            if best.slot == from {
                return best;
            }
            self.graph.layers.prefetch(best.slot, layer);
        }
    }

    /// Expands nodes on `layer` until the best `width` that were met are all expanded.
    pub fn explore(&mut self, layer: usize, width: usize) {
        if layer != self.layer {
            self.layer = layer;
            self.beam.reset(width);
            self.frontier.clear();
        }
        self.beam.widen(width);
        let Self { graph: Graph { layers, .. }, space, probe, beam, trail, frontier, .. } = self;
        let lists = layers.layer(layer);
        Kernel::best().run(Expansion { lists, space, probe, beam, trail, frontier });
    }

    /// How many of the admitted rows in the beam are near copies of the best, as `query` sees them.
    pub fn copies_of_leader(&mut self, query: &[f32]) -> usize {
        let Some(best) = self.leaders().next() else { return 0 };
        let gap = self.space.gap(query, best.slot);
        // Most beams have none, which a few rows are enough to show.
        let copies = self.copies_among(LEADERS, gap, Precision::Coded);
        if copies <= 2 { copies } else { self.copies_among(usize::MAX, gap, Precision::Coded) }
    }

    /// Whether rows are ranked by dot product, and some in the beam are far longer than others.
    pub fn lengths_vary(&self) -> bool {
        let (storage, mut buffer) = (&self.space.storage, Vec::new());
        let sample =
            self.leaders().step_by(4).take(if self.space.metric == Metric::Ip { 8 } else { 0 });
        let squares = sample.map(|hit| square(storage.get(hit.slot, &mut buffer)));
        let (least, most) = squares.fold((f64::INFINITY, 0.0), |(a, b), it| (it.min(a), it.max(b)));
        most > 4.0 * least
    }

    fn copies_among(&mut self, leaders: usize, gap: f64, precision: Precision) -> usize {
        let slots = Vec::from_iter(self.leaders().take(leaders).map(|hit| hit.slot));
        self.space.copies_of_first(self.spare, precision, gap, &slots)
    }

    /// Whether so many of the leaders are near copies of the best, as a target that is a row sees
    /// them. It must not be on outlines.
    pub fn leader_is_in_group(&mut self, copies: usize) -> bool {
        let Some(best) = self.leaders().next() else { return false };
        self.copies_among(2 * copies, best.distance, self.precision()) >= copies
    }

    /// The score of the `rank`th leader, counting from 1, and the noise in the scores up to it.
    pub fn border(&self, rank: usize) -> (f64, f64) {
        let (mut score, mut sample) =
            (f64::INFINITY, [Hit { distance: 0.0, slot: 0 }; NOISE_SAMPLE]);
        let (step, mut sampled) = (rank.div_ceil(NOISE_SAMPLE), 0);
        for (hit, at) in self.leaders().zip(0..rank) {
            score = hit.distance;
            if at == sampled * step {
                (sample[sampled], sampled) = (hit, sampled + 1);
            }
        }
        (score, self.space.noise(self.probe, &sample[..sampled]))
    }

    /// The admitted rows met that score `limit` or less: those in the beam, and then the others.
    pub fn within(&self, limit: f64) -> Vec<Hit> {
        let bar = self.beam.bar();
        let mut hits = Vec::with_capacity(Hit::FEW / 2);
        hits.extend_from_slice(self.beam.within(limit));
        if limit > bar {
            self.trail.between(0..usize::MAX, bar, limit, &mut hits);
        }
        hits.retain(|hit| self.admits(hit));
        hits
    }
}
