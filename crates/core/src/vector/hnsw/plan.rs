//! What the queries of one search share: whether the graph is walked, and how widely.

use super::Graph;
use super::blur::LEADERS;
use super::slope::Budget;
use crate::Result;
use crate::bitset::Bitset;
use crate::vector::slot::{Admitted, Wanted};

/// Past this many rows the first beam grows with their square root, since a larger graph has more
/// places where a narrow one settles too soon.
const LARGE: f64 = 100_000.0;
/// The most times that it grows.
const MOST_GROWTH: f64 = 8.0;
/// A walk scores about 15 nodes for each place in its beam, and each costs three times what it
/// does in order.
const SCANNED_PER_WIDTH: usize = 45;

pub struct Plan<'a> {
    pub(super) admitted: Admitted<'a>,
    /// Where a filter admits twins: the admitted rows, and the nodes of those.
    stand_ins: Option<Bitset>,
    pub(super) k: usize,
    sure: usize,
    pub(super) ef: Option<usize>,
    pub(super) walks: bool,
    /// Where a given `ef` is that of a usual query, and the beam follows how hard each one is.
    pub(super) budget: Option<Budget>,
}

impl<'a> Plan<'a> {
    /// For rows that are not in the graph, whose codes are all read.
    pub fn scanning(admitted: Admitted<'a>, Wanted { k, sure }: Wanted, ef: Option<usize>) -> Self {
        Self {
            admitted,
            stand_ins: None,
            k,
            sure,
            ef: ef.map(|ef| ef.max(k)),
            walks: false,
            budget: None,
        }
    }

    /// The rows that may lead.
    pub(super) fn rows(&self) -> &Bitset {
        self.stand_ins.as_ref().unwrap_or(self.admitted.rows)
    }

    pub(super) fn is_filtered(&self) -> bool {
        self.admitted.count < self.admitted.of
    }

    pub(super) fn leaders(&self) -> usize {
        self.sure.max(LEADERS)
    }

    /// Where the beam starts, for so many `leaders`. A large `k` makes it wide enough anyway.
    pub(super) fn first_width(&self, leaders: usize) -> usize {
        let growth = (self.admitted.count as f64 / LARGE).sqrt().min(MOST_GROWTH);
        let width = (leaders.max((LEADERS as f64 * growth) as usize) * 8 / 5).max(self.k / 3);
        self.admitted.widen(self.ef.unwrap_or(width))
    }

    /// How many rows a scan keeps.
    pub(super) fn scan_width(&self) -> usize {
        self.ef.map_or(self.k.max(16 * self.leaders()), |ef| ef.max(4 * self.leaders()))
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
        let width = admitted.widen(plan.ef.unwrap_or(wanted.k.max(6 * plan.leaders())));
        let filtered = plan.is_filtered();
        // Without a filter, a small index is still walked with the beam that was asked for.
        plan.walks =
            admitted.count > width.saturating_mul(if filtered { SCANNED_PER_WIDTH } else { 4 });
        if !filtered {
            plan.budget = plan.ef.and_then(|ef| self.slope.budget(plan.k.max(LEADERS), ef));
        }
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
}
