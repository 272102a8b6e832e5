//! What indexes count for towards `maxmemory`.
//!
//! The server evicts until its count of memory falls, but a deleted row's memory comes back only
//! after upkeep has repaired the graph and compacted the tables. So the tables' large arrays lie
//! outside the server's allocator, and the server is told how much of them the live rows need.

use super::catalog;
use crate::server::Server;

pub fn report() {
    let spare = catalog::indexes().iter().map(|index| index.store.spare_bytes()).sum();
    Server::reserve(nearish_core::paged_bytes().saturating_sub(spare));
}
