//! Merges layer by layer. Two full layers folded into one would have many times their rate, so a
//! scaling filter keeps them side by side, where their rates only add.

use super::layer::Layer;
use super::{BloomFilter, MAX_LAYERS};
use crate::Result;
use crate::cold_sort::cold_sort;
use crate::sketch::rules::past_max_bytes;
use crate::slab::Slab;

impl BloomFilter {
    /// On an error nothing changes.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        self.options.check_mergeable(&other.options)?;
        let twins = |theirs: &Layer| {
            let shape = theirs.shape;
            self.layers.iter().enumerate().filter(move |(_, ours)| ours.shape == shape)
        };
        // Layers that have no twin here must be kept, so they have first claim on the room.
        let (mut bytes, mut count) = (self.layer_total(), self.layers.len());
        for theirs in other.layers.iter().filter(|theirs| twins(theirs).next().is_none()) {
            (bytes, count) = (bytes + theirs.shape.bytes, count + 1);
        }
        let fits = |bytes, count| bytes <= self.options.max_bytes as f64 && count <= MAX_LAYERS;
        if count > self.layers.len() && !fits(bytes, count) {
            return Err(past_max_bytes(self.options.max_bytes));
        }
        let (mut folded, mut kept) = (Vec::<(usize, &Layer)>::new(), Vec::new());
        for theirs in &other.layers {
            // A layer that has already taken one is fuller than its bits yet show.
            let sized = twins(theirs).map(|(at, ours)| {
                let taken = folded.iter().any(|&(earlier, _)| earlier == at);
                let size = ours.union_size(theirs);
                let roomy = size <= ours.shape.capacity.max(ours.size) && !taken;
                (!roomy, size, at)
            });
            match sized.min() {
                Some((true, ..))
                    if self.options.scaling && fits(bytes + theirs.shape.bytes, count + 1) =>
                {
                    (bytes, count) = (bytes + theirs.shape.bytes, count + 1);
                }
                Some((.., at)) => {
                    folded.push((at, theirs));
                    continue;
                }
                None => {}
            }
            kept.push(Layer { words: Slab::copy_of(&theirs.words)?, ..*theirs });
        }
        for (at, theirs) in folded {
            let ours = &mut self.layers[at];
            ours.size = ours.union_size(theirs);
            ours.words.iter_mut().zip(&*theirs.words).for_each(|(word, other)| *word |= other);
        }
        self.layers.extend(kept);
        // Growth goes on from the tightest layer, and the emptiest of those.
        cold_sort(&mut self.layers, |a, b| {
            b.shape.error_rate.total_cmp(&a.shape.error_rate).then(b.size.cmp(&a.size))
        });
        Ok(())
    }
}
