//! Answers a query: walk on codes, then score exactly the rows that could be among the best.
//!
//! Under a filter the walk still steps on every node, so no filter can cut it off, and its beam is
//! widened by the share that is refused. Once that costs more than reading the codes of all the
//! rows that match, it does that instead.

use super::Graph;
use super::blur::LEADERS;
use super::walk::Walk;
use crate::Result;
use crate::bitset::Bitset;
use crate::vector::options::Metric;
use crate::vector::slot::{Admitted, Hit, Wanted};
use crate::vector::space::{Precision, Space, Target};

/// Where a beam stops widening by itself, unless `k` is large.
const WIDEST: usize = 4096;
/// The most deviations by which a row may miss the best and still be scored exactly.
const MOST_DOUBT: f64 = 6.0;
/// How many times the typical deviation makes a score worthless.
const WILD: f64 = 3.0;
/// The beam on the upper layers under the dot product, which peaks at each far end of the data.
const PEAKS: usize = 48;
/// A beam whose scores differ by less than this share is lost on a plateau.
const FLAT: f64 = 0.005;
/// Past this many rows the first beam grows with their square root, since a larger graph has more
/// places where a narrow one settles too soon.
const LARGE: f64 = 100_000.0;
/// The most times that it grows.
const MOST_GROWTH: f64 = 8.0;
/// A walk scores about 15 nodes for each place in its beam, and each costs three times what it
/// does in order.
const SCANNED_PER_WIDTH: usize = 45;

/// What the queries of one search share.
pub struct Plan<'a> {
    admitted: Admitted<'a>,
    /// Where a filter admits twins: the admitted rows, and the nodes of those.
    stand_ins: Option<Bitset>,
    k: usize,
    sure: usize,
    ef: Option<usize>,
    walks: bool,
}

impl<'a> Plan<'a> {
    /// For rows that are not in the graph, whose codes are all read.
    pub fn scanning(admitted: Admitted<'a>, Wanted { k, sure }: Wanted, ef: Option<usize>) -> Self {
        Self { admitted, stand_ins: None, k, sure, ef: ef.map(|ef| ef.max(k)), walks: false }
    }

    fn leaders(&self) -> usize {
        self.sure.max(LEADERS)
    }

    /// Where the beam starts if no `ef` is given. A large `k` makes it wide enough anyway.
    fn first_width(&self) -> usize {
        let growth = (self.admitted.count as f64 / LARGE).sqrt().min(MOST_GROWTH);
        (self.leaders().max((LEADERS as f64 * growth) as usize) * 8 / 5).max(self.k / 3)
    }

    /// The beam that should hold `width` admitted rows.
    fn widened(&self, width: usize) -> usize {
        self.admitted.widen(width)
    }
}

impl Graph {
    pub fn plan_search<'a>(
        &self,
        admitted: Admitted<'a>,
        wanted: Wanted,
        ef: Option<usize>,
    ) -> Result<Plan<'a>> {
        let mut plan = Plan::scanning(admitted, wanted, ef);
        let width = plan.widened(plan.ef.unwrap_or(wanted.k.max(6 * plan.leaders())));
        let filtered = admitted.count < admitted.of;
        // Without a filter, a small index is still walked with the beam that was asked for.
        plan.walks =
            admitted.count > width.saturating_mul(if filtered { SCANNED_PER_WIDTH } else { 4 });
        if plan.walks && filtered && self.twins.pairs().next().is_some() {
            let mut rows = admitted.rows.try_clone()?;
            self.twins
                .pairs()
                .filter(|&[twin, _]| admitted.rows.contains(twin))
                .for_each(|[_, node]| rows.insert(node));
            plan.stand_ins = Some(rows);
        }
        Ok(plan)
    }

    /// Up to `k` rows with their exact distances, nearest first.
    pub fn search(&self, space: &Space, plan: &Plan, query: &[f32]) -> Vec<Hit> {
        self.walk_among(
            space,
            Some(plan.stand_ins.as_ref().unwrap_or(plan.admitted.rows)),
            |walk| {
                for precision in [Precision::Coded, Precision::Exact] {
                    walk.start(Target::Query(query), precision, &[]);
                    if plan.walks {
                        let peaks = if space.metric == Metric::Ip { PEAKS } else { 1 };
                        walk.descend_to(0, peaks.min(plan.ef.unwrap_or(PEAKS)));
                    }
                    if !(plan.walks && explore(walk, plan)) {
                        walk.meet_all(plan.ef.map_or(plan.k.max(16 * plan.leaders()), |ef| {
                            ef.max(4 * plan.leaders())
                        }));
                    }
                    if !walk.is_blurred(plan.leaders()) {
                        break;
                    }
                }
                self.with_twins(rescore(space, walk, query, plan), plan)
            },
        )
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
            hits.sort_unstable_by(Hit::order);
            nodes = hits;
        }
        nodes.truncate(k);
        nodes
    }
}

/// Walks the bottom layer, and says whether that was enough. With no `ef`, the beam doubles until
/// two doublings in a row bring next to no new leader. Easy queries stop early and hard ones go on,
/// so recall holds on data that no fixed width would suit.
fn explore(walk: &mut Walk, plan: &Plan) -> bool {
    let (leaders, filtered) = (plan.leaders(), plan.admitted.count < plan.admitted.of);
    let mut width = plan.widened(plan.ef.unwrap_or_else(|| plan.first_width()));
    let mut borders = [f64::INFINITY; 2];
    loop {
        walk.explore(0, width);
        let enough = match plan.ef {
            Some(ef) => !filtered || walk.leaders().nth(plan.k.max(ef / 2) - 1).is_some(),
            None => match walk.leaders().nth(leaders - 1) {
                None => false,
                // The caller will see that too, and start again.
                Some(_) if walk.is_blurred(leaders) => true,
                Some(Hit { distance: border, .. }) => {
                    let ahead = walk.leaders().take_while(|hit| hit.distance < borders[0]).count();
                    let settled = ahead < leaders + leaders / 20 && borders[0].is_finite();
                    borders = [borders[1], border];
                    let is_long = plan.k <= leaders || walk.leaders().nth(plan.k - 1).is_some();
                    settled && is_long && walk.contrast(border) >= FLAT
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

fn rescore(space: &Space, walk: &mut Walk, query: &[f32], plan: &Plan) -> Vec<Hit> {
    let (_, noise) = walk.border(plan.leaders());
    // Under the dot product a very long row has a far noisier score than the rest.
    let varies = space.metric == Metric::Ip && noise > 0.0;
    let trusted = walk.leaders().filter(|&hit| !varies || walk.deviation(hit) <= WILD * noise);
    let border = trusted.take(plan.k).last().map_or(walk.beam().bar(), |hit| hit.distance);
    // A wider beam asks for higher recall, so it also gives more rows the benefit of the doubt.
    let breadth = walk.leaders().count().max(plan.k) as f64 / plan.k as f64;
    let doubt = (1.3 + 0.5 * breadth.log2()).min(MOST_DOUBT);
    let limit = border + doubt * noise;
    let mut slots = Vec::from_iter(walk.within(limit).map(|hit| hit.slot));
    if varies {
        let doubtful = walk.met().filter(|&hit| {
            hit.distance > limit && hit.distance - doubt * walk.deviation(hit) <= border
        });
        slots.extend(doubtful.map(|hit| hit.slot));
    }
    space.aim(walk.probe(), Target::Query(query), Precision::Exact);
    space.ranked(walk.probe(), &slots)
}
