//! Answers a query: walk on outlines or codes, then score exactly the rows that could be among the
//! best.
//!
//! Under a filter the walk still steps on every node, so no filter can cut it off, and its beam is
//! widened by the share that is refused. Once that costs more than reading the codes of all the
//! rows that match, it does that instead.

use super::Graph;
use super::blur::LEADERS;
use super::plan::Plan;
use super::rescore::{rescore, sharpen};
use super::walk::Walk;
use crate::vector::options::Metric;
use crate::vector::slot::Hit;
use crate::vector::space::{Precision, Space, Target};

/// Where a beam stops widening by itself, unless there are many leaders.
const WIDEST: usize = 4096;
/// The beam on the upper layers where the bottom one has many separate peaks: under the dot
/// product, which has one at each far end of the data, and among groups of near copies.
pub(super) const PEAKS: usize = 48;
/// Under the dot product, rows of unequal lengths need as much room as groups of this size.
const UNEQUAL: usize = 5;
/// The share by which a beam's end must score worse than its leaders, times how much the beam has
/// grown. Where the leaders barely stand out, a quiet spell says little of what lies further on.
const CONTRAST: f64 = 1.8;

impl Graph {
    /// Up to `k` rows with their exact distances, nearest first.
    pub fn search(&self, space: &Space, plan: &Plan, query: &[f32]) -> Vec<Hit> {
        self.walk_among(space, Some(plan.rows()), |walk| {
            for precision in [space.coarsest(plan.walks), Precision::Exact] {
                walk.start(Target::Query(query), precision, &[]);
                approach(space, walk, plan, query);
                if walk.precision() == Precision::Outlined
                    && sharpen(space, walk, plan)
                    && !walk.has_met_all()
                {
                    explore_or_scan(walk, plan, plan.leaders());
                }
                // After a scan, no row that is within the noise can have been missed.
                if walk.has_met_all() || !walk.is_blurred(plan.leaders()) {
                    break;
                }
            }
            self.with_twins(rescore(space, walk, query, plan), plan)
        })
    }

    /// Gives each node's place to those of it and its twins that are admitted.
    fn with_twins(&self, mut nodes: Vec<Hit>, &Plan { admitted, k, .. }: &Plan) -> Vec<Hit> {
        if self.twins.pairs().next().is_some() {
            let mut hits = Vec::<Hit>::with_capacity(k);
            for Hit { distance, slot } in nodes {
                if hits.len() >= k {
                    break;
                }
                // A twin may have been met too, by a scan or by a link to its slot's last row.
                let node = self.twins.node_of(slot).unwrap_or(slot);
                let mut ties = hits.iter().rev().take_while(|hit| hit.distance == distance);
                if !ties.any(|hit| self.twins.node_of(hit.slot).unwrap_or(hit.slot) == node) {
                    let rows = [node]
                        .into_iter()
                        .chain(self.twins.of(node))
                        .filter(|&row| admitted.rows.contains(row));
                    hits.extend(rows.take(k).map(|slot| Hit { distance, slot }));
                }
            }
            Hit::sort_first(&mut hits, usize::MAX);
            nodes = hits;
        }
        nodes.truncate(k);
        nodes
    }
}

/// Meets the rows near the query.
///
/// Rows that are near copies of each other, such as the chunks of one document, fill a beam without
/// telling it anything new. Where they lead, it starts again, and makes room for as many groups as
/// it would have had for rows.
fn approach(space: &Space, walk: &mut Walk, plan: &Plan, query: &[f32]) {
    if !plan.walks {
        return walk.meet_all(plan.scan_width());
    }
    let peaks = if space.metric == Metric::Ip { PEAKS } else { 1 };
    walk.descend_to(0, peaks.min(plan.ef.unwrap_or(PEAKS)));
    let mut group = 1;
    while explore_or_scan(walk, plan, plan.leaders().max(group * LEADERS / 2)) {
        let copies = if plan.ef.is_some() {
            0
        } else {
            walk.copies_of_leader(query).max(if walk.lengths_vary() { UNEQUAL } else { 0 })
        };
        if copies <= 2 * group {
            return;
        }
        if group == 1 && peaks == 1 {
            walk.forget(&[]);
            walk.descend_to(0, PEAKS);
        }
        group = copies;
    }
}

/// Says whether a walk was enough.
fn explore_or_scan(walk: &mut Walk, plan: &Plan, leaders: usize) -> bool {
    let enough = explore(walk, plan, leaders);
    if !enough {
        walk.meet_all(plan.scan_width());
    }
    enough
}

/// Walks the bottom layer, and says whether that was enough. With no `ef`, the beam doubles until
/// two doublings in a row bring next to no new leader. Easy queries stop early and hard ones go on,
/// so recall holds on data that no fixed width would suit.
fn explore(walk: &mut Walk, plan: &Plan, leaders: usize) -> bool {
    if let Some(budget) = plan.budget {
        let mut width = Some(budget.first_width());
        while let Some(now) = width {
            walk.explore(0, now);
            width = budget.next_width(walk.beam());
        }
        return true;
    }
    let first = plan.first_width(leaders);
    let mut width = first;
    let mut borders = [f64::INFINITY; 2];
    // The walk would end four times as wide, and each of its steps costs as much as many rows do in
    // a scan.
    if leaders > plan.leaders() && width > plan.admitted.count / 64 {
        return false;
    }
    loop {
        walk.explore(0, width);
        let enough = match plan.ef {
            Some(ef) => !plan.is_filtered() || walk.leaders().nth(plan.k.max(ef / 2) - 1).is_some(),
            None => match walk.leaders().nth(leaders - 1) {
                None => false,
                // The caller will see that too, and start again.
                Some(_) if walk.is_blurred(plan.leaders()) => true,
                Some(Hit { distance: border, .. }) => {
                    let ahead = walk.leaders().take_while(|hit| hit.distance < borders[0]).count();
                    let settled = ahead < leaders + leaders / 20 && borders[0].is_finite();
                    borders = [borders[1], border];
                    let is_long = plan.k <= leaders || walk.leaders().nth(plan.k - 1).is_some();
                    let growth = (width / first) as f64;
                    settled && is_long && walk.contrast(border) * growth >= CONTRAST
                }
            },
        };
        // Reading codes in order is so much quicker that it may now cost no more than going on.
        if enough
            || walk.trail().len() > plan.admitted.count / 8
            || width >= WIDEST.max(8 * leaders)
        {
            return enough;
        }
        width *= 2;
    }
}
