//! Dropping an index along with its documents.

use std::cell::RefCell;
use std::collections::VecDeque;

use super::access::{self, Need};
use super::catalog::{self, Record};
use super::words::Checked;
use crate::server::Server;

pub const DROP: Need = Need { command: "ft.dropindex", writes: true };
const REMEMBERED: usize = 64;

thread_local! {
    /// The last few, since a request to do so may come twice.
    static PURGED: RefCell<VecDeque<Record>> = RefCell::default();
}

/// `record` must be the one that drops the index.
pub fn purge(server: Server, user: &[u8], record: Record) -> Checked<()> {
    // A node that never had the index has none of its documents.
    if let Ok(index) = catalog::find(record.db, &record.name) {
        access::check(server, user, DROP, record.db, index.definition())?;
        let keys = index.all_keys(server);
        catalog::adopt(server, record.clone())?;
        keys.iter().for_each(|key| server.unlink(record.db, key));
    }
    PURGED.with_borrow_mut(|purged| {
        purged.push_front(record);
        purged.truncate(REMEMBERED);
    });
    Ok(())
}

pub fn has_purged(record: &Record) -> bool {
    PURGED.with_borrow(|purged| purged.contains(record))
}
