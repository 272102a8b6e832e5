//! One sort for every list that is short or seldom sorted. Each use of the standard library's adds
//! about 8 kB to the binary, and the package holds eight binaries.

use std::cmp::Ordering;

/// A stable sort.
pub fn cold_sort<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    let mut sources = ranked(items.len(), &|a, b| compare(&items[a], &items[b]));
    for start in 0..items.len() {
        let mut at = start;
        // A place that has its item becomes its own source, so each cycle is walked once.
        loop {
            let source = std::mem::replace(&mut sources[at], at);
            if source == start || source == at {
                break;
            }
            items.swap(at, source);
            at = source;
        }
    }
}

#[inline(never)]
fn ranked(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut places = Vec::from_iter(0..count);
    places.sort_by(|&a, &b| compare(a, b));
    places
}

#[cfg(test)]
mod tests {
    use super::cold_sort;
    use crate::random::nth;

    #[test]
    fn it_agrees_with_the_standard_stable_sort() {
        for count in 0..200 {
            let mut ours = Vec::from_iter((0..count).map(|at| (nth(count, at) % 20, at)));
            let mut theirs = ours.clone();
            cold_sort(&mut ours, |a, b| a.0.cmp(&b.0));
            theirs.sort_by_key(|pair| pair.0);
            assert_eq!(ours, theirs);
        }
    }
}
