//! A search's options, as they cross from JavaScript.

use nearish_core::vector::{Choice, Effort, SearchOptions, VectorIndex};
use nearish_core::{ErrorCode, Result};

use super::hits::Parts;

/// Options come as numbers, since reading an object's properties would cost more than the
/// rest of the crossing. `js/vector/search-options.ts` writes them; -1 is one not given.
pub fn read(
    index: &VectorIndex,
    numbers: &[f64],
    filter: Option<&str>,
) -> Result<(SearchOptions, Parts)> {
    let &[k, ef, probes, metric, exact, max_distance, parts, group_by] = numbers else {
        return Err(ErrorCode::InvalidArgument.error("malformed search options"));
    };
    let given = |number: f64| (number >= 0.0).then_some(number as usize);
    let options = SearchOptions {
        k: k as usize,
        filter: filter.map(|text| index.parse_filter(text.as_bytes())).transpose()?,
        ef: given(ef).map(Effort::numbered),
        probes: given(probes).map(Effort::numbered),
        metric: given(metric).map(|number| Choice::numbered(number as u64)).transpose()?,
        exact: exact != 0.0,
        max_distance,
        group_by: given(group_by),
    };
    Ok((options, parts as Parts))
}
