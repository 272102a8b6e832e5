//! An index's documents, in one of the core's indexes for each vector field.

use nearish_core::vector::{
    Field, FieldKind, FieldValues, IndexOptions, MAX_KEY_BYTES, Memory, Rows, Scope, Task,
    VectorIndex,
};
use nearish_core::{PackedCow, Result};

use super::document::{Change, Document, Value};
use crate::search::definition::Definition;

/// In the order of the definition's.
pub struct Tables(pub Vec<VectorIndex>);

impl Tables {
    pub fn new(definition: &Definition) -> Result<Self> {
        definition.tables.iter().cloned().map(VectorIndex::new).collect::<Result<_>>().map(Self)
    }

    /// The tables that hold each document once between them: the first and the last.
    pub fn whole(&self) -> impl Iterator<Item = &VectorIndex> {
        self.0[..1].iter().chain(self.0[1..].last())
    }

    pub fn keys(&self) -> impl Iterator<Item = &[u8]> {
        self.whole().flat_map(|table| table.slots().map(|slot| table.key(slot)))
    }

    pub fn memory(&self) -> Vec<Memory> {
        self.0.iter().map(VectorIndex::memory).collect()
    }

    /// Rows that wait for upkeep, and those of them that a search must scan.
    pub fn pending(&self) -> [usize; 2] {
        [VectorIndex::pending, VectorIndex::unplaced].map(|count| self.0.iter().map(count).sum())
    }

    /// The next task of upkeep, and the table that it is for.
    pub fn next_task(&mut self) -> Option<(usize, Task)> {
        self.0
            .iter_mut()
            .enumerate()
            .find_map(|(at, table)| Some((at, table.next_task(Scope::All)?)))
    }

    /// Gives the count of documents that failed, in whole or in part.
    pub fn apply(&mut self, batch: &Batch) -> u64 {
        let mut failures = batch.failures;
        for (at, (table, rows)) in self.0.iter_mut().zip(&batch.rows).enumerate() {
            let stored = rows.as_ref().is_ok_and(|rows| table.store(rows).is_ok());
            for (key, document) in &batch.documents {
                let belongs =
                    document.as_ref().is_some_and(|document| document.vectors[at].is_some());
                let stored = stored
                    && document
                        .as_ref()
                        .filter(|_| belongs)
                        .is_some_and(|document| set_terms(table, key, document).is_ok());
                failures += u64::from(belongs && !stored);
                // An old row must not stand in for one that there was no memory for.
                if !stored {
                    _ = table.delete(key);
                }
            }
        }
        failures
    }
}

/// The core would analyse a text under the lock, and only in its own way. So a row is stored with
/// no text, and is then given the terms that were made beforehand.
fn set_terms(table: &mut VectorIndex, key: &[u8], document: &Document) -> Result<()> {
    for (field, value) in document.values.iter().enumerate() {
        if let Value::Terms(terms) = value
            && let Some(slot) = table.find(key)
        {
            table.set_terms(field, slot, terms)?;
        }
    }
    Ok(())
}

/// Changes made ready for the tables, which takes no lock on them.
pub struct Batch {
    documents: Vec<(Vec<u8>, Option<Document>)>,
    rows: Vec<Result<Rows<'static>>>,
    failures: u64,
}

impl Batch {
    pub fn new(definition: &Definition, changes: Vec<Change>) -> Self {
        let (mut documents, mut failures) = (Vec::<(Vec<u8>, _)>::new(), 0);
        for Change { key, fields } in changes {
            let document = fields.map(|fields| Document::read(definition, &fields));
            let too_long = key.len() > MAX_KEY_BYTES;
            failures +=
                u64::from(document.as_ref().is_some_and(|document| document.flawed || too_long));
            documents.retain(|(earlier, _)| *earlier != key);
            documents.extend((!too_long).then_some((key, document)));
        }
        let tables = definition.tables.iter().enumerate();
        let rows = tables.map(|(at, options)| rows_of(&documents, at, options)).collect();
        Self { documents, rows, failures }
    }
}

/// The values of no rows.
pub fn no_values(fields: &[Field]) -> Vec<FieldValues<'static>> {
    let values = fields.iter().map(|field| match field.kind {
        FieldKind::Number | FieldKind::Date => FieldValues::Numbers(Vec::new().into()),
        FieldKind::Text => FieldValues::Texts(PackedCow::default()),
        FieldKind::Tag => FieldValues::Tags { tags: PackedCow::default(), starts: vec![0].into() },
    });
    values.collect()
}

fn rows_of(
    documents: &[(Vec<u8>, Option<Document>)],
    table: usize,
    options: &IndexOptions,
) -> Result<Rows<'static>> {
    let mut rows = Rows {
        keys: PackedCow::default(),
        vectors: Vec::new().into(),
        metadata: None,
        sort_keys: None,
        fields: no_values(&options.fields),
    };
    for (key, document) in documents {
        let Some(Document { vectors, values, .. }) = document else { continue };
        let Some(vector) = &vectors[table] else { continue };
        rows.keys.push(key)?;
        rows.vectors.to_mut().extend(vector);
        for pair in rows.fields.iter_mut().zip(values) {
            match pair {
                (FieldValues::Numbers(numbers), Value::Number(number)) => {
                    numbers.to_mut().push(*number)
                }
                (FieldValues::Tags { tags, starts }, Value::Tags(own)) => {
                    own.iter().try_for_each(|tag| tags.push(tag))?;
                    starts.to_mut().push(tags.view().len() as u32);
                }
                (FieldValues::Texts(texts), Value::Terms(_)) => texts.push(b"")?,
                _ => unreachable!("both follow the definition"),
            }
        }
    }
    Ok(rows)
}
