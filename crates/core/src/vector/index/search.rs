//! The planner: counts the rows that a search may give, and chooses how to find the nearest.

use super::VectorIndex;
use super::finder::Finder;
use crate::error::check_room;
use crate::vector::batch::check_vectors;
use crate::vector::groups::Grouping;
use crate::vector::hnsw::{Graph, Plan};
use crate::vector::options::{Element, Metric, SearchOptions};
use crate::vector::scan::scan;
use crate::vector::selection::Selection;
use crate::vector::slot::{Admitted, Hit, Wanted};
use crate::{Result, threads};

/// Up to this many rows, scoring all exactly is about as quick as any other plan.
const SCANNED_ROWS: usize = 128;
/// Queries that share one pass of a scan.
const SCAN_GROUP: usize = 16;

impl VectorIndex {
    /// Checks a search, and gives the count of its queries.
    pub fn check_search(&self, queries: &[f32], options: &SearchOptions) -> Result<usize> {
        options.check(&self.options)?;
        let (length, metric) =
            (self.options.length(), options.metric.unwrap_or(self.options.metric));
        check_vectors("query", queries, length, metric, Element::F32)?;
        Ok(queries.len() / length)
    }

    /// The nearest rows to each of `queries`, which lie end to end. Each gets `k` hits, if that
    /// many rows match and are within the greatest distance.
    pub fn search(&self, queries: &[f32], options: &SearchOptions) -> Result<Vec<Vec<Hit>>> {
        self.check_search(queries, options)?;
        let admitted = self.matcher(options.filter.as_ref()).select()?;
        let Some(grouping) = self.grouping(options.group_by) else {
            return self.nearest(queries, &admitted, options.k.into(), options);
        };
        let queries = Vec::from_iter(queries.chunks(self.options.length()));
        let grouped = threads::map(queries.len(), 2, |at| {
            let search = |among: &Selection, k: usize| {
                Ok(self.nearest(queries[at], among, k.into(), options)?.concat())
            };
            grouping.best(options.k, &admitted, search)
        });
        grouped.into_iter().collect()
    }

    pub(super) fn grouping(&self, field: Option<usize>) -> Option<Grouping<'_>> {
        Some(Grouping { column: self.fields.column(field?)?, live: self.keys.live() })
    }

    pub(super) fn nearest(
        &self,
        queries: &[f32],
        among: &Selection,
        Wanted { k, sure }: Wanted,
        options: &SearchOptions,
    ) -> Result<Vec<Vec<Hit>>> {
        let count = queries.len() / self.options.length();
        let (k, metric) = (k.min(among.len()), options.metric.unwrap_or(self.options.metric));
        if k == 0 {
            return Ok(vec![Vec::new(); count]);
        }
        // A scan holds a few hits for each that it gives, in lists that abort if they cannot grow.
        check_room(count.saturating_mul(k), 12 * size_of::<Hit>())?;
        let (unplaced, wanted) = (self.upkeep.unplaced.set(), Wanted { k, sure: sure.min(k) });
        let among_some =
            |rows: &Selection, placed| self.nearest_of(queries, rows, placed, wanted, options);
        let mut found = if self.unplaced() == 0 || !self.approximates(among, k, options) {
            among_some(among, true)?
        } else {
            let mut found = among_some(&among.without(unplaced)?, true)?;
            for (hits, more) in found.iter_mut().zip(among_some(&among.within(unplaced)?, false)?) {
                hits.extend(more);
                Hit::sort_first(hits, k);
                hits.truncate(k);
            }
            found
        };
        for hits in &mut found {
            if metric == Metric::Ip {
                hits.iter_mut().for_each(|hit| hit.distance += 1.0);
            }
            hits.retain(|hit| hit.distance <= options.max_distance);
        }
        Ok(found)
    }

    fn approximates(&self, among: &Selection, k: usize, options: &SearchOptions) -> bool {
        !options.exact
            && options.metric.is_none_or(|metric| metric == self.options.metric)
            && among.len() > SCANNED_ROWS.max(k.saturating_mul(4))
    }

    /// For rows that are all `placed` in the graph or the lists, or of which none is.
    fn nearest_of(
        &self,
        queries: &[f32],
        among: &Selection,
        placed: bool,
        wanted: Wanted,
        options: &SearchOptions,
    ) -> Result<Vec<Vec<Hit>>> {
        let (space, length, k) = (&self.space, self.options.length(), wanted.k);
        let (count, metric) =
            (queries.len() / length, options.metric.unwrap_or(self.options.metric));
        let query = |i: usize| &queries[i * length..][..length];
        let scanned =
            |range: std::ops::Range<usize>| scan(space, range.map(query), metric, among, k);
        let approximate = self.approximates(among, k, options)
            && (placed || self.finder.graph().is_some() && space.codes.is_some());
        let made = (approximate && among.as_set().is_none())
            .then(|| among.to_set(self.keys.live()))
            .transpose()?;
        let rows = among.as_set().or(made.as_ref()).unwrap_or(self.keys.live());
        // To a walk, deleted nodes are like rows that a filter refuses.
        let of = self.finder.graph().map_or(self.len() - self.unplaced(), Graph::len);
        let admitted = Admitted { rows, count: among.len(), of };
        let probes = options.probes.unwrap_or(self.options.probes).fixed();
        Ok(match &self.finder {
            Finder::Hnsw(graph) if approximate => {
                let ef = options.ef.unwrap_or(self.options.ef).fixed();
                let plan = if placed {
                    graph.plan_search(admitted, wanted, ef)?
                } else {
                    Plan::scanning(admitted, wanted, ef)
                };
                threads::map(count, 4, |i| match graph.search(&self.space, &plan, query(i)) {
                    hits if hits.len() == k => hits,
                    _ => scanned(i..i + 1).concat(),
                })
            }
            Finder::Ivf(ivf) if approximate && ivf.pays_for(admitted, probes) => {
                threads::map(count, 2, |i| match ivf.search(space, query(i), k, probes, admitted) {
                    hits if hits.len() == k => hits,
                    _ => scanned(i..i + 1).concat(),
                })
            }
            _ => {
                let group =
                    if count > 1 { count.div_ceil(threads::count()).min(SCAN_GROUP) } else { 1 };
                let groups = threads::map(count.div_ceil(group), 2, |at| {
                    scanned(at * group..count.min((at + 1) * group))
                });
                groups.into_iter().flatten().collect()
            }
        })
    }
}
