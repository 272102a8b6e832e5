//! What a log record says: a change to some rows, by their keys.

use super::words::Parts;
use crate::error::ensure;
use crate::folder::MAX_NUMBER;
use crate::vector::batch::{FieldValues, Rows};
use crate::vector::options::Field;
use crate::{Error, PackedCow, Result};

const UPSERT: u64 = 1;
const DELETE: u64 = 2;
const SET_METADATA: u64 = 3;
const ADD_FIELDS: u64 = 4;

const NUMBERS: u64 = 1;
const TAGS: u64 = 2;
const TEXTS: u64 = 3;

/// Where the vectors of some rows lie: side by side in one file, which has room for `capacity`.
#[derive(Clone, Copy)]
pub struct Run {
    pub file: u64,
    pub capacity: u32,
    pub first: u32,
}

pub enum Change<'a> {
    /// The rows lack their vectors, whose checksums follow.
    Upsert(Rows<'a>, Run, &'a [u32]),
    Delete(PackedCow<'a>),
    /// Keys, their metadata, and their values of every field.
    SetMetadata(PackedCow<'a>, PackedCow<'a>, Vec<FieldValues<'a>>),
    /// The new fields, keys, and their values of those.
    AddFields(Vec<Field>, PackedCow<'a>, Vec<FieldValues<'a>>),
}

pub mod encode {
    use std::ops::Range;

    use super::super::Words;
    use super::*;
    use crate::Packed;
    use crate::vector::batch::tag_range;

    fn values(out: &mut Words, fields: &[FieldValues], rows: Range<usize>) -> Result<()> {
        out.number(fields.len() as u64);
        fields.iter().try_for_each(|field| match field {
            FieldValues::Numbers(numbers) => {
                out.number(NUMBERS);
                out.array(&numbers[rows.clone()])
            }
            FieldValues::Tags { tags, starts } => {
                out.number(TAGS);
                out.strings(tags.view().slice(tag_range(starts, rows.clone())))?;
                out.offsets(&starts[rows.start..=rows.end])
            }
            FieldValues::Texts(texts) => {
                out.number(TEXTS);
                out.strings(texts.view().slice(rows.clone()))
            }
        })
    }

    pub fn upsert(rows: &Rows, some: Range<usize>, run: Run, sums: &[u32]) -> Result<Words> {
        let mut out = Words(vec![UPSERT, run.file, run.capacity.into(), run.first.into()]);
        out.array(sums)?;
        out.strings(rows.keys.view().slice(some.clone()))?;
        for column in [&rows.metadata, &rows.sort_keys] {
            out.number(column.is_some().into());
            column.iter().try_for_each(|column| out.strings(column.view().slice(some.clone())))?;
        }
        values(&mut out, &rows.fields, some).map(|()| out)
    }

    pub fn delete(keys: Packed) -> Result<Words> {
        let mut out = Words(vec![DELETE]);
        out.strings(keys).map(|()| out)
    }

    pub fn set_metadata(keys: Packed, metadata: Packed, fields: &[FieldValues]) -> Result<Words> {
        let mut out = Words(vec![SET_METADATA]);
        out.strings(keys)?;
        out.strings(metadata)?;
        values(&mut out, fields, 0..keys.len()).map(|()| out)
    }

    pub fn add_fields(added: &[Field], keys: Packed, fields: &[FieldValues]) -> Result<Words> {
        let mut out = Words(vec![ADD_FIELDS, added.len() as u64]);
        added.iter().try_for_each(|field| out.array(&field.to_bytes()))?;
        out.strings(keys)?;
        values(&mut out, fields, 0..keys.len()).map(|()| out)
    }
}

fn values<'a>(input: &mut Parts<'a>) -> Result<Vec<FieldValues<'a>>> {
    input.list(|input| match input.number()? {
        NUMBERS => Ok(FieldValues::Numbers(input.array()?.into())),
        TAGS => Ok(FieldValues::Tags { tags: input.strings()?, starts: input.array()?.into() }),
        TEXTS => Ok(FieldValues::Texts(input.strings()?)),
        _ => Err(Error::corrupt("a field is of no known kind")),
    })
}

fn upsert<'a>(input: &mut Parts<'a>) -> Result<Change<'a>> {
    let (file, capacity, first) = (input.number()?, input.number()?, input.number()?);
    let (sums, keys) = (input.array::<u32>()?, input.strings()?);
    let fits = first < capacity && sums.len() as u64 <= capacity - first;
    ensure(fits && capacity <= u32::MAX.into(), "a vector lies outside its file")?;
    ensure((1..MAX_NUMBER).contains(&file), "a vector is in no file")?;
    ensure(sums.len() == keys.view().len(), "its keys and its vectors differ")?;
    let mut column = || input.list(Parts::strings).map(|mut columns| columns.pop());
    let (metadata, sort_keys) = (column()?, column()?);
    let rows =
        Rows { keys, vectors: Vec::new().into(), metadata, sort_keys, fields: values(input)? };
    Ok(Change::Upsert(rows, Run { file, capacity: capacity as u32, first: first as u32 }, sums))
}

impl<'a> Change<'a> {
    /// Whether the change suits the index is checked as it is made.
    pub fn decode(words: &'a [u64]) -> Result<Self> {
        let input = &mut Parts(words);
        let change = match input.number()? {
            UPSERT => upsert(input)?,
            DELETE => Self::Delete(input.strings()?),
            SET_METADATA => Self::SetMetadata(input.strings()?, input.strings()?, values(input)?),
            ADD_FIELDS => {
                let added = input.list(|input| Field::from_bytes(input.array()?))?;
                Self::AddFields(added, input.strings()?, values(input)?)
            }
            _ => return Err(Error::corrupt("a record is of no known kind")),
        };
        input.end().map(|()| change)
    }
}
