//! A t-digest as a snapshot. Waiting values stay waiting, so that saving changes no later answer.

use super::centroid::Centroid;
use super::{MAX_COUNT, TDigest, TDigestOptions, check_values, check_weight};
use crate::error::ensure;
use crate::sketch::Sketch;
use crate::snapshot::{Kind, Reader, Restore, Structure, Writer};
use crate::{Error, Mover, Result, narrow};

impl Structure for TDigest {
    fn kind(&self) -> Kind {
        Self::KIND
    }

    fn bytes(&self) -> usize {
        // Counts the buffer as full and the curve as made, as both soon are.
        let centroids = self.centroids.len() * (size_of::<Centroid>() + 24);
        size_of::<Self>() + centroids + 8 * self.bufferful() + 16 * self.weighted.len()
    }

    fn write_sections(&self, out: &mut Writer) -> Result<()> {
        let TDigestOptions { compression, max_bytes } = self.options;
        out.section(&[compression as u64, max_bytes, self.count.to_bits(), self.merges])?;
        // The sign of a weight says whether its centroid is uniform.
        let pair =
            |&Centroid { mean, weight, uniform }| [mean, if uniform { -weight } else { weight }];
        out.section::<[f64; 2]>(&Vec::from_iter(self.centroids.iter().map(pair)))?;
        out.section(&self.singles)?;
        out.section(&self.weighted)
    }
}

impl Sketch for TDigest {
    fn max_bytes_mut(&mut self) -> &mut u64 {
        &mut self.options.max_bytes
    }

    fn relocate(&mut self, mover: &mut dyn Mover) {
        mover.move_vec(&mut self.centroids);
        mover.move_vec(&mut self.singles);
    }
}

impl Restore for TDigest {
    const KIND: Kind = Kind::TDigest;

    fn read_sections(input: &mut Reader) -> Result<Self> {
        let [compression, max_bytes, count, merges] = input.words()?;
        let options = TDigestOptions { compression: narrow(compression), max_bytes };
        options.check().map_err(Error::corrupt)?;
        let centroid = |[mean, weight]: [f64; 2]| Centroid {
            mean,
            weight: weight.abs(),
            uniform: weight < 0.0,
        };
        let digest = Self {
            centroids: input.vec()?.into_iter().map(centroid).collect(),
            singles: input.vec()?,
            weighted: input.vec()?,
            count: f64::from_bits(count),
            merges,
            ..Self::new(options)?
        };
        digest.check().map(|()| digest)
    }
}

impl TDigest {
    fn check(&self) -> Result<()> {
        let merged = self.centroids.iter().map(|centroid| [centroid.mean, centroid.weight]);
        let singles = self.singles.iter().map(|&value| [value, 1.0]);
        let mut total = 0.0;
        for [value, weight] in merged.chain(singles).chain(self.weighted.iter().copied()) {
            check_values(&[value]).and(check_weight(weight)).map_err(Error::corrupt)?;
            total += weight;
        }
        // Fractions may have been summed in another order.
        let adds_up = (total - self.count).abs() <= 1e-3 * total && self.count <= MAX_COUNT as f64;
        ensure(adds_up, "its weights do not add up")?;
        ensure(
            self.centroids.is_sorted_by_key(|centroid| centroid.mean),
            "its centroids are out of order",
        )?;
        ensure(self.waiting() < self.bufferful(), "its buffer is too long")
    }
}
