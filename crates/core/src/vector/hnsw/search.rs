//! Answers a query: walk on codes, then score exactly the rows that could be among the best.

use super::Graph;
use super::blur::LEADERS;
use super::walk::Walk;
use crate::vector::slot::Hit;
use crate::vector::space::{Precision, Space, Target};

/// Where a beam of no given width stops widening, unless `k` itself is large.
const WIDEST: usize = 4096;

impl Graph {
    /// Up to `k` rows with their exact distances, nearest first.
    pub fn search(&self, space: &Space, query: &[f32], k: usize, ef: Option<usize>) -> Vec<Hit> {
        self.walk(space, |walk| {
            for precision in [Precision::Coded, Precision::Exact] {
                walk.start(Target::Query(query), precision, &[]);
                walk.descend_to(0);
                let leaders = k.max(LEADERS);
                let clear = match ef {
                    Some(ef) => explore_clearly(walk, ef.max(k), leaders),
                    None => explore_until_settled(walk, leaders),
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
        // Links may lead to deleted rows, so the kth node can stand lower than kth in the beam.
        let mut nodes = walk.beam().hits().enumerate().filter(|(_, hit)| self.is_node(hit.slot));
        let rank = nodes.nth(k - 1).map_or(walk.beam().width(), |(at, _)| at + 1);
        drop(nodes);
        let (border, noise) = walk.border(rank);
        // A wider beam asks for higher recall, so it also gives more rows the benefit of the doubt.
        let doubt = (tune!("Z0", 1.0)
            + tune!("Z1", 0.5) * (walk.beam().width() as f64 / k as f64).log2())
        .min(4.0);
        let contenders = walk.within(border + doubt * noise).map(|hit| hit.slot);
        let slots: Vec<_> = contenders.filter(|&slot| self.is_node(slot)).collect();
        stat!(2, slots.len());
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
    let blurred = walk.is_blurred(leaders);
    stat!(3, blurred as usize);
    !blurred
}

/// Doubles the beam until two doublings in a row bring next to no new leader. Easy queries stop
/// early and hard ones go on, so recall holds on data that no fixed width would suit.
fn explore_until_settled(walk: &mut Walk, leaders: usize) -> bool {
    let mut width = (leaders as f64 * tune!("W0", 1.6)) as usize;
    let mut borders = [f64::INFINITY; 2];
    loop {
        if !explore_clearly(walk, width, leaders) {
            return false;
        }
        let newcomers = walk.beam().count_below(borders[0]).saturating_sub(leaders - 1);
        if newcomers <= leaders / 20 || width >= WIDEST.max(8 * leaders) {
            stat!(4, width);
            return true;
        }
        borders = [borders[1], walk.border(leaders).0];
        width *= 2;
    }
}
