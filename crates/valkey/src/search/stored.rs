//! Indexes in an RDB: a list of records, and then the snapshot of each table of each index.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use borsh::{BorshDeserialize, BorshSerialize};
use nearish_core::snapshot::{Reader, Restore, Structure};
use nearish_core::vector::VectorIndex;
use nearish_core::{Error, ErrorCode, Result};

use super::catalog::{self, Entry, Record};
use super::index::{Index, Store, Tables};
use crate::server::Stream;

#[derive(BorshSerialize, BorshDeserialize)]
struct Saved {
    record: Record,
    failures: u64,
    /// A backfill that was under way starts again.
    backfilling: bool,
    noted: Vec<Vec<u8>>,
    snapshot_lens: Vec<u64>,
}

thread_local! {
    /// What a load has read. A replica may give up on a load, and keep what it had.
    static STAGED: RefCell<Option<Vec<Entry>>> = const { RefCell::new(None) };
}

fn damaged(why: impl ToString) -> Error {
    ErrorCode::CorruptData.error(format!("an index is damaged: {}", why.to_string()))
}

fn for_tables<R>(entry: &Entry, each: impl FnMut(&VectorIndex) -> Result<R>) -> Result<Vec<R>> {
    let Some(Index { store, .. }) = entry.index.as_deref() else { return Ok(Vec::new()) };
    store.pause();
    store.read(store.queued(), |tables| tables.0.iter().map(each).collect())
}

pub fn save(stream: &Stream) -> Result<()> {
    let entries = catalog::entries();
    let saved = entries.iter().map(|entry| {
        let (snapshot_lens, index) =
            (for_tables(entry, |table| Ok(table.snapshot_len()? as u64))?, entry.index.as_ref());
        Ok(Saved {
            record: entry.record.clone(),
            failures: index.map_or(0, |index| index.store.failures()),
            backfilling: index.is_some_and(|index| index.scanned().is_some()),
            noted: index.map_or(Vec::new(), |index| index.noted.borrow().iter().cloned().collect()),
            snapshot_lens,
        })
    });
    let saved = saved.collect::<Result<Vec<_>>>()?;
    stream.save(|mut sink| saved.serialize(&mut sink)).map_err(damaged)?;
    entries.iter().try_for_each(|entry| {
        for_tables(entry, |table| stream.save(|sink| table.write_to(sink))).map(drop)
    })
}

fn load_entry(stream: &Stream, saved: Saved) -> Result<Entry> {
    let Saved { record, failures, backfilling, noted, snapshot_lens } = saved;
    let table = |&len: &u64| {
        stream.load_with(|source| VectorIndex::read_from(Reader::streaming(source, len as usize)))
    };
    let tables = snapshot_lens.iter().map(table).collect::<Result<Vec<_>>>()?;
    let Some(definition) = record.definition().map_err(damaged)? else {
        return Ok(Entry { record, index: None });
    };
    // Tuning is left out, as its defaults may differ between releases.
    let shape = |options: &nearish_core::vector::IndexOptions| {
        (options.dim, options.metric, options.key_type, options.fields.clone())
    };
    if !tables.iter().map(VectorIndex::options).map(shape).eq(definition.tables.iter().map(shape)) {
        return Err(damaged("its tables do not fit its schema"));
    }
    let index = Index::new(record.db, Store::new(Arc::new(definition), Tables(tables), failures));
    index.noted.replace(noted.into_iter().collect());
    if backfilling {
        index.start_backfill();
    }
    Ok(Entry { record, index: Some(Rc::new(index)) })
}

pub fn load(stream: &Stream) -> Result<()> {
    let saved = borsh::from_slice::<Vec<Saved>>(&stream.load()?).map_err(damaged)?;
    let entries =
        saved.into_iter().map(|saved| load_entry(stream, saved)).collect::<Result<_>>()?;
    STAGED.with_borrow_mut(|staged| match staged {
        Some(staged) => *staged = entries,
        None => catalog::replace_all(entries),
    });
    Ok(())
}

/// The commands of an AOF need the indexes of its preamble at once.
pub fn start_load(from_aof: bool) {
    STAGED.set((!from_aof).then(Vec::new));
}

pub fn end_load(whole: bool) {
    STAGED.take().filter(|_| whole).into_iter().for_each(catalog::replace_all);
}
