//! The cluster as this node sees it.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::slots::Slots;
use crate::server::{NodeId, Server};

/// How long a reading is good for, for each node in it. Taking one costs more the more there are.
const FRESH_PER_NODE: Duration = Duration::from_millis(2);

pub struct Node {
    pub id: NodeId,
    pub address: String,
    pub is_myself: bool,
    pub is_primary: bool,
    /// The one that it replicates.
    primary: Option<NodeId>,
    /// The cluster has given up on it, or this node has.
    pub is_failing: bool,
    pub is_linked: bool,
    pub slots: Slots,
    /// The slots that are moving key by key, each with the other node. A node knows only its own.
    pub migrating: Vec<(u16, NodeId)>,
    pub importing: Vec<(u16, NodeId)>,
}

impl Node {
    /// From a line of CLUSTER NODES.
    fn parse(line: &str) -> Option<Self> {
        let words = Vec::from_iter(line.split(' '));
        let [id, address, flags, primary, _, _, _, link, slots @ ..] = &words[..] else {
            return None;
        };
        let has = |flag| flags.split(',').any(|own| own == flag);
        let id_of = |text: &str| text.as_bytes().try_into().ok();
        let range = |range: &&str| {
            let (first, last) = range.split_once('-').unwrap_or((range, range));
            Some([first.parse().ok()?, last.parse().ok()?])
        };
        let moving = |arrow| {
            Vec::from_iter(slots.iter().filter_map(|word| {
                let (slot, other) = word.strip_prefix('[')?.strip_suffix(']')?.split_once(arrow)?;
                Some((slot.parse().ok()?, id_of(other)?))
            }))
        };
        Some(Self {
            id: id_of(id).filter(|_| !has("handshake"))?,
            address: address.split('@').next()?.to_owned(),
            is_myself: has("myself"),
            is_primary: has("master"),
            primary: id_of(primary),
            is_failing: has("fail") || has("fail?") || has("noaddr"),
            is_linked: *link == "connected",
            slots: Slots(slots.iter().filter_map(range).collect()),
            migrating: moving("->-"),
            importing: moving("-<-"),
        })
    }
}

thread_local! {
    static LAST: RefCell<Option<(Instant, Rc<[Node]>)>> = const { RefCell::new(None) };
    /// Whether the last reading has been found current in this turn, which then keeps to it.
    static IS_PINNED: Cell<bool> = const { Cell::new(false) };
    static IS_DOUBTED: Cell<bool> = const { Cell::new(false) };
}

fn reading(server: Server, is_good: impl FnOnce(Duration, &[Node]) -> bool) -> Rc<[Node]> {
    let last = LAST.take().filter(|(taken, nodes)| is_good(taken.elapsed(), nodes));
    let last = last.unwrap_or_else(|| {
        IS_PINNED.set(true);
        IS_DOUBTED.set(false);
        (Instant::now(), server.cluster_nodes().lines().filter_map(Node::parse).collect())
    });
    LAST.set(Some(last.clone()));
    last.1
}

fn is_fresh(age: Duration, nodes: &[Node]) -> bool {
    age < FRESH_PER_NODE * nodes.len() as u32
}

/// As they were a few milliseconds ago at most.
pub fn nodes(server: Server) -> Rc<[Node]> {
    reading(server, is_fresh)
}

/// As they were a second ago at most, for work that no client waits for.
pub fn recent_nodes(server: Server) -> Rc<[Node]> {
    reading(server, |age, _| age < Duration::from_secs(1))
}

/// As they are now, as far as this node's keys are concerned. The server has no event for a change
/// of slots, and a reading costs about as much as a search. So a fresh one is kept while no slot
/// is moving and nothing has happened to [`doubt`] it.
pub fn current_nodes(server: Server) -> Rc<[Node]> {
    let is_calm = |node: &Node| node.migrating.is_empty() && node.importing.is_empty();
    let is_pinned = IS_PINNED.replace(true);
    reading(server, |age, nodes| {
        is_pinned || !IS_DOUBTED.get() && is_fresh(age, nodes) && nodes.iter().all(is_calm)
    })
}

/// To be called when a key may have left this node, or come to it in a slot that it did not have.
pub fn doubt() {
    IS_DOUBTED.set(true);
    age();
}

/// To be called when the server may have done anything since the last reading.
pub fn age() {
    IS_PINNED.set(false);
}

/// The slots of this node's shard. A replica whose primary has stepped down is amid a failover,
/// and cannot tell.
pub fn shard_slots(nodes: &[Node]) -> Option<&Slots> {
    let myself = nodes.iter().find(|node| node.is_myself)?;
    if myself.is_primary {
        return Some(&myself.slots);
    }
    let primary = nodes.iter().find(|node| Some(node.id) == myself.primary)?;
    primary.is_primary.then_some(&primary.slots)
}
