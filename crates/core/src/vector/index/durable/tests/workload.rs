//! Calls of every kind, and what an index must hold after them.

use std::ops::Range;
use std::sync::Arc;

use crate::folder::faulty::Faulty;
use crate::snapshot::Structure;
use crate::testing::vector;
use crate::vector::{
    Algorithm, Field, FieldKind, FieldValues, IndexOptions, Metric, Need, Rows, Scope,
    SearchOptions, VectorIndex,
};
use crate::{PackedCow, Result};

pub const DIM: usize = 20;

#[derive(Clone, Debug)]
pub enum Call {
    /// Keys, and the seed of their rows.
    Upsert(Range<u64>, u64),
    Delete(Range<u64>),
    DeleteWhere(&'static str),
    SetMetadata(u64),
    AddField,
    Upkeep,
    Flush,
    Close,
    /// The process dies, and the system does not.
    Die,
}

pub fn workload() -> Vec<Call> {
    use Call::*;
    let mut calls = vec![Upsert(0..1, 1), Upsert(1..30, 2), Flush, Delete(3..4), SetMetadata(5)];
    calls.extend([Upsert(25..36, 3), Die, Upsert(2..3, 4), AddField, Flush, Upsert(9..12, 5)]);
    calls.extend([Upkeep, Upsert(0..14, 6), DeleteWhere("@tag:{t1}"), Close, Upsert(7..8, 7)]);
    calls.extend([Upsert(10..40, 8), Upsert(3..9, 9), Upkeep, Delete(0..99), Upkeep, Flush]);
    calls.extend([Upsert(0..12, 10), Upsert(0..2, 10), Flush, Upsert(50..52, 11), Close]);
    calls
}

pub fn options(algorithm: Algorithm) -> IndexOptions {
    let field = |name: &str, kind| Field { name: name.into(), kind };
    let fields = vec![field("tag", FieldKind::Tag), field("text", FieldKind::Text)];
    let defaults = IndexOptions::new(DIM);
    IndexOptions { algorithm, metric: Metric::L2, fields, m: 4, ef_construction: 8, ..defaults }
}

pub fn open(disk: &Arc<Faulty>, algorithm: Algorithm) -> Result<VectorIndex> {
    VectorIndex::open_in(disk.folder(), Some(&options(algorithm)))
}

fn column(keys: impl Iterator<Item = u64>, text: impl Fn(u64) -> String) -> PackedCow<'static> {
    let mut column = PackedCow::default();
    keys.for_each(|key| column.push(text(key).as_bytes()).unwrap());
    column
}

fn numbers(keys: Range<u64>, seed: u64) -> FieldValues<'static> {
    FieldValues::Numbers(keys.map(|key| (key * seed % 10) as f64).collect())
}

fn rows(index: &VectorIndex, keys: Range<u64>, seed: u64) -> Rows<'static> {
    let tags = column(keys.clone(), |key| format!("t{}", (key + seed) % 3));
    let starts = (0..=keys.clone().count() as u32).collect();
    let texts = column(keys.clone(), |key| format!("word w{}", key * seed));
    let all = [
        FieldValues::Tags { tags, starts },
        FieldValues::Texts(texts),
        numbers(keys.clone(), seed),
    ];
    Rows {
        keys: column(keys.clone(), |key| key.to_string()),
        vectors: keys.clone().flat_map(|key| vector(key << 8 | seed, DIM)).collect(),
        metadata: Some(column(keys.clone(), |key| format!("{key} of {seed}"))),
        sort_keys: (seed & 1 == 0).then(|| column(keys, |key| format!("s{key}"))),
        fields: all.into_iter().take(index.options().fields.len()).collect(),
    }
}

/// `Die` is left to the caller, who must also open the folder again after it or `Close`.
pub fn make(index: &mut VectorIndex, call: &Call) -> Result<()> {
    match call.clone() {
        Call::Upsert(keys, seed) => index.upsert(&rows(index, keys, seed)),
        Call::Delete(keys) => {
            index.delete_many(column(keys, |key| key.to_string()).view()).map(drop)
        }
        Call::DeleteWhere(text) => {
            index.delete_where(&index.parse_filter(text.as_bytes())?).map(drop)
        }
        Call::SetMetadata(key) if index.find(key.to_string().as_bytes()).is_some() => {
            let Rows { keys, metadata, fields, .. } = rows(index, key..key + 1, 77);
            index.set_metadata(keys.view(), metadata.unwrap().view(), &fields)
        }
        Call::AddField => {
            let mut keys = PackedCow::default();
            index.slots().try_for_each(|slot| keys.push(index.key(slot)))?;
            let values = [numbers(0..index.len() as u64, 0)];
            index.add_fields(
                &[Field { name: "n".into(), kind: FieldKind::Number }],
                keys.view(),
                &values,
            )
        }
        Call::Upkeep => {
            while let Some(task) = index.next_task(Scope::All) {
                index.run(task);
            }
            index.checkpoint(Need::Due);
            Ok(())
        }
        Call::Flush => index.syncer().map_or(Ok(()), |syncer| syncer.sync()),
        Call::Close => index.close_folder(),
        Call::SetMetadata(_) | Call::Die => Ok(()),
    }
}

/// The digest of the rows, and what the fields and a search say of them.
pub type Contents = (u128, Vec<Option<usize>>, Vec<u64>);

pub fn contents(index: &VectorIndex) -> Result<Contents> {
    let count = |text: &str| index.count(&index.parse_filter(text.as_bytes()).ok()?).ok();
    let counts = ["@tag:{t0}", "@tag:{t2}", "ismissing(@text)", "@n:[0 3]"].map(count);
    let hits = index.search(&vector(1, DIM), &SearchOptions::new(3))?.concat();
    let found =
        (index.digest()?, counts.into(), hits.iter().map(|hit| hit.distance.to_bits()).collect());
    index.check_sound().map(|()| found)
}
