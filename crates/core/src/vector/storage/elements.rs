//! A vector to and from the bytes that are kept of it. Packing what was unpacked gives the same
//! values again, so rows survive any number of exports.

use half::f16;
use half::slice::HalfFloatSliceExt;

use crate::vector::options::Element;

/// Follows the levels of an int8 row: the values of level 0 and of level 255.
const ENDS: usize = 8;

impl Element {
    pub(super) fn row_bytes(self, length: usize) -> usize {
        match self {
            Self::F32 => 4 * length,
            Self::F16 => 2 * length,
            Self::Int8 => length + ENDS,
            Self::Bits => length,
        }
    }

    pub(super) fn pack<'a>(self, vector: &'a [f32], out: &'a mut Vec<u8>) -> &'a [u8] {
        out.clear();
        match self {
            Self::F32 => return bytemuck::cast_slice(vector),
            Self::F16 => {
                out.extend(vector.iter().flat_map(|&value| f16::from_f32(value).to_le_bytes()))
            }
            Self::Int8 => {
                let [low, high] = ends(vector);
                let (start, span) = (f64::from(low), f64::from(high) - f64::from(low));
                let scale = if span > 0.0 { 255.0 / span } else { 0.0 };
                out.extend(
                    vector.iter().map(|&value| ((f64::from(value) - start) * scale + 0.5) as u8),
                );
                out.extend([low, high].into_iter().flat_map(f32::to_le_bytes));
            }
            Self::Bits => out.extend(vector.iter().map(|&byte| byte as u8)),
        }
        out
    }

    /// Vectors of `length` numbers that lie end to end.
    pub(crate) fn pack_all<'a>(
        self,
        vectors: &'a [f32],
        length: usize,
        out: &'a mut Vec<u8>,
    ) -> &'a [u8] {
        if self == Self::F32 {
            return bytemuck::cast_slice(vectors);
        }
        let mut row = Vec::new();
        vectors
            .chunks(length)
            .for_each(|vector| out.extend_from_slice(self.pack(vector, &mut row)));
        out
    }

    pub(super) fn is_finite(self, row: &[u8], buffer: &mut Vec<f32>) -> bool {
        self.unpack(row, buffer).iter().fold(true, |all, value| all & value.is_finite())
    }

    #[inline(always)]
    pub(super) fn unpack<'a>(self, row: &'a [u8], out: &'a mut Vec<f32>) -> &'a [f32] {
        match self {
            Self::F32 => return bytemuck::cast_slice(row),
            Self::F16 => {
                out.resize(row.len() / 2, 0.0);
                bytemuck::cast_slice::<u8, f16>(row).convert_to_f32_slice(out);
            }
            Self::Int8 => {
                let (levels, ends) = row.split_at(row.len() - ENDS);
                let [low, high] = bytemuck::pod_read_unaligned::<[f32; 2]>(ends).map(f64::from);
                out.resize(levels.len(), 0.0);
                // Weighing both ends gives each of them back exactly, and whole steps too.
                for (value, &level) in out.iter_mut().zip(levels) {
                    let level = f64::from(level);
                    *value = ((low * (255.0 - level) + high * level) * (1.0 / 255.0)) as f32;
                }
            }
            Self::Bits => {
                out.clear();
                out.extend(row.iter().copied().map(f32::from));
            }
        }
        out
    }
}

/// A vector of whole numbers that span no more than a byte gets steps of 1, and is kept exactly.
fn ends(vector: &[f32]) -> [f32; 2] {
    let [low, high] = vector
        .iter()
        .fold([f32::MAX, f32::MIN], |[low, high], &value| [low.min(value), high.max(value)]);
    let whole = high - low <= 255.0 && vector.iter().all(|&value| f32::from(value as i16) == value);
    // Adding 0 turns -0 into 0, which the two would otherwise be left to settle by CPU.
    [low + 0.0, if whole { low + 255.0 } else { high + 0.0 }]
}
