//! Which indexes there are. Each name has a record, and of two records the later one wins, so
//! nodes that swap records in any order come to agree.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::CStr;
use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::sync::Arc;
use std::time::SystemTime;

use borsh::{BorshDeserialize, BorshSerialize};

use super::definition::{Definition, FORMAT};
use super::index::{Index, Pace};
use super::words::{Checked, shown};
use crate::server::Server;

/// How a record reaches the AOF and the replicas: `NEARISH.INDEX name stamp [word...]`.
pub const COMMAND: &CStr = c"NEARISH.INDEX";
/// A node that was away for more drops than this may bring a dropped index back.
const MOST_DROPPED: usize = 10_000;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, BorshSerialize, BorshDeserialize)]
pub struct Record {
    pub db: i32,
    pub name: Vec<u8>,
    /// Milliseconds since 1970, or more if the record before it had as many.
    pub stamp: u64,
    /// Those of FT.CREATE after the name. An index that was dropped has none.
    pub words: Vec<Vec<u8>>,
}

impl Record {
    /// One that supersedes any that this node has for the name.
    pub fn next(db: i32, name: &[u8], words: &[&[u8]]) -> Self {
        let now = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_millis() as u64);
        let stamp = record(db, name).map_or(now, |last| now.max(last.stamp.saturating_add(1)));
        Self {
            db,
            name: name.to_vec(),
            stamp,
            words: words.iter().map(|word| word.to_vec()).collect(),
        }
    }

    /// Whether it supersedes any that this node has for the name.
    pub fn is_news(&self) -> bool {
        record(self.db, &self.name).is_none_or(|own| own < *self)
    }

    pub fn definition(&self) -> Checked<Option<Definition>> {
        let words = Vec::from_iter(self.words.iter().map(Vec::as_slice));
        (!words.is_empty()).then(|| Definition::parse(&self.name, &words)).transpose()
    }

    /// Those of [`COMMAND`].
    pub fn with_arguments<R>(&self, task: impl FnOnce(&[&[u8]]) -> R) -> R {
        let stamp = self.stamp.to_string();
        let words = self.words.iter().map(Vec::as_slice);
        task(&Vec::from_iter([&self.name[..], stamp.as_bytes()].into_iter().chain(words)))
    }
}

#[derive(Clone)]
pub struct Entry {
    pub record: Record,
    pub index: Option<Rc<Index>>,
}

#[derive(Default)]
struct Catalog {
    entries: BTreeMap<(i32, Vec<u8>), Entry>,
    /// The indexes among the entries, to go through without a borrow.
    indexes: Rc<[Rc<Index>]>,
}

thread_local! {
    /// On the main thread. Nothing is freed as the process ends.
    static CATALOG: ManuallyDrop<RefCell<Catalog>> = ManuallyDrop::default();
}

fn with<R>(look: impl FnOnce(&Catalog) -> R) -> R {
    CATALOG.with(|catalog| look(&catalog.borrow()))
}

fn change(change: impl FnOnce(&mut BTreeMap<(i32, Vec<u8>), Entry>)) {
    CATALOG.with(|catalog| {
        let Catalog { entries, indexes } = &mut *catalog.borrow_mut();
        change(entries);
        *indexes = entries.values().filter_map(|entry| entry.index.clone()).collect();
        if entries.len() - indexes.len() > MOST_DROPPED {
            let dropped = entries.iter().filter(|(_, entry)| entry.index.is_none());
            let oldest =
                dropped.min_by_key(|(_, entry)| entry.record.stamp).map(|(key, _)| key.clone());
            oldest.map(|key| entries.remove(&key));
        }
    });
}

pub fn indexes() -> Rc<[Rc<Index>]> {
    with(|catalog| Rc::clone(&catalog.indexes))
}

pub fn entries() -> Vec<Entry> {
    with(|catalog| catalog.entries.values().cloned().collect())
}

pub fn record(db: i32, name: &[u8]) -> Option<Record> {
    with(|catalog| Some(catalog.entries.get(&(db, name.to_vec()))?.record.clone()))
}

pub fn find(db: i32, name: &[u8]) -> Checked<Rc<Index>> {
    let index = with(|catalog| catalog.entries.get(&(db, name.to_vec()))?.index.clone());
    index.ok_or_else(|| {
        format!("Index with name '{}' not found in database {db}: no such index", shown(name))
    })
}

pub fn replace_all(entries: Vec<Entry>) {
    let keyed =
        entries.into_iter().map(|entry| ((entry.record.db, entry.record.name.clone()), entry));
    change(|entries| *entries = keyed.collect());
}

/// The record that adds attributes to an index, from the words that declare them.
pub fn extended(db: i32, name: &[u8], more: &[&[u8]]) -> Checked<Record> {
    let is_first = find(db, name)?.definition().has_only_first_fields;
    let more = if is_first { &[&FORMAT, more].concat() } else { more };
    let old = record(db, name).map(|record| record.words).unwrap_or_default();
    let words = Vec::from_iter(old.iter().map(Vec::as_slice).chain(more.iter().copied()));
    let record = Record::next(db, name, &words);
    record.definition().map(|_| record)
}

/// Creates, alters or drops an index as `record` says, unless this node has a later one.
pub fn adopt(server: Server, record: Record) -> Checked<()> {
    adopt_at(Pace::Write, server, record)
}

/// A node that learns of an index late restores it, since a client may have seen it ready.
pub fn adopt_at(pace: Pace, server: Server, record: Record) -> Checked<()> {
    let key = (record.db, record.name.clone());
    let old = with(|catalog| catalog.entries.get(&key).cloned());
    // A lone server has one order of events, which holds even if its clock goes back.
    if old
        .as_ref()
        .is_some_and(|old| old.record == record || old.record > record && server.is_cluster())
    {
        return Ok(());
    }
    let index = match (old, record.definition()?) {
        (_, None) => None,
        (Some(old), _) if old.record.words == record.words => old.index,
        (Some(Entry { record: old, index: Some(index) }), Some(definition))
            if record.words.starts_with(&old.words) =>
        {
            Some(Rc::new(index.widened(Arc::new(definition), pace)?))
        }
        (_, Some(definition)) => {
            let index = Index::empty(record.db, Arc::new(definition))?;
            if index.definition().scans_at_first {
                index.start_backfill(pace);
            }
            Some(Rc::new(index))
        }
    };
    if !server.is_loading() {
        record.with_arguments(|words| server.propagate(record.db, COMMAND, words));
    }
    let kept = index.is_some() || server.is_cluster();
    change(|entries| {
        drop(if kept { entries.insert(key, Entry { record, index }) } else { entries.remove(&key) })
    });
    Ok(())
}

/// A flush drops its indexes, but in a cluster, where other nodes have them too, it empties them.
pub fn flush(db: Option<i32>, cluster: bool) {
    let mut entries = entries();
    entries.retain_mut(|Entry { record, index }| {
        let flushed = db.is_none_or(|db| db == record.db);
        if flushed && cluster {
            *index = index
                .take()
                .and_then(|old| Index::empty(record.db, Arc::clone(old.definition())).ok())
                .map(Rc::new);
        }
        cluster || !flushed
    });
    replace_all(entries);
}

/// Indexes go with their keys.
pub fn swap([first, second]: [i32; 2]) {
    let mut entries = entries();
    for Entry { record, index } in &mut entries {
        if [first, second].contains(&record.db) {
            record.db ^= first ^ second;
            index.iter().for_each(|index| index.db.set(record.db));
        }
    }
    replace_all(entries);
}
