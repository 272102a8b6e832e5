//! The values that filters look at, a column to a field.

mod numbers;
mod posting;
mod tags;

use std::ops::Range;

pub use numbers::Numbers;
pub use tags::Tags;

use super::batch::{FieldValues, tag_range};
use super::options::{Field, FieldKind};
use super::slot::Slot;
use crate::Result;
use crate::snapshot::{Reader, Writer};

pub enum Column {
    Tags(Box<Tags>),
    Numbers(Numbers),
}

impl Column {
    fn new(field: &Field) -> Self {
        match field.kind {
            FieldKind::Tag => Self::Tags(Box::default()),
            FieldKind::Number | FieldKind::Date => Self::Numbers(Numbers::default()),
        }
    }

    fn reserve(
        &mut self,
        slots: usize,
        values: Option<&FieldValues>,
        rows: Range<usize>,
    ) -> Result<()> {
        match (self, values) {
            (Self::Numbers(numbers), _) => numbers.grow_to(slots),
            (Self::Tags(column), Some(FieldValues::Tags { tags, starts })) => {
                column.reserve(slots, tags.view().range(tag_range(starts, rows)))
            }
            (Self::Tags(_), _) => Ok(()),
        }
    }

    fn set(&mut self, slot: Slot, values: Option<&FieldValues>, row: usize) {
        match (self, values) {
            (Self::Numbers(column), Some(FieldValues::Numbers(numbers))) => {
                column.set(slot, numbers[row])
            }
            (Self::Numbers(column), _) => column.set(slot, f64::NAN),
            (Self::Tags(column), Some(FieldValues::Tags { tags, starts })) => {
                column.set(slot, tags.view().range(tag_range(starts, row..row + 1)));
            }
            (Self::Tags(column), _) => column.clear(slot),
        }
    }
}

pub struct Fields(Vec<Column>);

impl Fields {
    pub fn new(fields: &[Field]) -> Self {
        Self(fields.iter().map(Column::new).collect())
    }

    pub fn column(&self, field: usize) -> Option<&Column> {
        self.0.get(field)
    }

    pub fn append(&mut self, more: Self) {
        self.0.extend(more.0);
    }

    /// Makes room for `rows` of `values`, in any of the first `slots`.
    pub fn reserve(
        &mut self,
        slots: usize,
        values: &[FieldValues],
        rows: Range<usize>,
    ) -> Result<()> {
        let mut columns = self.0.iter_mut().enumerate();
        columns
            .try_for_each(|(field, column)| column.reserve(slots, values.get(field), rows.clone()))
    }

    /// Gives `slot` one row of `values`. With no values at all, it clears the slot.
    pub fn set(&mut self, slot: Slot, values: &[FieldValues], row: usize) {
        for (field, column) in self.0.iter_mut().enumerate() {
            column.set(slot, values.get(field), row);
        }
    }

    /// Gives each of `slots`, which are below `end`, its row of one field's `values`.
    pub fn fill(
        &mut self,
        field: usize,
        end: usize,
        slots: &[Slot],
        values: &FieldValues,
    ) -> Result<()> {
        let column = &mut self.0[field];
        column.reserve(end, Some(values), 0..slots.len())?;
        slots.iter().enumerate().for_each(|(row, &slot)| column.set(slot, Some(values), row));
        Ok(())
    }

    pub fn number(&self, field: usize, slot: Slot) -> Option<f64> {
        let Some(Column::Numbers(numbers)) = self.0.get(field) else { return None };
        Some(numbers.0[slot as usize]).filter(|number| !number.is_nan())
    }

    /// The bytes of the tags and of the numbers, and how many of the first are garbage.
    pub fn bytes(&self) -> [usize; 3] {
        self.0.iter().fold([0; 3], |[tags, numbers, garbage], column| match column {
            Column::Tags(column) => [tags + column.bytes(), numbers, garbage + column.garbage()],
            Column::Numbers(column) => [tags, numbers + column.0.bytes(), garbage],
        })
    }

    pub fn write(&self, out: &mut Writer, slots: usize) -> Result<()> {
        self.0.iter().try_for_each(|column| match column {
            Column::Tags(tags) => tags.write(out, slots),
            Column::Numbers(numbers) => out.section(&numbers.0[..slots]),
        })
    }

    pub fn read(&mut self, input: &mut Reader, slots: usize) -> Result<()> {
        for column in &mut self.0 {
            match column {
                Column::Tags(tags) => **tags = Tags::read(input, slots)?,
                Column::Numbers(numbers) => numbers.0 = input.slab(slots)?,
            }
        }
        Ok(())
    }
}
