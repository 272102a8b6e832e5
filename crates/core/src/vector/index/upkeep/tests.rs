//! Writes and snapshots between any two tasks, where JavaScript cannot choose to put them.

use std::collections::BTreeMap;

use proptest::collection::vec;
use proptest::prelude::*;

use super::Scope;
use crate::PackedCow;
use crate::snapshot::{Restore, Structure};
use crate::testing::{cases, vector};
use crate::vector::{Algorithm, IndexOptions, Metric, Rows, SearchOptions, VectorIndex};

const DIM: usize = 20;
const KEYS: u64 = 1500;

/// The seed of each key's vector, which is also its metadata.
type Model = BTreeMap<u64, u64>;

fn packed(numbers: impl Iterator<Item = u64>) -> PackedCow<'static> {
    let mut column = PackedCow::default();
    numbers.for_each(|number| column.push(number.to_string().as_bytes()).unwrap());
    column
}

fn rows_of(rows: &[(u64, u64)]) -> Rows<'static> {
    Rows {
        keys: packed(rows.iter().map(|row| row.0)),
        vectors: rows.iter().flat_map(|row| vector(row.1, DIM)).collect(),
        metadata: Some(packed(rows.iter().map(|row| row.1))),
        sort_keys: None,
        fields: Vec::new(),
    }
}

/// Says how many of some rows a search for them missed, and of how many.
fn check(index: &VectorIndex, model: &Model) -> [usize; 2] {
    assert_eq!(index.len(), model.len());
    let mut counts = [0; 2];
    for (&key, &seed) in model.iter().step_by(model.len() / 25 + 1) {
        let (slot, own) = (index.find(key.to_string().as_bytes()).unwrap(), vector(seed, DIM));
        assert_eq!(index.metadata(slot), seed.to_string().as_bytes());
        assert_eq!(index.vector(slot, &mut Vec::new()), own);
        let hits = index.search(&own, &SearchOptions::new(3)).unwrap().concat();
        for hit in &hits {
            let key = str::from_utf8(index.key(hit.slot)).unwrap().parse().unwrap();
            assert_eq!(hit.distance == 0.0, model[&key] == seed);
        }
        counts = [counts[0] + usize::from(hits[0].distance > 0.0), counts[1] + 1];
    }
    counts
}

proptest! {
    #![proptest_config(cases(4))]

    #[test]
    fn the_index_is_whole_after_every_task(
        ivf: bool,
        distinct in prop_oneof![Just(500), Just(u64::MAX)],
        steps in vec((0..8u8, 0..KEYS, prop_oneof![1..20u64, 1..KEYS]), 40),
    ) {
        let algorithm = if ivf { Algorithm::Ivf } else { Algorithm::Hnsw };
        let options = IndexOptions { algorithm, metric: Metric::L2, m: 8, ef_construction: 16, ..IndexOptions::new(DIM) };
        let (mut index, mut model) = (VectorIndex::new(options).unwrap(), Model::new());
        let (mut moment, mut counts) = (None, Vec::new());
        for (step, (kind, first, count)) in (0..).zip(steps) {
            let keys = (first..first + count).map(|key| key % KEYS);
            match kind {
                0..3 => {
                    let rows = Vec::from_iter(keys.map(|key| (key, crate::random::nth(step, key) % distinct)));
                    let write = if kind == 0 { VectorIndex::upsert } else { VectorIndex::store };
                    write(&mut index, &rows_of(&rows)).unwrap();
                    model.extend(rows);
                }
                3 => {
                    index.delete_many(packed(keys.clone()).view()).unwrap();
                    keys.for_each(|key| _ = model.remove(&key));
                }
                4 => match moment.take() {
                    None => {
                        let pin = index.pin().unwrap();
                        moment = Some((index.moment(pin).unwrap(), index.to_bytes().unwrap()));
                    }
                    Some((moment, then)) => {
                        let mut bytes = Vec::new();
                        moment.write_to(&mut bytes, |look| { look(&index); Ok(()) }).unwrap();
                        prop_assert!(bytes == then);
                    }
                },
                5 => counts.push(check(&VectorIndex::from_bytes(&index.to_bytes().unwrap()).unwrap(), &model)),
                _ => for _ in 0..count / 8 + 1 {
                    index.next_task(Scope::All).into_iter().for_each(|task| index.run(task));
                },
            }
            counts.push(check(&index, &model));
        }
        drop(moment);
        while let Some(task) = index.next_task(Scope::All) {
            index.run(task);
        }
        prop_assert_eq!(index.pending(), 0);
        prop_assert!(index.keys.end() <= model.len() * 8 / 7 + 10);
        let [missed, tried] = [0, 1].map(|at| counts.iter().map(|each| each[at]).sum::<usize>());
        prop_assert!(missed * 50 <= tried, "{missed} of {tried} were missed");
    }
}
