//! The planner: counts the rows that a search may give, and chooses how to find the nearest.

use super::VectorIndex;
use super::finder::Finder;
use crate::error::check_room;
use crate::vector::batch::check_vectors;
use crate::vector::filter::Filter;
use crate::vector::options::{Element, Metric, SearchOptions};
use crate::vector::scan::scan;
use crate::vector::slot::{Admitted, Hit, Slot};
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

    /// The slots of the rows that match, in ascending order.
    pub fn matching(&self, filter: &Filter) -> Result<Vec<Slot>> {
        Ok(self.fields.select(filter, self.keys.live())?.iter().collect())
    }

    /// The nearest rows to each of `queries`, which lie end to end. Each gets `k` hits, if that
    /// many rows match and are within the greatest distance.
    pub fn search(&self, queries: &[f32], options: &SearchOptions) -> Result<Vec<Vec<Hit>>> {
        let count = self.check_search(queries, options)?;
        let matches = options
            .filter
            .as_ref()
            .map(|filter| self.fields.select(filter, self.keys.live()))
            .transpose()?;
        let admitted = match &matches {
            Some(rows) => Admitted { rows, count: rows.count(), of: self.len() },
            None => Admitted { rows: self.keys.live(), count: self.len(), of: self.len() },
        };
        let (k, metric) =
            (options.k.min(admitted.count), options.metric.unwrap_or(self.options.metric));
        if k == 0 {
            return Ok(vec![Vec::new(); count]);
        }
        // A scan holds a few hits for each that it gives, in lists that abort if they cannot grow.
        check_room(count.saturating_mul(k), 6 * size_of::<Hit>())?;
        let (storage, length) = (&self.space.storage, self.options.length());
        let query = |i: usize| &queries[i * length..][..length];
        let scanned = |range: std::ops::Range<usize>| {
            scan(storage, range.map(query), metric, admitted.rows, k)
        };
        let approximate = !options.exact
            && metric == self.options.metric
            && admitted.count > SCANNED_ROWS.max(4 * k);
        let mut found = match &self.finder {
            Finder::Hnsw(graph) if approximate => {
                let ef = options.ef.unwrap_or(self.options.ef).fixed();
                let plan = graph.plan_search(admitted, k, ef)?;
                threads::map(count, 4, |i| match graph.search(&self.space, &plan, query(i)) {
                    hits if hits.len() == k => hits,
                    _ => scanned(i..i + 1).concat(),
                })
            }
            Finder::Ivf(ivf) if approximate && ivf.pays_for(admitted) => {
                let probes = options.probes.unwrap_or(self.options.probes).fixed();
                threads::map(count, 2, |i| {
                    ivf.search(storage, query(i), metric, k, probes, admitted)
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
        };
        for hits in &mut found {
            if metric == Metric::Ip {
                hits.iter_mut().for_each(|hit| hit.distance += 1.0);
            }
            hits.retain(|hit| hit.distance <= options.max_distance);
        }
        Ok(found)
    }
}
