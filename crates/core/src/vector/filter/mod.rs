//! Which rows a search may give, as a tree.

mod cursor;
mod parse;
mod schema;

pub use cursor::{Cursor, Word};

/// Fields are known by their place among the index's.
#[derive(Clone, Debug, PartialEq)]
pub enum Filter {
    /// Of no parts, this is every row.
    All(Vec<Filter>),
    /// Of no parts, this is no row.
    Any(Vec<Filter>),
    /// Rows that lack a field match the negation of any test on it.
    Not(Box<Filter>),
    Has(usize),
    /// Rows that have one of these keys.
    Keys(Vec<Vec<u8>>),
    /// Rows that have one of these tags, or one that begins with one of these.
    Tags {
        field: usize,
        equal: Vec<Vec<u8>>,
        prefixed: Vec<Vec<u8>>,
    },
    /// Rows within one of these ranges, which are closed, sorted and apart.
    Ranges {
        field: usize,
        ranges: Vec<[f64; 2]>,
    },
}

// Each test costs a pass over its column, so neighbours that test one field become one test.
impl Filter {
    fn range(field: usize, low: f64, high: f64) -> Self {
        Self::Ranges { field, ranges: Vec::from_iter((low <= high).then_some([low, high])) }
    }

    /// Each bound comes with whether the range leaves it out.
    pub fn between(field: usize, low: (f64, bool), high: (f64, bool)) -> Self {
        // No float lies beyond an infinity, and NaN makes the range empty.
        let inward = |(bound, open): (f64, bool), next: f64| match open {
            false => bound,
            true if next == bound => f64::NAN,
            true => next,
        };
        Self::range(field, inward(low, low.0.next_up()), inward(high, high.0.next_down()))
    }

    /// Becomes `self` and `next`, if one test can say that.
    pub fn narrow(&mut self, next: &mut Self) -> bool {
        if let (Self::Ranges { field, ranges: a }, Self::Ranges { field: same, ranges: b }) =
            (&*self, next)
            && let (&[[a_low, a_high]], &[[b_low, b_high]]) = (&a[..], &b[..])
            && field == same
        {
            *self = Self::range(*field, a_low.max(b_low), a_high.min(b_high));
            return true;
        }
        false
    }

    /// Becomes `self` or `next`, if one test can say that. [`Self::any`] must then tidy it.
    pub fn widen(&mut self, next: &mut Self) -> bool {
        match (self, next) {
            (Self::Ranges { field, ranges }, Self::Ranges { field: same, ranges: more })
                if field == same =>
            {
                ranges.append(more)
            }
            (
                Self::Tags { field, equal, prefixed },
                Self::Tags { field: same, equal: a, prefixed: b },
            ) if field == same => {
                equal.append(a);
                prefixed.append(b);
            }
            (Self::Keys(keys), Self::Keys(more)) => keys.append(more),
            _ => return false,
        }
        true
    }

    pub fn all(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 { parts.swap_remove(0) } else { Self::All(parts) }
    }

    pub fn any(mut parts: Vec<Self>) -> Self {
        for part in &mut parts {
            if let Self::Ranges { ranges, .. } = part {
                ranges.sort_by(|a, b| a[0].total_cmp(&b[0]));
                ranges.dedup_by(|next, last| {
                    let overlaps = next[0] <= last[1];
                    last[1] = if overlaps { last[1].max(next[1]) } else { last[1] };
                    overlaps
                });
            }
        }
        if parts.len() == 1 { parts.swap_remove(0) } else { Self::Any(parts) }
    }

    /// The field that it tests, if it is one test.
    pub(super) fn field(&self) -> Option<usize> {
        match *self {
            Self::Has(field) | Self::Tags { field, .. } | Self::Ranges { field, .. } => Some(field),
            _ => None,
        }
    }

    /// The count of passes that it takes to evaluate.
    pub fn passes(&self) -> usize {
        match self {
            Self::All(parts) | Self::Any(parts) => {
                1 + parts.iter().map(Self::passes).sum::<usize>()
            }
            Self::Not(part) => 1 + part.passes(),
            Self::Tags { prefixed, .. } => prefixed.len().max(1),
            Self::Has(_) | Self::Keys(_) | Self::Ranges { .. } => 1,
        }
    }
}
