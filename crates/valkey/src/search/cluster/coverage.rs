//! Which keys a shard's answer accounts for.

use borsh::{BorshDeserialize, BorshSerialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::search::index::Index;
use crate::search::slots::Slots;
use crate::search::topology;
use crate::search::words::Checked;
use crate::server::{NodeId, Server};

/// Each search reads the keys of a slot that is moving key by key. Past this many it waits for the
/// move to end.
const MOST_MOVING_KEYS: usize = 10_000;
/// No answer of the first release begins so, and that release can read none that does.
const MARK: [u8; 12] = [0xff; 12];

/// A slot that is moving key by key.
#[derive(Clone, PartialEq, BorshSerialize, BorshDeserialize)]
pub struct Moving {
    pub slot: u16,
    pub source: NodeId,
    pub target: NodeId,
    /// The hashes of the keys that the source has answered for, in ascending order.
    pub counted: Vec<u64>,
}

#[derive(Default, PartialEq, BorshSerialize, BorshDeserialize)]
pub struct Coverage {
    pub slots: Slots,
    pub moving: Vec<Moving>,
    pub importing: Vec<u16>,
    /// A checksum of the nodes that have slots, as this one sees them.
    pub shards: u64,
}

pub fn checksum_of<'a>(shards: impl Iterator<Item = &'a NodeId>) -> u64 {
    shards.fold(0, |sum, id| sum ^ xxh3_64(id))
}

fn keys_in(server: Server, index: &Index, slot: u16) -> Vec<Vec<u8>> {
    let mut keys = server.keys_in_slot(index.db.get(), slot);
    keys.retain(|key| index.definition().covers(key));
    keys
}

impl Coverage {
    /// `None` if too many keys are moving.
    pub fn now(server: Server, index: &Index) -> Option<Self> {
        let nodes = topology::current_nodes(server);
        let Some(myself) = nodes.iter().find(|node| node.is_myself && node.is_primary) else {
            return Some(Self::default());
        };
        let (mut moving, mut count) = (Vec::new(), 0);
        for &(slot, target) in myself.migrating.iter().filter(|(slot, _)| myself.slots.has(*slot)) {
            let keys = keys_in(server, index, slot);
            count = Some(count + keys.len()).filter(|&count| count <= MOST_MOVING_KEYS)?;
            let mut counted = Vec::from_iter(keys.iter().map(|key| xxh3_64(key)));
            counted.sort_unstable();
            moving.push(Moving { slot, source: myself.id, target, counted });
        }
        let shards = nodes.iter().filter(|node| node.slots.count() > 0).map(|node| &node.id);
        let importing = myself.importing.iter().map(|&(slot, _)| slot).collect();
        Some(Self { slots: myself.slots.clone(), moving, importing, shards: checksum_of(shards) })
    }
}

/// The keys of those slots that are here, and that their sources have not answered for. `None` if
/// there are too many, or if a slot has moved on.
pub fn arrivals(server: Server, index: &Index, moving: &[Moving]) -> Option<Vec<Vec<u8>>> {
    let nodes = topology::current_nodes(server);
    let (myself, mut keys) = (nodes.iter().find(|node| node.is_myself)?, Vec::new());
    for Moving { slot, source, counted, .. } in moving {
        let is_among = |open: &[(u16, NodeId)]| open.iter().any(|(own, _)| own == slot);
        if is_among(&myself.importing) || myself.slots.has(*slot) && !is_among(&myself.migrating) {
            let here = keys_in(server, index, *slot).into_iter();
            keys.extend(here.filter(|key| counted.binary_search(&xxh3_64(key)).is_err()));
        } else if !nodes.iter().any(|node| node.id == *source && node.slots.has(*slot)) {
            return None;
        }
    }
    Some(keys).filter(|keys| keys.len() <= MOST_MOVING_KEYS)
}

/// What a shard sends back.
#[derive(Default, BorshSerialize, BorshDeserialize)]
pub struct Part {
    /// `None` if it cannot answer just now.
    pub coverage: Option<Coverage>,
    /// `None` if it has no keys to answer for.
    pub answer: Option<Vec<u8>>,
}

impl Part {
    pub fn to_bytes(&self) -> Checked<Vec<u8>> {
        borsh::to_vec(&(MARK, self)).map_err(|error| error.to_string())
    }

    pub fn from_bytes(bytes: &[u8]) -> Checked<Self> {
        let part = bytes.strip_prefix(&MARK).and_then(|rest| borsh::from_slice(rest).ok());
        part.ok_or_else(|| "A shard runs a release whose answer cannot be read".into())
    }
}
