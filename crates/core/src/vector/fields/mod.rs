//! The values that filters and text searches look at, a column to a field.

mod numbers;
mod posting;
mod tags;
mod texts;

use std::ops::Range;

pub use numbers::Numbers;
pub use tags::Tags;
pub use texts::{Occurrence, Occurrences, Texts};

use super::batch::{FieldValues, tag_range};
use super::keys::Keys;
use super::options::{Field, FieldKind};
use super::slot::Slot;
use crate::bitset::Bitset;
use crate::snapshot::{Reader, Writer};
use crate::text::{Language, Terms};
use crate::{Result, threads};

pub enum Column {
    Tags(Box<Tags>),
    Numbers(Numbers),
    Texts(Box<Texts>),
}

/// Some rows of a batch, for which the columns have room.
pub struct Prepared<'a> {
    values: &'a [FieldValues<'a>],
    first: usize,
    /// For each field, the terms of each of those rows, if it is a text field.
    terms: Vec<Vec<Terms>>,
}

/// Closes up a list that goes by the numbers of `names`, as [`Keys::renumbered`] does.
fn keep_named<T>(list: &mut Vec<T>, names: &Keys) {
    let mut numbers = 0..;
    list.retain(|_| numbers.next().is_some_and(|number| names.live().has(number)));
    list.shrink_to_fit();
}

impl Column {
    fn new(field: &Field) -> Self {
        match field.kind {
            FieldKind::Tag => Self::Tags(Box::default()),
            FieldKind::Number | FieldKind::Date => Self::Numbers(Numbers::default()),
            FieldKind::Text => Self::Texts(Box::default()),
        }
    }

    fn prepare(
        &mut self,
        slots: usize,
        values: Option<&FieldValues>,
        rows: Range<usize>,
        language: Language,
    ) -> Result<Vec<Terms>> {
        let mut terms = Vec::new();
        match (self, values) {
            (Self::Numbers(numbers), _) => numbers.grow_to(slots)?,
            (Self::Tags(column), Some(FieldValues::Tags { tags, starts })) => {
                column.reserve(slots, tags.view().range(tag_range(starts, rows)))?
            }
            (Self::Tags(_), _) => {}
            (Self::Texts(column), values) => {
                if let Some(FieldValues::Texts(texts)) = values {
                    let analyse = |at| Terms::of(texts.view().get(rows.start + at), language);
                    terms = Result::from_iter(threads::map(rows.len(), 32, analyse))?;
                }
                column.reserve(slots, &terms)?;
            }
        }
        Ok(terms)
    }

    fn set(&mut self, slot: Slot, values: Option<&FieldValues>, row: usize, terms: Option<&Terms>) {
        match (self, values) {
            (Self::Numbers(column), Some(FieldValues::Numbers(numbers))) => {
                column.set(slot, numbers[row])
            }
            (Self::Numbers(column), _) => column.set(slot, f64::NAN),
            (Self::Tags(column), Some(FieldValues::Tags { tags, starts })) => {
                column.set(slot, tags.view().range(tag_range(starts, row..row + 1)));
            }
            (Self::Tags(column), _) => column.clear(slot),
            (Self::Texts(column), _) => match terms {
                Some(terms) => column.set(slot, terms),
                None => column.clear(slot),
            },
        }
    }
}

pub struct Fields {
    columns: Vec<Column>,
    language: Language,
}

impl Fields {
    pub fn new(fields: &[Field], language: Language) -> Self {
        Self { columns: fields.iter().map(Column::new).collect(), language }
    }

    pub fn column(&self, field: usize) -> Option<&Column> {
        self.columns.get(field)
    }

    pub fn column_mut(&mut self, field: usize) -> Option<&mut Column> {
        self.columns.get_mut(field)
    }

    pub fn append(&mut self, more: Self) {
        self.columns.extend(more.columns);
    }

    /// Does all that can fail in giving `rows` of `values` to any of the first `slots`.
    pub fn prepare<'a>(
        &mut self,
        slots: usize,
        values: &'a [FieldValues],
        rows: Range<usize>,
    ) -> Result<Prepared<'a>> {
        let terms = self.columns.iter_mut().enumerate().map(|(field, column)| {
            column.prepare(slots, values.get(field), rows.clone(), self.language)
        });
        Ok(Prepared { values, first: rows.start, terms: terms.collect::<Result<_>>()? })
    }

    pub fn set(&mut self, slot: Slot, prepared: &Prepared, row: usize) {
        for (field, column) in self.columns.iter_mut().enumerate() {
            let terms = prepared.terms[field].get(row - prepared.first);
            column.set(slot, prepared.values.get(field), row, terms);
        }
    }

    pub fn clear(&mut self, slot: Slot) {
        self.columns.iter_mut().for_each(|column| column.set(slot, None, 0, None));
    }

    /// The same for a good share of all rows. `slots` are in ascending order.
    pub fn clear_many(&mut self, slots: &[Slot]) {
        for column in &mut self.columns {
            match column {
                Column::Texts(texts) => texts.clear_many(slots),
                Column::Numbers(numbers) => numbers.clear_many(slots),
                // From the end, so that a sorted list has less to close up.
                _ => slots.iter().rev().for_each(|&slot| column.set(slot, None, 0, None)),
            }
        }
    }

    /// Moves a row's values to a lower slot, which has none.
    pub fn shift(&mut self, from: Slot, to: Slot) {
        self.columns.iter_mut().for_each(|column| match column {
            Column::Tags(tags) => tags.shift(from, to),
            Column::Texts(texts) => texts.shift(from, to),
            Column::Numbers(numbers) => numbers.shift(from, to),
        });
    }

    /// Gives back the room of the slots from `end` on, which hold no rows.
    pub fn shrink(&mut self, end: usize) {
        self.columns.iter_mut().for_each(|column| match column {
            Column::Tags(tags) => tags.shrink(end),
            Column::Texts(texts) => texts.shrink(end),
            Column::Numbers(numbers) => numbers.truncate(end),
        });
    }

    /// Gives each of `slots`, which are below `end`, its row of one field's `values`.
    pub fn fill(
        &mut self,
        field: usize,
        end: usize,
        slots: &[Slot],
        values: &FieldValues,
    ) -> Result<()> {
        const ROWS: usize = 256;
        let column = &mut self.columns[field];
        for first in (0..=slots.len()).step_by(ROWS) {
            let rows = first..slots.len().min(first + ROWS);
            let terms = column.prepare(end, Some(values), rows.clone(), self.language)?;
            rows.for_each(|row| column.set(slots[row], Some(values), row, terms.get(row - first)));
        }
        Ok(())
    }

    pub fn number(&self, field: usize, slot: Slot) -> Option<f64> {
        let Some(Column::Numbers(numbers)) = self.columns.get(field) else { return None };
        Some(numbers.values()[slot as usize]).filter(|number| !number.is_nan())
    }

    /// The bytes of the tags, of the numbers and of the texts, and how many of those are garbage.
    pub fn bytes(&self) -> [usize; 4] {
        let each = self.columns.iter().map(|column| match column {
            Column::Tags(tags) => [tags.bytes(), 0, 0, tags.garbage()],
            Column::Numbers(numbers) => [0, numbers.bytes(), 0, 0],
            Column::Texts(texts) => [0, 0, texts.bytes(), texts.garbage()],
        });
        each.fold([0; 4], |sums, own| std::array::from_fn(|kind| sums[kind] + own[kind]))
    }

    pub fn write(&self, out: &mut Writer, slots: usize) -> Result<()> {
        self.columns.iter().try_for_each(|column| match column {
            Column::Tags(tags) => tags.write(out, slots),
            Column::Texts(texts) => texts.write(out, slots),
            Column::Numbers(numbers) => out.section(&numbers.values()[..slots]),
        })
    }

    pub fn read(&mut self, input: &mut Reader, slots: usize, live: &Bitset) -> Result<()> {
        for column in &mut self.columns {
            match column {
                Column::Tags(tags) => **tags = Tags::read(input, slots)?,
                Column::Texts(texts) => **texts = Texts::read(input, slots, live)?,
                Column::Numbers(numbers) => *numbers = Numbers::read(input, slots, live)?,
            }
        }
        Ok(())
    }
}
