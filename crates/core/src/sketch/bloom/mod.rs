//! A scalable Bloom filter (Almeida et al., 2007): layers that grow in size and tighten in rate.

mod batch;
mod blocked;
mod classic;
mod layer;
mod logarithm;
mod merge;
mod options;
mod stored;

pub use options::BloomOptions;

use layer::{Layer, Shape};

use super::rules::{Layout, check_size, past_max_bytes};
use crate::hash::Hash;
use crate::simd::{Isa, Kernel, Portable, Routine};
use crate::{Error, Result};

const MAX_LAYERS: usize = 4096;

pub struct BloomFilter {
    options: BloomOptions,
    /// Never empty. Items go in the last.
    layers: Vec<Layer>,
}

impl BloomFilter {
    pub fn new(options: BloomOptions) -> Result<Self> {
        options.check()?;
        let options = options.in_force();
        let shape =
            Shape::first(&options).ok_or_else(|| Error::invalid("errorRate is too near to 0"))?;
        check_size(shape.bytes, options.max_bytes)?;
        Ok(Self { options, layers: vec![Layer::new(shape)?] })
    }

    pub fn options(&self) -> &BloomOptions {
        &self.options
    }

    /// Items that were new when added.
    pub fn size(&self) -> u64 {
        self.layers.iter().fold(0, |sum, layer| sum.saturating_add(layer.size))
    }

    /// Of the layers that there are now.
    pub fn capacity(&self) -> u64 {
        self.layers.iter().fold(0, |sum, layer| sum.saturating_add(layer.shape.capacity))
    }

    pub fn layers(&self) -> usize {
        self.layers.len()
    }

    pub fn estimated_error_rate(&self) -> f64 {
        let rates = self.layers.iter().map(Layer::estimated_error_rate);
        rates.fold(0.0, |any, rate| any + (1.0 - any) * rate)
    }

    /// The capacity once the filter can grow no more.
    pub fn max_scaled_capacity(&self) -> u64 {
        self.capacity_within(self.options.max_bytes)
    }

    /// The same, were its limit `max_bytes`.
    pub fn capacity_within(&self, max_bytes: u64) -> u64 {
        self.future(max_bytes)
            .fold(self.capacity(), |sum, shape| sum.saturating_add(shape.capacity))
    }

    pub fn validate_scale_to(&self, items: u64) -> Result<()> {
        if !self.options.scaling {
            return Err(Error::invalid("validateScaleTo needs a filter that scales"));
        }
        let (most, max_bytes) = (self.max_scaled_capacity(), self.options.max_bytes);
        if items <= most {
            return Ok(());
        }
        Err(Error::limit(format!(
            "validateScaleTo is {items}, but with maxBytes of {max_bytes} the filter scales to {most}"
        )))
    }

    /// Says whether the item was new.
    #[inline]
    pub fn add(&mut self, item: &[u8]) -> Result<bool> {
        Kernel::best().run(Adding(self, item))
    }

    #[inline]
    pub fn has(&self, item: &[u8]) -> bool {
        Kernel::best().run(Finding(self, item))
    }

    #[inline(always)]
    fn hash(&self, item: &[u8]) -> Hash {
        match self.options.layout {
            Layout::Native => blocked::hash(item, &self.options),
            Layout::Redis => classic::hash(item),
        }
    }

    #[inline(always)]
    fn contains(&self, hash: Hash) -> bool {
        any_contains(Portable, &self.layers, hash)
    }

    #[inline(always)]
    fn insert(&mut self, isa: impl Isa, hash: Hash) -> Result<bool> {
        match &mut self.layers[..] {
            [older @ .., last] if last.size < last.shape.capacity => {
                Ok(!any_contains(isa, older, hash) && last.insert(isa, hash))
            }
            _ => self.insert_growing(hash),
        }
    }

    #[cold]
    fn insert_growing(&mut self, hash: Hash) -> Result<bool> {
        if self.contains(hash) {
            return Ok(false);
        }
        let shape = self.future(self.options.max_bytes).next().ok_or_else(|| self.why_full())?;
        let mut layer = Layer::new(shape)?;
        layer.insert(Portable, hash);
        self.layers.push(layer);
        Ok(true)
    }

    /// Whether it is something other than `max_bytes` that ends the filter's growth.
    pub fn runs_out_of_layers(&self) -> bool {
        self.future(self.options.max_bytes).count() == self.unbounded_future().count()
    }

    fn why_full(&self) -> Error {
        if !self.options.scaling {
            let capacity = self.capacity();
            Error::full(format!(
                "the filter is full: it does not scale past its capacity of {capacity}"
            ))
        } else if self.runs_out_of_layers() {
            Error::full("the filter is full: it can take no more layers")
        } else {
            past_max_bytes(self.options.max_bytes)
        }
    }

    fn unbounded_future(&self) -> impl Iterator<Item = Shape> {
        let last = self.layers.last().map(|layer| layer.shape);
        let shapes = std::iter::successors(last, |shape| shape.next(&self.options));
        shapes.skip(1).take(MAX_LAYERS - self.layers.len())
    }

    /// The layers that may still be added.
    fn future(&self, max_bytes: u64) -> impl Iterator<Item = Shape> {
        let mut bytes = self.layer_total();
        self.unbounded_future().take_while(move |shape| {
            bytes += shape.bytes;
            bytes <= max_bytes as f64
        })
    }

    fn layer_total(&self) -> f64 {
        self.layers.iter().map(|layer| layer.shape.bytes).sum()
    }
}

#[inline(always)]
fn any_contains(isa: impl Isa, layers: &[Layer], hash: Hash) -> bool {
    for layer in layers.iter().rev() {
        if layer.contains(isa, hash) {
            return true;
        }
    }
    false
}

struct Adding<'a>(&'a mut BloomFilter, &'a [u8]);

impl Routine for Adding<'_> {
    type Output = Result<bool>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Result<bool> {
        self.0.insert(isa, self.0.hash(self.1))
    }
}

struct Finding<'a>(&'a BloomFilter, &'a [u8]);

impl Routine for Finding<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> bool {
        any_contains(isa, &self.0.layers, self.0.hash(self.1))
    }
}
