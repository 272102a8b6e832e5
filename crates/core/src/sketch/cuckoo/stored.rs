//! A cuckoo filter as a snapshot, and as a dump.

use std::collections::BTreeMap;

use super::layer::Layer;
use super::shape::Shape;
use super::{CuckooFilter, CuckooOptions, MAX_LAYERS};
use crate::error::ensure;
use crate::sketch::Sketch;
use crate::sketch::dump::{Dump, Fields, put_fields};
use crate::sketch::rules::{Layout, MAX_COUNT, add_count, check_size};
use crate::snapshot::{Kind, Reader, Restore, Structure, Writer};
use crate::{Error, Mover, Result, narrow};

impl Structure for CuckooFilter {
    fn kind(&self) -> Kind {
        Self::KIND
    }

    fn bytes(&self) -> usize {
        self.total_bytes()
    }

    fn write_sections(&self, out: &mut Writer) -> Result<()> {
        let options = &self.options;
        out.section(&[
            options.capacity,
            options.error_rate.map_or(0, f64::to_bits),
            options.bucket_size as u64,
            options.max_iterations as u64,
            options.expansion,
            options.layout as u64,
            options.seed,
            options.max_bytes,
            self.size,
            self.deletes,
        ])?;
        out.section(&Vec::from_iter(self.layers.iter().map(|layer| layer.shape.rank)))?;
        self.layers.iter().try_for_each(|layer| out.section(layer.bytes()))?;
        out.section(&Vec::from_iter(
            self.repeats.iter().map(|(&[low, high], &count)| [low, high, count]),
        ))
    }
}

fn stored_shapes(options: &CuckooOptions, size: u64, ranks: &[u32]) -> Result<Vec<Shape>> {
    options.check().map_err(Error::corrupt)?;
    ensure(options.in_force() == *options && size <= MAX_COUNT, "its sizes are impossible")?;
    let least_step = u32::from(options.layout == Layout::Redis);
    let stepwise =
        ranks.windows(2).all(|pair| (least_step..=1).contains(&pair[1].wrapping_sub(pair[0])));
    let ordered = ranks.first() == Some(&0) && ranks.len() <= MAX_LAYERS && stepwise;
    let shapes = ranks.iter().map(|&rank| ordered.then(|| Shape::new(options, rank)).flatten());
    let shapes = shapes.collect::<Option<Vec<_>>>().filter(|_| ordered);
    shapes.ok_or_else(|| Error::corrupt("its layers are impossible"))
}

impl Sketch for CuckooFilter {
    fn max_bytes_mut(&mut self) -> &mut u64 {
        &mut self.options.max_bytes
    }

    fn relocate(&mut self, mover: &mut dyn Mover) {
        mover.move_vec(&mut self.layers);
        self.layers.iter_mut().for_each(|layer| layer.relocate(mover));
    }
}

impl Restore for CuckooFilter {
    const KIND: Kind = Kind::CuckooFilter;

    fn read_sections(input: &mut Reader) -> Result<Self> {
        let [
            capacity,
            rate,
            bucket_size,
            max_iterations,
            expansion,
            layout,
            seed,
            max_bytes,
            size,
            deletes,
        ] = input.words()?;
        let options = CuckooOptions {
            capacity,
            error_rate: (rate != 0).then(|| f64::from_bits(rate)),
            bucket_size: narrow(bucket_size),
            max_iterations: narrow(max_iterations),
            expansion,
            layout: Layout::from_word(layout)?,
            seed,
            max_bytes,
        };
        let shapes = stored_shapes(&options, size, &input.vec()?)?;
        let layers = shapes
            .into_iter()
            .map(|shape| Layer::with_bytes(shape, &input.slab(narrow(shape.bytes()))?));
        let layers = layers.collect::<Result<_>>()?;
        let (mut repeats, mut total) = (BTreeMap::new(), 0);
        for [low, high, count] in input.vec::<[u64; 3]>()? {
            total = add_count(total, count).map_err(Error::corrupt)?;
            let sound = count > 0 && total <= size && options.layout == Layout::Native;
            ensure(
                sound && repeats.insert([low, high], count).is_none(),
                "its repeats are impossible",
            )?;
        }
        Ok(Self { options, layers, repeats, size, deletes })
    }
}

/// Items, buckets, deletes, layers, bucket size, iterations, expansion.
const HEAD: [usize; 7] = [8, 8, 8, 8, 2, 2, 2];
/// What older servers put after those.
const PADDING: usize = 6;

impl Dump for CuckooFilter {
    fn dump_header(&self) -> Vec<u8> {
        let CuckooOptions { bucket_size, max_iterations, expansion, .. } = self.options;
        let (buckets, layers) = (self.buckets() as u64, self.layers.len() as u64);
        let words = [
            self.size,
            buckets,
            self.deletes,
            layers,
            bucket_size as u64,
            max_iterations as u64,
            expansion,
        ];
        let mut out = Vec::new();
        put_fields(&mut out, HEAD, words);
        out
    }

    fn from_dump_header(header: &[u8], max_bytes: u64) -> Result<Self> {
        let mut fields = Fields(header);
        let [size, buckets, deletes, layers, bucket_size, max_iterations, expansion] =
            fields.take(HEAD)?;
        ensure([0, PADDING].contains(&fields.0.len()), "its header is too long")?;
        let options = CuckooOptions {
            capacity: buckets.saturating_mul(bucket_size),
            bucket_size: narrow(bucket_size),
            max_iterations: narrow(max_iterations),
            expansion,
            max_bytes,
            ..CuckooOptions::new(Layout::Redis)
        };
        let ranks = Vec::from_iter(0..layers.min(MAX_LAYERS as u64 + 1) as u32);
        let shapes = stored_shapes(&options, size, &ranks)?;
        check_size(shapes.iter().map(|shape| shape.bytes() as f64).sum(), max_bytes)?;
        let layers = shapes.into_iter().map(Layer::new).collect::<Result<_>>()?;
        Ok(Self { options, layers, repeats: BTreeMap::new(), size, deletes })
    }

    fn layer_bytes(&self) -> impl Iterator<Item = &[u8]> {
        self.layers.iter().map(Layer::bytes)
    }

    fn layer_bytes_mut(&mut self) -> impl Iterator<Item = &mut [u8]> {
        self.layers.iter_mut().map(Layer::bytes_mut)
    }
}
