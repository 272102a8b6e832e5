//! What indexes count for towards `maxmemory`.
//!
//! The server evicts until its count of memory falls, but a deleted row's memory comes back only
//! after upkeep has repaired the graph and compacted the tables. So the tables' large arrays lie
//! outside the server's allocator, and the server is told how much of them the live rows need.

use super::catalog;
use crate::server::Server;

pub fn report() {
    let [live, spare] = catalog::indexes().iter().fold([0, 0], |sums, index| {
        let [live, spare] = index.store.live_and_spare_bytes();
        [sums[0] + live, sums[1] + spare]
    });
    // An index that was dropped may not have been freed yet.
    Server::reserve(nearish_core::paged_bytes().saturating_sub(spare).min(live));
}
