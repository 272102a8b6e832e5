//! Dropping an index along with its documents.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::time::Instant;

use super::access::{self, Need};
use super::catalog::{self, Record};
use super::index::Index;
use super::question::Reach;
use super::words::Checked;
use crate::server::Server;

pub const DROP: Need = Need { command: "ft.dropindex", writes: true };
const REMEMBERED: usize = 64;

/// An index that was dropped on a peer's word. Only it knows which keys were its documents.
struct Held {
    record: Record,
    index: Option<Rc<Index>>,
    since: Instant,
}

thread_local! {
    static HELD: ManuallyDrop<RefCell<Vec<Held>>> = ManuallyDrop::default();
    /// The last few, since a request to do so may come twice.
    static PURGED: RefCell<VecDeque<Record>> = RefCell::default();
}

/// `record` must be the one that drops the index.
pub fn purge(server: Server, user: &[u8], record: Record) -> Checked<()> {
    // A node that never had the index has none of its documents.
    let index = held(&record).unwrap_or_else(|| catalog::find(record.db, &record.name).ok());
    if let Some(index) = index {
        access::check(server, user, DROP, record.db, index.definition())?;
        let keys = index.all_keys(server);
        catalog::adopt(server, record.clone())?;
        keys.iter().for_each(|key| server.unlink(record.db, key));
    }
    HELD.with(|held| held.borrow_mut().retain(|held| held.record != record));
    PURGED.with_borrow_mut(|purged| {
        purged.push_front(record);
        purged.truncate(REMEMBERED);
    });
    Ok(())
}

pub fn has_purged(record: &Record) -> bool {
    PURGED.with_borrow(|purged| purged.contains(record))
}

/// Before a record from gossip is adopted. It may have overtaken a request to delete the documents.
pub fn hold(server: Server, record: &Record) {
    if record.is_news() && record.words.is_empty() && !server.is_replica() {
        let index = catalog::find(record.db, &record.name).ok();
        let new = Held { record: record.clone(), index, since: Instant::now() };
        HELD.with(|held| held.borrow_mut().push(new));
    }
}

/// Whether the documents can still be deleted, though this node has adopted `record`.
pub fn is_held(record: &Record) -> bool {
    // A later index of the name may have the same keys.
    held(record).is_some() && catalog::record(record.db, &record.name).as_ref() == Some(record)
}

fn held(record: &Record) -> Option<Option<Rc<Index>>> {
    HELD.with(|held| Some(held.borrow().iter().find(|held| held.record == *record)?.index.clone()))
}

/// Frees the indexes whose senders have stopped asking.
pub fn release_late() {
    let timeout = Reach::default().timeout;
    HELD.with(|held| held.borrow_mut().retain(|held| held.since.elapsed() <= timeout));
}
