//! Merges fingerprint by fingerprint. One can move to a layer that is no finer than its own, since
//! the bits for a finer one are gone.

use super::CuckooFilter;
use super::layer::Layer;
use super::shape::{Place, Shape};
use crate::sketch::rules::{Layout, add_count};
use crate::{Error, Result};

/// Into a table that is nearly full, a long search costs more than it finds.
const MAX_STEPS: usize = 64;

impl CuckooFilter {
    /// On an error nothing changes.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        self.options.check_mergeable(&other.options)?;
        let layers = self.layers.iter().map(|layer| Layer::with_bytes(layer.shape, layer.bytes()));
        let mut merged = Self {
            options: self.options,
            layers: layers.collect::<Result<_>>()?,
            repeats: self.repeats.clone(),
            size: add_count(self.size, other.size)?,
            deletes: self.deletes.saturating_add(other.deletes),
        };
        for theirs in &other.layers {
            let mut home = merged.home_for(&theirs.shape)?;
            for place in (0..theirs.shape.slots()).filter_map(|slot| theirs.entry(slot)) {
                while !merged.take(home, &theirs.shape, place) {
                    home = merged.add_twin(home)?;
                }
            }
        }
        for (&key, &count) in &other.repeats {
            merged.add_repeats(key, count)?;
        }
        *self = merged;
        Ok(())
    }

    /// The last layer that is as fine as `shape`. The other filter's layers come in order of rank,
    /// so one that is missing here is the next to grow.
    fn home_for(&mut self, shape: &Shape) -> Result<usize> {
        if self.last().shape.rank < shape.rank {
            self.layers.push(self.new_layer(shape.rank)?);
        }
        Ok(self.layers.partition_point(|layer| layer.shape.rank <= shape.rank) - 1)
    }

    fn take(&mut self, home: usize, from: &Shape, place: Place) -> bool {
        let Self { layers, options, .. } = self;
        let steps = if options.expansion == 0 { options.max_iterations } else { MAX_STEPS };
        // Only a layer that cannot be given a twin need look to the coarser ones.
        let first = if options.layout == Layout::Redis && options.expansion > 1 { 0 } else { home };
        layers[first..=home].iter_mut().rev().any(|layer| {
            let place = layer.shape.coarsen(from, place);
            place.is_some_and(|place| layer.put(place) || layer.force(place, steps))
        })
    }

    /// Adds a layer like the one at `home`, and gives its position.
    fn add_twin(&mut self, home: usize) -> Result<usize> {
        // A dump tells a layer's size by its position alone.
        match (self.options.layout, self.options.expansion) {
            (Layout::Redis, 2..) => Err(Error::full(
                "cannot merge: the layers are too full, and the redis layout fixes their sizes",
            )),
            (Layout::Redis, _) => {
                self.layers.push(self.new_layer(self.layers.len() as u32)?);
                Ok(self.layers.len() - 1)
            }
            (Layout::Native, _) => {
                self.layers.insert(home + 1, self.new_layer(self.layers[home].shape.rank)?);
                Ok(home + 1)
            }
        }
    }
}
