//! Files that have been changed by something else.

use proptest::collection::vec;
use proptest::prelude::*;

use super::workload::{Call, Contents, contents, make, open, workload};
use crate::folder::faulty::{Faulty, Files};
use crate::folder::{Entry, Log, Mode, START, Scan};
use crate::testing::cases;
use crate::vector::{Algorithm, VectorIndex};
use crate::{ErrorCode, Result};

const FLAT: Algorithm = Algorithm::Flat;

/// The files that some calls leave, and what they hold.
fn after(calls: impl IntoIterator<Item = Call>) -> (Files, Contents) {
    let disk = Faulty::with(&Files::new());
    let mut index = open(&disk, FLAT).unwrap();
    calls.into_iter().for_each(|call| make(&mut index, &call).unwrap());
    (disk.files(), contents(&index).unwrap())
}

/// A checkpoint with rows in it, and then a record of every kind.
fn calls() -> Vec<Call> {
    let mut calls = Vec::from_iter(workload().into_iter().take(5));
    calls.extend([Call::Upsert(25..28, 3), Call::AddField, Call::Delete(7..8)]);
    calls
}

/// Says whether the damage was refused. If it was not, it must be harmless.
fn is_refused(files: &Files, name: &str, whole: &Contents) -> bool {
    let disk = Faulty::with(files);
    let error = match open(&disk, FLAT) {
        Ok(index) => {
            assert_eq!(contents(&index).as_ref(), Ok(whole), "{name}");
            return false;
        }
        Err(error) => error,
    };
    assert!(
        matches!(error.code, ErrorCode::CorruptData | ErrorCode::UnsupportedVersion),
        "{error}"
    );
    assert!(error.message.contains(name), "{error} does not name {name}");
    assert!(disk.files() == *files, "the folder was changed");
    true
}

#[test]
fn damage_to_what_was_flushed_is_refused_by_name_and_left_as_it_is() {
    let (files, whole) = after(calls().into_iter().chain([Call::Flush]));
    for (name, bytes) in &files {
        let with = |bytes: &[u8]| {
            Files::from_iter(files.clone().into_iter().chain([(name.clone(), bytes.to_vec())]))
        };
        let flipped = (0..bytes.len()).step_by(13).filter(|&at| {
            let mut bytes = bytes.clone();
            bytes[at] ^= 1 << (at % 8);
            is_refused(&with(&bytes), name, &whole)
        });
        // Only a file of vectors has bytes that nothing uses.
        let least = if name.ends_with("vectors") { 1 } else { bytes.len() / 13 };
        assert!(flipped.count() >= least, "{name}");
        let mut without = files.clone();
        without.remove(name);
        let cut = [0, bytes.len() / 2, bytes.len() - 1].map(|len| with(&bytes[..len]));
        for files in cut.iter().chain([&without, &with(&vec![0; bytes.len()])]) {
            assert!(is_refused(files, name, &whole), "{name}");
        }
    }
}

#[test]
fn damage_before_the_last_record_is_not_taken_for_a_torn_tail() {
    let (before, _) = after(calls().into_iter().take(calls().len() - 1));
    let (files, whole) = after(calls());
    for (name, bytes) in before.iter().filter(|(name, _)| !name.ends_with("checkpoint")) {
        for at in (0..bytes.len()).step_by(7) {
            let mut files = files.clone();
            files.get_mut(name).unwrap()[at] ^= 0x10;
            assert!(is_refused(&files, name, &whole) || name.ends_with("vectors"));
        }
    }
}

#[test]
fn vectors_too_many_to_check_at_once_are_checked_as_they_are_read() {
    let (mut files, _) = after([Call::Upsert(0..900, 1), Call::Close]);
    let (name, bytes) = files.iter_mut().rfind(|(name, _)| name.ends_with("vectors")).unwrap();
    bytes[0] ^= 1;
    let (name, disk) = (name.clone(), Faulty::with(&files));
    let mut index = open(&disk, FLAT).unwrap();
    for error in [contents(&index).unwrap_err(), make(&mut index, &Call::Delete(0..1)).unwrap_err()]
    {
        assert!(error.code == ErrorCode::CorruptData && error.message.contains(&name), "{error}");
    }
    make(&mut index, &Call::Close).unwrap();
    assert!(disk.files() == files);
}

/// Changes words of the last log's records, and gives them checksums to fit.
fn forge(files: &Files, changes: &[(usize, usize, u64)]) -> Result<()> {
    let disk = Faulty::with(files);
    let (folder, durable) = (disk.folder(), open(&disk, FLAT)?.durable.take().unwrap());
    let super::super::Role::Writer(journal) = &durable.role else { unreachable!() };
    let log = Log::open(&folder, durable.id, journal.log.number, Mode::Write)?;
    let (mut scan, mut records) = (Scan::new(&log, START, log.file.size()?)?, Vec::new());
    while let Entry::Record { last } = scan.next()? {
        records.push((scan.words().to_vec(), last));
    }
    assert!(records.len() >= 4);
    for &(record, word, value) in changes {
        let count = records.len();
        let words = &mut records[record % count].0;
        let at = word % words.len();
        words[at] = if value < 1 << 32 { words[at] ^ value } else { value };
    }
    records.iter().try_fold(START, |at, (words, last)| log.append(at, words, *last))?;
    contents(&VectorIndex::follow_in(folder)?).map(drop)
}

proptest! {
    #![proptest_config(cases(400))]

    #[test]
    fn a_forged_log_is_read_or_refused(
        changes in vec((0..8usize, 0..64usize, prop_oneof![1..8u64, 1..1u64 << 32, any::<u64>(), Just(u64::MAX)]), 1..3),
    ) {
        thread_local!(static FILES: Files = after(calls()).0);
        if let Err(error) = FILES.with(|files| forge(files, &changes)) {
            prop_assert_eq!(error.code, ErrorCode::CorruptData, "{}", error);
        }
    }
}
