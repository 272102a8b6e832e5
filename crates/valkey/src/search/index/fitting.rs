//! Whether tables that were made for one definition can serve another.

use nearish_core::vector::{FieldKind, IndexOptions, VectorIndex};
use nearish_core::{PackedCow, Result};

use super::tables::{Tables, no_values};
use crate::search::definition::Definition;

/// Whether `wanted` at most adds fields. Tuning is left out, as its defaults may differ between
/// releases.
fn fits(table: &VectorIndex, wanted: &IndexOptions) -> bool {
    let own = table.options();
    let shape = |it: &IndexOptions| (it.dim, it.metric, it.element, it.key_type);
    let has_text = wanted.fields.iter().any(|field| field.kind == FieldKind::Text);
    shape(own) == shape(wanted)
        && wanted.fields.starts_with(&own.fields)
        && (own.language == wanted.language || !has_text)
}

pub fn fits_exactly(Tables(tables): &Tables, definition: &Definition) -> bool {
    let same = |(table, wanted): (&VectorIndex, &IndexOptions)| {
        fits(table, wanted) && table.options().fields == wanted.fields
    };
    tables.len() == definition.tables.len() && tables.iter().zip(&definition.tables).all(same)
}

/// Gives the tables the further fields and vector tables of a longer definition, all empty, and
/// says whether it could. If not, they must take no more rows.
pub fn widen(Tables(tables): &mut Tables, definition: &Definition) -> bool {
    let (vectors, wanted) = (tables.len() - 1, &definition.tables);
    let Some(added) = wanted.get(vectors..wanted.len() - 1) else { return false };
    let kept = || wanted[..vectors].iter().chain(wanted.last());
    if !tables.iter().zip(kept()).all(|(table, wanted)| fits(table, wanted)) {
        return false;
    }
    let mut extend = || -> Result<()> {
        let added = added.iter().cloned().map(VectorIndex::new).collect::<Result<Vec<_>>>()?;
        tables.iter_mut().zip(kept()).try_for_each(|(table, wanted)| add_fields(table, wanted))?;
        tables.splice(vectors..vectors, added);
        Ok(())
    };
    extend().is_ok()
}

fn add_fields(table: &mut VectorIndex, wanted: &IndexOptions) -> Result<()> {
    let added = &wanted.fields[table.options().fields.len()..];
    table.add_fields(added, PackedCow::default().view(), &no_values(added))
}
