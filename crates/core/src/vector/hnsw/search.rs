//! Answers a query: walk on codes, then score exactly the rows that could be among the best.

use super::Graph;
use super::blur::LEADERS;
use super::walk::Walk;
use crate::vector::options::Metric;
use crate::vector::slot::Hit;
use crate::vector::space::{Precision, Space, Target};

/// Where a beam of no given width stops widening, unless `k` itself is large.
const WIDEST: usize = 4096;
/// The most deviations by which a row may miss the best and still be scored exactly.
const MOST_DOUBT: f64 = 6.0;
/// How many times the typical deviation makes a score worthless.
const WILD: f64 = 3.0;
/// The beam on the upper layers under the dot product, which peaks at each far end of the data.
const PEAKS: usize = 48;
/// A beam whose scores differ by less than this share is lost on a plateau.
const FLAT: f64 = 0.005;

impl Graph {
    /// Up to `k` rows with their exact distances, nearest first.
    pub fn search(&self, space: &Space, query: &[f32], k: usize, ef: Option<usize>) -> Vec<Hit> {
        self.walk(space, |walk| {
            for precision in [Precision::Coded, Precision::Exact] {
                walk.start(Target::Query(query), precision, &[]);
                let peaks = if space.metric == Metric::Ip { PEAKS } else { 1 };
                walk.descend_to(0, peaks.min(ef.unwrap_or(PEAKS)));
                let leaders = k.max(LEADERS);
                let clear = match ef {
                    Some(ef) => explore_clearly(walk, ef.max(k), leaders),
                    None => explore_until_settled(walk, leaders, self.layers.slots()),
                };
                if clear {
                    break;
                }
            }
            let hits = self.rescore(space, walk, query, k);
            self.with_twins(hits, k)
        })
    }

    fn rescore(&self, space: &Space, walk: &mut Walk, query: &[f32], k: usize) -> Vec<Hit> {
        let (_, noise) = walk.border(k.max(LEADERS));
        // Under the dot product a very long row has a far noisier score than the rest.
        let is_wild = |hit| space.metric == Metric::Ip && walk.deviation(hit) > WILD * noise;
        // Links may also lead to deleted rows.
        let trusted = walk.beam().hits().filter(|&hit| self.is_node(hit.slot) && !is_wild(hit));
        let border = trusted.map(|hit| hit.distance).nth(k - 1).unwrap_or(walk.beam().bar());
        // A wider beam asks for higher recall, so it also gives more rows the benefit of the doubt.
        let doubt = (1.0 + 0.5 * (walk.beam().width() as f64 / k as f64).log2()).min(MOST_DOUBT);
        let limit = border + doubt * noise;
        let mut slots: Vec<_> = walk.within(limit).map(|hit| hit.slot).collect();
        if space.metric == Metric::Ip && noise > 0.0 {
            let doubtful = walk.trail().hits().filter(|&hit| {
                hit.distance > limit && hit.distance - doubt * walk.deviation(hit) <= border
            });
            slots.extend(doubtful.map(|hit| hit.slot));
        }
        slots.retain(|&slot| self.is_node(slot));
        space.aim(walk.probe(), Target::Query(query), Precision::Exact);
        space.ranked(walk.probe(), &slots)
    }

    fn with_twins(&self, mut hits: Vec<Hit>, k: usize) -> Vec<Hit> {
        hits.truncate(k);
        let nodes = hits.len();
        for at in 0..nodes {
            let Hit { distance, slot } = hits[at];
            hits.extend(self.twins.of(slot).take(k).map(|slot| Hit { distance, slot }));
            if at + 1 + (hits.len() - nodes) >= k {
                break;
            }
        }
        if hits.len() > nodes {
            hits.sort_unstable_by(Hit::order);
            hits.truncate(k);
        }
        hits
    }
}

/// Says whether the codes could tell the leaders apart.
fn explore_clearly(walk: &mut Walk, width: usize, leaders: usize) -> bool {
    walk.explore(0, width);
    !walk.is_blurred(leaders)
}

/// Doubles the beam until two doublings in a row bring next to no new leader. Easy queries stop
/// early and hard ones go on, so recall holds on data that no fixed width would suit.
fn explore_until_settled(walk: &mut Walk, leaders: usize, rows: usize) -> bool {
    let mut width = leaders * 8 / 5;
    let mut borders = [f64::INFINITY; 2];
    loop {
        if !explore_clearly(walk, width, leaders) {
            return false;
        }
        let border = walk.border(leaders).0;
        let newcomers = walk.beam().count_below(borders[0]).saturating_sub(leaders - 1);
        if newcomers <= leaders / 20 && walk.contrast(border) >= FLAT {
            return true;
        }
        // Reading codes in order is so much quicker that it now costs no more than going on.
        if walk.trail().len() > rows / 8 || width >= WIDEST.max(8 * leaders) {
            walk.meet_all();
            return !walk.is_blurred(leaders);
        }
        borders = [borders[1], border];
        width *= 2;
    }
}
