//! The values that filters look at, a column to a field.

mod numbers;
mod posting;
mod tags;

use std::ops::Range;

use numbers::Numbers;
use tags::Tags;

use super::batch::{FieldValues, tag_range};
use super::filter::Filter;
use super::options::{Field, FieldKind};
use super::slot::Slot;
use crate::Result;
use crate::bitset::Bitset;
use crate::snapshot::{Reader, Writer};

enum Column {
    Tags(Box<Tags>),
    Numbers(Numbers),
}

impl Column {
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
        let column = |field: &Field| match field.kind {
            FieldKind::Tag => Column::Tags(Box::default()),
            FieldKind::Number => Column::Numbers(Numbers::default()),
        };
        Self(fields.iter().map(column).collect())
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

    /// Those of `rows` that match.
    pub fn select(&self, filter: &Filter, rows: &Bitset) -> Result<Bitset> {
        let mut set = self.evaluate(filter, rows.words().len())?;
        set.combine(rows, |ours, live| ours & live);
        Ok(set)
    }

    /// Says nothing of use about slots that are free.
    fn evaluate(&self, filter: &Filter, words: usize) -> Result<Bitset> {
        let mut set = Bitset::default();
        set.grow_to(64 * words)?;
        let column = |field: &usize| self.0.get(*field);
        match filter {
            Filter::All(parts) => {
                set.words_mut().fill(!0);
                for part in parts {
                    set.combine(&self.evaluate(part, words)?, |all, part| all & part);
                }
            }
            Filter::Any(parts) => {
                for part in parts {
                    set.combine(&self.evaluate(part, words)?, |any, part| any | part);
                }
            }
            Filter::Not(part) => set.combine(&self.evaluate(part, words)?, |_, part| !part),
            Filter::Tags { field, equal, prefixed } => {
                if let Some(Column::Tags(tags)) = column(field) {
                    equal.iter().for_each(|tag| tags.add_equal(tag, set.words_mut()));
                    if !prefixed.is_empty() {
                        tags.add_prefixed(prefixed, set.words_mut());
                    }
                }
            }
            Filter::Ranges { field, ranges } => {
                if let Some(Column::Numbers(numbers)) = column(field) {
                    numbers.select(ranges, set.words_mut());
                }
            }
            Filter::Has(field) => match column(field) {
                Some(Column::Tags(tags)) => set.combine(tags.tagged(), |_, tagged| tagged),
                Some(Column::Numbers(numbers)) => {
                    numbers.select(&[[f64::NEG_INFINITY, f64::INFINITY]], set.words_mut())
                }
                None => {}
            },
        }
        Ok(set)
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
