//! The best nodes of a walk so far, in order.

use crate::vector::slot::Hit;

/// In WebAssembly a block move is a call into the runtime, so fewer hits are moved one by one.
const FEW: usize = 32;

#[derive(Default)]
pub struct Beam {
    /// Those past the width are kept for when it widens.
    hits: Vec<Hit>,
    width: usize,
}

impl Beam {
    pub fn reset(&mut self, width: usize) {
        self.hits.clear();
        self.width = width;
    }

    /// `hits` must be in order.
    pub fn fill(&mut self, hits: &[Hit], width: usize) {
        self.reset(width);
        self.hits.extend_from_slice(hits);
    }

    pub fn widen(&mut self, width: usize) {
        self.width = self.width.max(width);
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// What a node must beat to get in.
    #[inline]
    pub fn bar(&self) -> f64 {
        self.hits.get(self.width - 1).map_or(f64::INFINITY, |last| last.distance)
    }

    pub fn hits(&self) -> impl Iterator<Item = Hit> + Clone {
        self.hits.iter().take(self.width).copied()
    }

    /// Those that score `limit` or less.
    pub fn within(&self, limit: f64) -> &[Hit] {
        let hits = &self.hits[..self.width.min(self.hits.len())];
        &hits[..hits.partition_point(|hit| hit.distance <= limit)]
    }

    #[inline(always)]
    pub fn insert(&mut self, mut hit: Hit) {
        // Once a walk has arrived, nodes are expanded in nearly rising order.
        if self.hits.last().is_none_or(|last| last.distance <= hit.distance) {
            return self.hits.push(hit);
        }
        let at = self.hits.partition_point(|other| other.distance <= hit.distance);
        if cfg!(target_family = "wasm") && self.hits.len() - at < FEW {
            self.hits[at..].iter_mut().for_each(|later| std::mem::swap(later, &mut hit));
            self.hits.push(hit);
        } else {
            self.hits.insert(at, hit);
        }
    }
}
