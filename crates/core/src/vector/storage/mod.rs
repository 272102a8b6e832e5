//! The vectors, one to a slot.

mod elements;
mod exact;
mod filed;

pub use exact::{ExactQuery, LEAST_SQUARE, Measure};
pub use filed::{Filed, Place, Segment, checksum};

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
    /// It stays empty if the vectors are filed.
    rows: Slab<u8>,
    filed: Option<Box<Filed>>,
}

impl Storage {
    /// For vectors of `length` numbers.
    pub fn new(length: usize, element: Element, kernel: Kernel) -> Self {
        let row_bytes = element.row_bytes(length);
        Self { element, row_bytes, kernel, rows: Slab::default(), filed: None }
    }

    /// From now on, if it does not already. It must have no vectors in memory.
    pub fn keep_in_files(&mut self) -> Result<&mut Filed> {
        match &mut self.filed {
            Some(filed) => Ok(filed),
            none => Ok(none.insert(Box::new(Filed::new(self.element, self.row_bytes)?))),
        }
    }

    #[inline(always)]
    pub fn filed(&self) -> Option<&Filed> {
        self.filed.as_deref().filter(|_| !cfg!(target_family = "wasm"))
    }

    pub fn filed_mut(&mut self) -> Option<&mut Filed> {
        self.filed.as_deref_mut().filter(|_| !cfg!(target_family = "wasm"))
    }

    pub fn grow_to(&mut self, slots: usize) -> Result<()> {
        match self.filed_mut() {
            Some(filed) => filed.grow_to(slots),
            None => self.rows.grow_to(slots.saturating_mul(self.row_bytes)),
        }
    }

    /// Makes storing so many new rows quicker.
    pub fn anticipate(&self, rows: usize) {
        self.rows.anticipate(rows * self.row_bytes);
    }

    pub fn truncate(&mut self, slots: usize) {
        match self.filed_mut() {
            Some(filed) => filed.truncate(slots),
            None => self.rows.truncate(slots * self.row_bytes),
        }
    }

    pub fn copy(&mut self, from: Slot, to: Slot) {
        if let Some(filed) = self.filed_mut() {
            return filed.set(to, filed.places()[from as usize]);
        }
        let start = from as usize * self.row_bytes;
        self.rows.copy_within(start..start + self.row_bytes, to as usize * self.row_bytes);
    }

    pub fn erase(&mut self, slot: Slot) {
        match self.filed_mut() {
            Some(filed) => filed.set(slot, Place::default()),
            None => self.raw_mut(slot).fill(0),
        }
    }

    pub fn row_bytes(&self) -> usize {
        self.row_bytes
    }

    /// The bytes of all slots, unless they are filed.
    pub fn table(&self) -> Option<&[u8]> {
        self.filed().is_none().then_some(&self.rows)
    }

    /// The bytes that are kept of a vector.
    #[inline(always)]
    pub fn raw(&self, slot: Slot) -> &[u8] {
        match self.filed() {
            Some(filed) => filed.raw(slot),
            None => &self.rows[slot as usize * self.row_bytes..][..self.row_bytes],
        }
    }

    /// They must not be filed.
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
        self.filed().map_or(self.rows.bytes(), Filed::bytes)
    }

    pub fn write(&self, out: &mut Writer, slots: usize) -> Result<()> {
        out.section(&self.rows[..slots * self.row_bytes])
    }

    pub fn read(&mut self, input: &mut Reader, slots: usize) -> Result<()> {
        self.rows = input.bulk(slots.saturating_mul(self.row_bytes))?;
        let mut buffer = Vec::new();
        let finite = |slot| self.element.is_finite(self.raw(slot), &mut buffer);
        ensure(input.is_mapped() || (0..slots as Slot).all(finite), "a vector is not finite")
    }
}
