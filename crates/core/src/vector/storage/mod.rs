//! The vectors, one to a slot.

mod elements;
mod exact;

pub use exact::{ExactQuery, LEAST_SQUARE, Measure};

use super::options::Element;
use super::slot::Slot;
use crate::Result;
use crate::error::ensure;
use crate::simd::Kernel;
use crate::slab::Slab;
use crate::snapshot::{Reader, Writer};

pub struct Storage {
    element: Element,
    row_bytes: usize,
    kernel: Kernel,
    rows: Slab<u8>,
}

impl Storage {
    /// For vectors of `length` numbers.
    pub fn new(length: usize, element: Element, kernel: Kernel) -> Self {
        Self { element, row_bytes: element.row_bytes(length), kernel, rows: Slab::default() }
    }

    pub fn grow_to(&mut self, slots: usize) -> Result<()> {
        self.rows.grow_to(slots.saturating_mul(self.row_bytes))
    }

    pub fn truncate(&mut self, slots: usize) {
        self.rows.truncate(slots * self.row_bytes);
    }

    pub fn copy(&mut self, from: Slot, to: Slot) {
        let start = from as usize * self.row_bytes;
        self.rows.copy_within(start..start + self.row_bytes, to as usize * self.row_bytes);
    }

    /// The bytes of all slots, and how many each has.
    pub fn table(&self) -> (&[u8], usize) {
        (&self.rows, self.row_bytes)
    }

    /// The bytes that are kept of a vector.
    #[inline(always)]
    pub fn raw(&self, slot: Slot) -> &[u8] {
        &self.rows[slot as usize * self.row_bytes..][..self.row_bytes]
    }

    pub fn raw_mut(&mut self, slot: Slot) -> &mut [u8] {
        &mut self.rows[slot as usize * self.row_bytes..][..self.row_bytes]
    }

    /// The bytes that would be kept of `vector`.
    pub fn pack<'a>(&self, vector: &'a [f32], buffer: &'a mut Vec<u8>) -> &'a [u8] {
        self.element.pack(vector, buffer)
    }

    #[inline(always)]
    pub fn get<'a>(&'a self, slot: Slot, buffer: &'a mut Vec<f32>) -> &'a [f32] {
        self.element.unpack(self.raw(slot), buffer)
    }

    pub fn set(&mut self, slot: Slot, vector: &[f32]) {
        let mut buffer = Vec::new();
        let packed = self.pack(vector, &mut buffer);
        self.raw_mut(slot).copy_from_slice(packed);
    }

    pub fn bytes(&self) -> usize {
        self.rows.bytes()
    }

    pub fn write(&self, out: &mut Writer, slots: usize) -> Result<()> {
        out.section(&self.rows[..slots * self.row_bytes])
    }

    pub fn read(&mut self, input: &mut Reader, slots: usize) -> Result<()> {
        self.rows = input.bulk(slots.saturating_mul(self.row_bytes))?;
        let mut buffer = Vec::new();
        let finite = |slot| {
            self.get(slot, &mut buffer).iter().fold(true, |all, value| all & value.is_finite())
        };
        ensure(input.is_mapped() || (0..slots as Slot).all(finite), "a vector is not finite")
    }
}
