//! Cuts the power at every call on the file system, and makes each of them fail.

use super::workload::{Call, Contents, contents, make, open, options, workload};
use crate::ErrorCode;
use crate::folder::faulty::{Faulty, Files};
use crate::vector::{Algorithm, VectorIndex};

/// Opens what a crash has left, which must be one of the `allowed`, and must take more writes.
fn recover(files: &Files, algorithm: Algorithm, allowed: &[Contents], when: &str) {
    let disk = Faulty::with(files);
    let read = VectorIndex::follow_in(disk.folder()).map(|reader| contents(&reader).unwrap());
    let mut index = open(&disk, algorithm).unwrap_or_else(|error| panic!("{when}: {error}"));
    let found = contents(&index).unwrap();
    assert!(allowed.contains(&found), "{when}: it has {} rows", index.len());
    match read {
        Ok(read) => assert_eq!(read, found, "{when}"),
        Err(error) => assert!(error.code == ErrorCode::System("ENOENT") && index.is_empty()),
    }
    make(&mut index, &Call::Upsert(70..72, 12))
        .and_then(|()| make(&mut index, &Call::Flush))
        .unwrap();
    let again = Faulty::with(&disk.state().platter.after_cut(0, 0));
    assert_eq!(contents(&open(&again, algorithm).unwrap()), contents(&index), "{when}");
}

#[test]
fn a_crash_at_any_moment_leaves_a_prefix_of_the_calls_that_has_every_flushed_one() {
    let (algorithm, disk) = (Algorithm::Hnsw, Faulty::with(&Files::new()));
    disk.state().history = Some(Vec::new());
    let mut model = VectorIndex::new(options(algorithm)).unwrap();
    let (mut states, mut flushed, mut crashes) = (vec![contents(&model).unwrap()], 0, 0);
    let mut index = open(&disk, algorithm).unwrap();
    for call in workload() {
        make(&mut index, &call).and_then(|()| make(&mut model, &call)).unwrap();
        states.push(contents(&model).unwrap());
        if matches!(call, Call::Close | Call::Die) {
            drop(index);
            index = open(&disk, algorithm).unwrap();
        }
        assert_eq!(Ok(states.last().unwrap()), contents(&index).as_ref(), "after {call:?}");
        let history = disk.state().history.replace(Vec::new()).unwrap();
        for platter in history {
            crashes += 1;
            let (when, returned) = (format!("crash {crashes} in {call:?}"), states.len() - 2);
            recover(&platter.after_cut(8, 0), algorithm, &states[returned..], &when);
            for eighths in [0, 1 + crashes % 7] {
                recover(&platter.after_cut(eighths, crashes), algorithm, &states[flushed..], &when);
            }
        }
        if matches!(call, Call::Flush | Call::Close) {
            flushed = states.len() - 1;
        }
    }
    assert!(crashes > 200, "only {crashes} crashes were tried");
    recover(&disk.state().platter.after_cut(0, 0), algorithm, &states[flushed..], "at the end");
}

/// Runs the workload while some calls on the file system fail. Says whether it got that far.
fn run_failing(first: usize, count: usize) -> bool {
    let (algorithm, disk) = (Algorithm::Flat, Faulty::with(&Files::new()));
    disk.state().failing = first..first + count;
    let when = format!("{count} calls fail from {first}");
    let is_full = |code| assert_eq!(code, ErrorCode::System("ENOSPC"), "{when}");
    let reopen = || loop {
        match open(&disk, algorithm) {
            Ok(index) => return index,
            Err(error) => is_full(error.code),
        }
    };
    let (mut index, mut model) = (reopen(), VectorIndex::new(options(algorithm)).unwrap());
    let (mut states, mut flushed, mut afterwards) = (vec![contents(&model).unwrap()], 0, 0);
    for call in workload() {
        match make(&mut index, &call) {
            Ok(()) if matches!(call, Call::Flush | Call::Close) => flushed = states.len(),
            Ok(()) => make(&mut model, &call).unwrap(),
            Err(error) => is_full(error.code),
        }
        states.push(contents(&model).unwrap());
        if !matches!(call, Call::Close) {
            assert_eq!(Ok(states.last().unwrap()), contents(&index).as_ref(), "{when}: {call:?}");
        }
        if matches!(call, Call::Die) || index.check_writable().is_err() {
            drop(index);
            index = reopen();
            assert_eq!(Ok(states.last().unwrap()), contents(&index).as_ref(), "{when}: reopened");
        }
        afterwards += usize::from(disk.state().calls >= first + count);
        if afterwards == 2 {
            break;
        }
    }
    let platter = disk.state().platter.clone();
    recover(
        &platter.after_cut(first as u64 % 8, first as u64),
        algorithm,
        &states[flushed..],
        &when,
    );
    disk.state().failing = 0..0;
    make(&mut index, &Call::Flush).unwrap();
    let files = disk.state().platter.after_cut(0, 0);
    recover(&files, algorithm, &states[states.len() - 1..], &when);
    afterwards > 0
}

#[test]
fn a_call_that_fails_changes_nothing_and_loses_nothing() {
    for count in [1, 3] {
        let failures = (0..).take_while(|&first| run_failing(first, count)).count();
        assert!(failures > 200, "only {failures} failures were tried");
    }
}
