//! A request to many nodes, and the wait for their answers. Who must answer is worked out anew at
//! each look, so a request outlasts a lost message or a failover.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::mem::ManuallyDrop;
use std::time::{Duration, Instant, SystemTime};

use super::post::{self, Message, Request, Task};
use super::topology::{self, Node, SLOTS};
use crate::search::question::Reach;
use crate::search::words::Checked;
use crate::server::{NodeId, Server};

/// A link that is down for less than this is only being made again.
const RELINKING: Duration = Duration::from_millis(500);
const FIRST_REPEAT: Duration = Duration::from_secs(1);

type Done = Box<dyn FnOnce(Checked<Vec<Vec<u8>>>)>;

struct Gathering {
    request: Request,
    reach: Reach,
    started: Instant,
    /// When to ask each node again, as time since the start.
    repeats: BTreeMap<NodeId, Duration>,
    answers: BTreeMap<NodeId, Checked<Vec<u8>>>,
    done: Done,
}

thread_local! {
    static PENDING: ManuallyDrop<RefCell<BTreeMap<u64, Gathering>>> = ManuallyDrop::default();
    /// From the clock, so that an answer from before a restart fits no request.
    static LAST_ID: Cell<u64> = Cell::new(SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_nanos() as u64));
}

/// Gives `done` the answer of each node, once all that must have answered.
pub fn start(
    server: Server,
    request: Request,
    reach: Reach,
    done: impl FnOnce(Checked<Vec<Vec<u8>>>) + 'static,
) {
    LAST_ID.set(LAST_ID.get() + 1);
    let (repeats, answers) = Default::default();
    let gathering = Gathering {
        request,
        reach,
        started: Instant::now(),
        repeats,
        answers,
        done: Box::new(done),
    };
    gathering.advance(server, LAST_ID.get());
}

pub fn hear(server: Server, sender: NodeId, id: u64, answer: Checked<Vec<u8>>) {
    if let Some(mut gathering) = PENDING.with(|pending| pending.borrow_mut().remove(&id)) {
        gathering.answers.entry(sender).or_insert(answer);
        gathering.advance(server, id);
    }
}

pub fn advance_all(server: Server) {
    for (id, gathering) in PENDING.with(|pending| pending.take()) {
        gathering.advance(server, id);
    }
}

impl Gathering {
    fn advance(mut self, server: Server, id: u64) {
        let (nodes, waited) = (topology::nodes(server), self.started.elapsed());
        let everyone = matches!(self.request.task, Task::Adopt | Task::DropDocuments);
        // A primary with no slots may be importing its first.
        let wanted = || nodes.iter().filter(|node| node.is_primary || everyone);
        let is_lost = |node: &Node| {
            node.is_failing || !node.is_linked && waited > RELINKING || waited > self.reach.timeout
        };
        let mut failure = (wanted().map(|node| node.slots).sum::<usize>() < SLOTS).then(|| {
            "CLUSTERDOWN Not all slots are served, so the result would be partial".to_owned()
        });
        let mut waiting = false;
        for node in wanted() {
            match self.answers.get(&node.id) {
                Some(Ok(_)) => {}
                Some(Err(why)) => failure = Some(why.clone()),
                None if is_lost(node)
                    && node.slots == 0
                    && (everyone || node.is_failing || !node.is_linked) => {}
                None if is_lost(node) => {
                    failure =
                        Some(format!("CLUSTERDOWN The shard at {} did not answer", node.address))
                }
                None => {
                    waiting = true;
                    let repeat = self.repeats.entry(node.id).or_default();
                    if waited >= *repeat {
                        *repeat = 2 * waited + FIRST_REPEAT;
                        post::send(
                            server,
                            node.id,
                            Message::Request { id, request: self.request.clone() },
                        );
                    }
                }
            }
        }
        if waiting && (failure.is_none() || self.reach.partial || everyone) {
            PENDING.with(|pending| pending.borrow_mut().insert(id, self));
            return;
        }
        let answers =
            Vec::from_iter(wanted().filter_map(|node| self.answers.remove(&node.id)?.ok()));
        (self.done)(match failure {
            Some(why) if !self.reach.partial || answers.is_empty() => Err(why),
            _ => Ok(answers),
        });
    }
}
