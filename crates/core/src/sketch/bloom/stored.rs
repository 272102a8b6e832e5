//! A Bloom filter as a snapshot, and as a dump.

use super::layer::{Layer, Shape};
use super::{BloomFilter, BloomOptions, MAX_LAYERS, classic};
use crate::error::ensure;
use crate::sketch::Sketch;
use crate::sketch::dump::{Dump, Fields, put_fields};
use crate::sketch::rules::{Layout, MAX_COUNT, check_size};
use crate::snapshot::{Kind, Reader, Restore, Structure, Writer};
use crate::{Error, ErrorCode, Mover, Result};

impl Structure for BloomFilter {
    fn kind(&self) -> Kind {
        Self::KIND
    }

    fn bytes(&self) -> usize {
        self.layer_total() as usize
    }

    fn write_sections(&self, out: &mut Writer) -> Result<()> {
        let options = &self.options;
        out.section(&[
            options.capacity,
            options.error_rate.to_bits(),
            options.scaling.into(),
            options.expansion,
            options.tightening_ratio.to_bits(),
            options.layout as u64,
            options.seed,
            options.max_bytes,
            self.layers.len() as u64,
        ])?;
        for Layer { shape, size, words } in &self.layers {
            let rate = shape.error_rate.to_bits();
            out.section(&[shape.capacity, rate, shape.bytes as u64, shape.probes.into(), *size])?;
            out.section(words)?;
        }
        Ok(())
    }
}

fn check_layers(count: u64) -> Result<()> {
    ensure((1..=MAX_LAYERS as u64).contains(&count), "its count of layers is impossible")
}

fn stored_shape(layout: Layout, [capacity, rate, bytes, probes, size]: [u64; 5]) -> Result<Shape> {
    let probes = u32::try_from(probes).unwrap_or(0);
    let shape =
        Shape { layout, capacity, error_rate: f64::from_bits(rate), bytes: bytes as f64, probes };
    ensure(size.max(bytes) <= MAX_COUNT, "a layer is impossibly large")?;
    shape.check().map(|()| shape)
}

impl Sketch for BloomFilter {
    fn max_bytes_mut(&mut self) -> &mut u64 {
        &mut self.options.max_bytes
    }

    fn relocate(&mut self, mover: &mut dyn Mover) {
        mover.move_vec(&mut self.layers);
        self.layers.iter_mut().for_each(|layer| layer.words.relocate(mover));
    }
}

impl Restore for BloomFilter {
    const KIND: Kind = Kind::BloomFilter;

    fn read_sections(input: &mut Reader) -> Result<Self> {
        let [capacity, rate, scaling, expansion, ratio, layout, seed, max_bytes, count] =
            input.words()?;
        let options = BloomOptions {
            capacity,
            error_rate: f64::from_bits(rate),
            scaling: scaling != 0,
            expansion,
            tightening_ratio: f64::from_bits(ratio),
            layout: Layout::from_word(layout)?,
            seed,
            max_bytes,
        };
        options.check().map_err(Error::corrupt)?;
        check_layers(count)?;
        let layers = (0..count).map(|_| {
            let words @ [_, _, _, _, size] = input.words()?;
            let shape = stored_shape(options.layout, words)?;
            Ok(Layer { shape, size, words: input.slab(shape.bytes as usize / 8)? })
        });
        Ok(Self { options, layers: layers.collect::<Result<_>>()? })
    }
}

/// Items, layers, flags, expansion.
const HEAD: [usize; 4] = [8, 4, 4, 4];
/// Bytes, bits, items, rate, bits per item, probes, capacity, and a power of two that is unused.
const LAYER: [usize; 8] = [8, 8, 8, 8, 8, 4, 8, 1];
/// Sizes are not rounded to a power of two, and the hash has 64 bits.
const MODERN: u64 = 1 | 4;
const NON_SCALING: u64 = 8;

impl Dump for BloomFilter {
    fn dump_header(&self) -> Vec<u8> {
        let mut out = Vec::new();
        let flags = MODERN | if self.options.scaling { 0 } else { NON_SCALING };
        put_fields(
            &mut out,
            HEAD,
            [self.size(), self.layers.len() as u64, flags, self.options.expansion],
        );
        for &Layer { shape, size, .. } in &self.layers {
            let Shape { capacity, error_rate, probes, .. } = shape;
            let (bytes, per_item) =
                (shape.bytes as u64, classic::bits_per_item(error_rate).to_bits());
            let words = [
                bytes,
                8 * bytes,
                size,
                error_rate.to_bits(),
                per_item,
                probes.into(),
                capacity,
                0,
            ];
            put_fields(&mut out, LAYER, words);
        }
        out
    }

    fn from_dump_header(header: &[u8], max_bytes: u64) -> Result<Self> {
        let mut fields = Fields(header);
        let [items, count, flags, expansion] = fields.take(HEAD)?;
        check_layers(count)?;
        ensure(flags < 16, "its header has unknown flags")?;
        let mut shapes = Vec::new();
        for _ in 0..count {
            let [bytes, bits, size, rate, _, probes, capacity, power] = fields.take(LAYER)?;
            refuse_old_forms(flags, power)?;
            ensure(bytes.checked_mul(8) == Some(bits), "a layer's bits and bytes disagree")?;
            shapes
                .push((stored_shape(Layout::Redis, [capacity, rate, bytes, probes, size])?, size));
        }
        ensure(fields.0.is_empty(), "its header is too long")?;
        let sum: u128 = shapes.iter().map(|&(_, size)| u128::from(size)).sum();
        ensure(sum == items.into(), "its layers' items do not add up")?;
        check_size(shapes.iter().map(|(shape, _)| shape.bytes).sum(), max_bytes)?;
        let (first, scaling) = (shapes[0].0, flags & NON_SCALING == 0);
        let options = BloomOptions {
            capacity: first.capacity,
            // A dump does not say what was asked for, so RedisBloom's ratio of a half is assumed.
            error_rate: (first.error_rate * if scaling { 2.0 } else { 1.0 }).min(1f64.next_down()),
            scaling,
            expansion,
            layout: Layout::Redis,
            max_bytes,
            ..BloomOptions::default()
        };
        options.check().map_err(Error::corrupt)?;
        let layers =
            shapes.into_iter().map(|(shape, size)| Ok(Layer { size, ..Layer::new(shape)? }));
        Ok(Self { options, layers: layers.collect::<Result<_>>()? })
    }

    fn layer_bytes(&self) -> impl Iterator<Item = &[u8]> {
        self.layers.iter().map(|layer| bytemuck::cast_slice(&layer.words))
    }

    fn layer_bytes_mut(&mut self) -> impl Iterator<Item = &mut [u8]> {
        self.layers.iter_mut().map(|layer| bytemuck::cast_slice_mut(&mut layer.words))
    }
}

fn refuse_old_forms(flags: u64, power: u64) -> Result<()> {
    let form = if flags & 4 == 0 {
        "a 32-bit hash"
    } else if flags & !NON_SCALING != MODERN || power != 0 {
        "sizes rounded to a power of two"
    } else {
        return Ok(());
    };
    Err(ErrorCode::UnsupportedVersion.error(format!("the dump is of an old form, with {form}")))
}
