//! The cluster as this node sees it.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use crate::server::{NodeId, Server};

pub const SLOTS: usize = 16_384;
/// How long a reading is good for, for each node in it. Taking one costs more the more there are.
const FRESH_PER_NODE: Duration = Duration::from_millis(2);

pub struct Node {
    pub id: NodeId,
    pub address: String,
    pub is_myself: bool,
    pub is_primary: bool,
    /// The cluster has given up on it, or this node has.
    pub is_failing: bool,
    pub is_linked: bool,
    pub slots: usize,
}

impl Node {
    /// From a line of CLUSTER NODES.
    fn parse(line: &str) -> Option<Self> {
        let words = Vec::from_iter(line.split(' '));
        let [id, address, flags, _, _, _, _, link, ranges @ ..] = &words[..] else { return None };
        let has = |flag| flags.split(',').any(|own| own == flag);
        let size = |range: &&str| {
            let (first, last) = range.split_once('-').unwrap_or((range, range));
            (last.parse::<usize>().ok()? + 1).checked_sub(first.parse().ok()?)
        };
        Some(Self {
            id: id.as_bytes().try_into().ok().filter(|_| !has("handshake"))?,
            address: address.split('@').next()?.to_owned(),
            is_myself: has("myself"),
            is_primary: has("master"),
            is_failing: has("fail") || has("fail?") || has("noaddr"),
            is_linked: *link == "connected",
            slots: ranges.iter().filter_map(size).sum(),
        })
    }
}

thread_local! {
    static LAST: RefCell<Option<(Instant, Rc<[Node]>)>> = const { RefCell::new(None) };
}

pub fn nodes(server: Server) -> Rc<[Node]> {
    let fresh = |(taken, nodes): &(Instant, Rc<[Node]>)| {
        taken.elapsed() < FRESH_PER_NODE * nodes.len() as u32
    };
    let last = LAST.take().filter(fresh);
    let last = last.unwrap_or_else(|| {
        (Instant::now(), server.cluster_nodes().lines().filter_map(Node::parse).collect())
    });
    LAST.set(Some(last.clone()));
    last.1
}
