//! The log of a folder. The input is laid over a real one, whose checksums may then be made to fit.

#![no_main]

use std::path::PathBuf;
use std::sync::LazyLock;

use nearish_core::vector::{Field, FieldKind, FieldValues, IndexOptions, Rows, VectorIndex};
use nearish_core::{ErrorCode, PackedCow};
use nearish_fuzz::{copy, use_index};
use xxhash_rust::xxh3::xxh3_64_with_seed;

const LOG: &str = "nearish-000001.log";

fn column(strings: &[&str]) -> PackedCow<'static> {
    let mut column = PackedCow::default();
    strings.iter().for_each(|string| column.push(string.as_bytes()).unwrap());
    column
}

/// A folder whose log has a record of every kind, and that log.
static REAL: LazyLock<(PathBuf, Vec<u8>)> = LazyLock::new(|| {
    let path = std::env::temp_dir().join(format!("nearish-fuzz-log-{}", std::process::id()));
    let field = |name: &str, kind| Field { name: name.into(), kind };
    let fields = vec![field("g", FieldKind::Tag), field("t", FieldKind::Text)];
    let mut index =
        VectorIndex::open(&path, Some(&IndexOptions { fields, ..IndexOptions::new(20) })).unwrap();
    let rows = |keys: [&str; 2], step: f32| Rows {
        keys: column(&keys),
        vectors: (0..40).map(|at| (at as f32 * step).sin()).collect(),
        metadata: Some(column(&["{}", "{\"g\":1}"])),
        sort_keys: Some(column(&keys)),
        fields: vec![
            FieldValues::Tags { tags: column(&["g1", "g2", "g1"]), starts: vec![0, 2, 3].into() },
            FieldValues::Texts(column(&["some words", "more"])),
        ],
    };
    let (first, second) = (rows(["a", "b"], 1.0), rows(["b", "c"], 2.0));
    index.upsert(&first).and_then(|()| index.upsert(&second)).unwrap();
    index.set_metadata(first.keys.view(), second.keys.view(), &second.fields).unwrap();
    let numbers = [FieldValues::Numbers(vec![1.0, f64::NAN].into())];
    index.add_fields(&[field("n", FieldKind::Number)], first.keys.view(), &numbers).unwrap();
    index.delete(b"a").unwrap();
    let log = std::fs::read(path.join(LOG)).unwrap();
    (path, log)
});

/// As `docs/folders.md` has them.
fn reseal(log: &mut [u8]) -> Option<()> {
    let word = |log: &[u8], at: usize| Some(u64::from_le_bytes(*log.get(at..)?.first_chunk()?));
    let seed = word(log, 8)?;
    let seal = |log: &mut [u8], start: usize, end: usize| {
        let sum = xxh3_64_with_seed(log.get(start..end)?, seed ^ start as u64);
        log.get_mut(end..end + 8).map(|place| place.copy_from_slice(&sum.to_le_bytes()))
    };
    seal(log, 16, 24)?;
    let mut at = 32;
    loop {
        let end = at + 16 + 8 * word(log, at)? as u32 as usize;
        seal(log, at, at + 8).and_then(|()| seal(log, at + 16, end))?;
        at = end + 8;
    }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ([choice, cut, patches @ ..], (path, real)) = (data, &*REAL) else { return };
    let mut log = real[..real.len() - usize::from(*cut) * usize::from(choice >> 7)].to_vec();
    for &[low, high, byte] in patches.as_chunks().0 {
        let at = usize::from(u16::from_le_bytes([low, high])) % log.len();
        log[at] = byte;
    }
    if choice & 7 != 0 {
        reseal(&mut log);
    }
    std::fs::write(path.join(LOG), log).unwrap();
    match VectorIndex::follow(path) {
        Ok(index) => use_index(copy(&index)),
        Err(error) => assert_eq!(error.code, ErrorCode::CorruptData, "{error}"),
    }
});
