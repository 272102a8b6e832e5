//! Indexes in an RDB: a list of records, their slots, and then the snapshot of each table of each index.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use borsh::{BorshDeserialize, BorshSerialize};
use nearish_core::snapshot::{Reader, Restore, Structure};
use nearish_core::vector::VectorIndex;
use nearish_core::{Error, ErrorCode, Result, with_pages};

use super::catalog::{self, Entry, Record};
use super::index::{Index, Progress, Tables};
use super::slots::Slots;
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

/// The slots that an index holds, and those that it has yet to read. Version 1 has no such list.
type SavedSlots = (Option<Slots>, Vec<u16>);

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
        let snapshot_lens = for_tables(entry, |table| Ok(table.snapshot_len()? as u64))?;
        let Progress { failures, scanning: backfilling, unread: noted, slots, unread_slots } =
            entry.index.as_deref().map(Index::progress).unwrap_or_default();
        let record = entry.record.clone();
        Ok((Saved { record, failures, backfilling, noted, snapshot_lens }, (slots, unread_slots)))
    });
    let lists = saved.collect::<Result<(Vec<Saved>, Vec<SavedSlots>)>>()?;
    stream.save(|mut sink| lists.serialize(&mut sink)).map_err(damaged)?;
    entries.iter().try_for_each(|entry| {
        for_tables(entry, |table| stream.save(|sink| table.write_to(sink))).map(drop)
    })
}

fn load_entry(stream: &Stream, saved: Saved, (slots, unread_slots): SavedSlots) -> Result<Entry> {
    let Saved { record, failures, backfilling: scanning, noted: unread, snapshot_lens } = saved;
    let table = |&len: &u64| {
        stream.load_with(|source| VectorIndex::read_from(Reader::streaming(source, len as usize)))
    };
    let tables = with_pages(|| snapshot_lens.iter().map(table).collect::<Result<Vec<_>>>())?;
    let Some(definition) = record.definition().map_err(damaged)? else {
        return Ok(Entry { record, index: None });
    };
    if tables.is_empty() {
        return Err(damaged("it has no tables"));
    }
    let progress = Progress { failures, scanning, unread, slots, unread_slots };
    let index = Index::restored(record.db, Arc::new(definition), Tables(tables), progress)?;
    Ok(Entry { record, index: Some(Rc::new(index)) })
}

pub fn load(stream: &Stream) -> Result<()> {
    let bytes = stream.load()?;
    let mut rest = &bytes[..];
    let saved = Vec::<Saved>::deserialize(&mut rest).map_err(damaged)?;
    let slots = match rest {
        [] => Vec::new(),
        _ => borsh::from_slice::<Vec<SavedSlots>>(rest).map_err(damaged)?,
    };
    let pairs = saved.into_iter().zip(slots.into_iter().chain(std::iter::repeat((None, vec![]))));
    let entries =
        pairs.map(|(saved, slots)| load_entry(stream, saved, slots)).collect::<Result<_>>()?;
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
    catalog::indexes().iter().for_each(|index| index.end_load());
}
