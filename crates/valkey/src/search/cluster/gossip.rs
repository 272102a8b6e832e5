//! Brings records to nodes that were away, or that joined later. Each second a node shows a few
//! others a checksum, and any that differ send what they have.

use std::cell::Cell;
use std::hash::Hasher;

use super::post::{self, Message};
use crate::search::catalog::{self, Record};
use crate::search::topology;
use crate::server::{NodeId, Server};

const PEERS: usize = 4;

thread_local! {
    static NEXT_PEER: Cell<usize> = const { Cell::new(0) };
}

fn records() -> Vec<Record> {
    catalog::entries().into_iter().map(|entry| entry.record).collect()
}

fn checksum() -> u64 {
    let mut hasher = xxhash_rust::xxh3::Xxh3::new();
    hasher.write(&borsh::to_vec(&records()).unwrap_or_default());
    hasher.finish()
}

pub fn spread(server: Server) {
    let (nodes, checksum) = (topology::nodes(server), checksum());
    let peers = Vec::from_iter(nodes.iter().filter(|node| !node.is_myself && node.is_linked));
    for turn in 0..PEERS.min(peers.len()) {
        post::send(
            server,
            peers[(NEXT_PEER.get() + turn) % peers.len()].id,
            Message::Checksum(checksum),
        );
    }
    NEXT_PEER.set(NEXT_PEER.get() + PEERS);
}

pub fn compare(server: Server, sender: NodeId, theirs: u64) {
    if theirs != checksum() {
        post::send(server, sender, Message::Records(records()));
    }
}
