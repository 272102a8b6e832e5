//! Changes to metadata and fields, which leave the vectors alone.

use super::VectorIndex;
use super::durable::encode;
use crate::vector::batch::{FieldValues, check_fields, check_sizes, misshapen};
use crate::vector::fields::Fields;
use crate::vector::options::{Field, IndexOptions, MAX_METADATA_BYTES};
use crate::vector::slot::Slot;
use crate::{Packed, Result};

impl VectorIndex {
    fn slots_of(&self, keys: Packed) -> Result<Vec<Slot>> {
        Option::from_iter(keys.iter().map(|key| self.find(key))).ok_or_else(misshapen)
    }

    /// Replaces the metadata of rows that are there, and their `values` of each field.
    pub fn set_metadata(
        &mut self,
        keys: Packed,
        metadata: Packed,
        values: &[FieldValues],
    ) -> Result<()> {
        self.replace_metadata(keys, metadata, values).map(|()| self.pay_for(keys.len()))
    }

    pub(super) fn replace_metadata(
        &mut self,
        keys: Packed,
        metadata: Packed,
        values: &[FieldValues],
    ) -> Result<()> {
        self.check_writable()?;
        check_sizes("metadata", metadata, keys.len(), MAX_METADATA_BYTES)?;
        check_fields(&self.options.fields, values, keys.len())?;
        let slots = self.slots_of(keys)?;
        self.metadata.make_room(self.keys.end(), metadata.iter().map(<[u8]>::len).sum())?;
        let prepared = self.fields.prepare(self.keys.end(), values, 0..slots.len())?;
        self.log(1, &|_, _| encode::set_metadata(keys, metadata, values))?;
        for (row, &slot) in slots.iter().enumerate() {
            self.metadata.set(slot, metadata.get(row));
            self.fields.set(slot, &prepared, row);
        }
        Ok(())
    }

    /// Adds fields, of which the rows that have these `keys` have these `values`.
    pub fn add_fields(
        &mut self,
        added: &[Field],
        keys: Packed,
        values: &[FieldValues],
    ) -> Result<()> {
        self.check_writable()?;
        let options =
            IndexOptions { fields: [&self.options.fields, added].concat(), ..self.options.clone() };
        options.check()?;
        check_fields(added, values, keys.len())?;
        let (slots, mut columns) = (self.slots_of(keys)?, Fields::new(added, options.language));
        for (field, values) in values.iter().enumerate() {
            columns.fill(field, self.keys.end(), &slots, values)?;
        }
        self.log(1, &|_, _| encode::add_fields(added, keys, values))?;
        self.count_unsaved(slots.len());
        self.fields.append(columns);
        self.options = options;
        Ok(())
    }

    /// Gives the rows that have these keys their values of one field, which must be those of their
    /// metadata. A mapped index allows it, since its fields are in memory.
    pub fn fill_field(&mut self, field: usize, keys: Packed, values: &FieldValues) -> Result<()> {
        values.check(self.options.fields.get(field).ok_or_else(misshapen)?, keys.len())?;
        let slots = self.slots_of(keys)?;
        self.fields.fill(field, self.keys.end(), &slots, values)
    }
}
