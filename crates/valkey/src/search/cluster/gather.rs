//! A request to many nodes, and the wait for their answers. Who must answer is worked out anew at
//! each look, so a request outlasts a lost message or a failover.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::mem::ManuallyDrop;
use std::time::{Duration, Instant, SystemTime};

use super::post::{self, Manner, Message, Request, Task};
use crate::search::question::Reach;
use crate::search::slots::SLOTS;
use crate::search::topology::{self, Node};
use crate::search::words::Checked;
use crate::server::{NodeId, Server};

/// A link that is down for less than this is only being made again.
const RELINKING: Duration = Duration::from_millis(500);
const FIRST_REPEAT: Duration = Duration::from_secs(1);

pub type Answers = Vec<(NodeId, Vec<u8>)>;
type Done = Box<dyn FnOnce(Server, Checked<Answers>)>;
type Work = Box<dyn FnOnce(Server)>;

struct Gathering {
    request: Request,
    manner: Manner,
    reach: Reach,
    started: Instant,
    /// When to ask each node again, as time since the start.
    repeats: BTreeMap<NodeId, Duration>,
    answers: BTreeMap<NodeId, Checked<Vec<u8>>>,
    done: Done,
}

thread_local! {
    static PENDING: ManuallyDrop<RefCell<BTreeMap<u64, Gathering>>> = ManuallyDrop::default();
    static LATER: ManuallyDrop<RefCell<Vec<Work>>> = ManuallyDrop::default();
    /// From the clock, so that an answer from before a restart fits no request.
    static LAST_ID: Cell<u64> = Cell::new(SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_nanos() as u64));
}

/// Gives `done` the answer of each node, once all that must have answered.
pub fn start(
    server: Server,
    request: Request,
    manner: Manner,
    reach: Reach,
    done: impl FnOnce(Server, Checked<Answers>) + 'static,
) {
    LAST_ID.set(LAST_ID.get() + 1);
    let (repeats, answers) = Default::default();
    let gathering = Gathering {
        request,
        manner,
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

/// Does `work` at the next look.
pub fn later(work: impl FnOnce(Server) + 'static) {
    LATER.with(|later| later.borrow_mut().push(Box::new(work)));
}

pub fn advance_all(server: Server) {
    LATER.with(|later| later.take()).into_iter().for_each(|work| work(server));
    for (id, gathering) in PENDING.with(|pending| pending.take()) {
        gathering.advance(server, id);
    }
}

impl Gathering {
    fn message_for(&self, node: NodeId, id: u64) -> Message {
        let (request, mut manner) = (self.request.clone(), self.manner.clone());
        match &mut manner {
            Manner::Usual => return Message::Request { id, request },
            Manner::AtOnce => {}
            Manner::Arrivals(moving) => moving.retain(|moving| moving.target == node),
        }
        Message::FurtherRequest { id, request, manner }
    }

    fn advance(mut self, server: Server, id: u64) {
        let (nodes, waited) = (topology::nodes(server), self.started.elapsed());
        let everyone = matches!(self.request.task, Task::Adopt | Task::DropDocuments);
        let wanted = Vec::from_iter(nodes.iter().filter(|node| match &self.manner {
            Manner::Arrivals(moving) => {
                node.is_primary && moving.iter().any(|moving| moving.target == node.id)
            }
            // A primary with no slots may just have taken its first.
            _ => node.is_primary || everyone,
        }));
        let is_lost = |node: &Node| {
            node.is_failing || !node.is_linked && waited > RELINKING || waited > self.reach.timeout
        };
        let served = nodes.iter().map(|node| node.slots.count()).sum::<usize>();
        let mut failure = (served < SLOTS).then(|| {
            "CLUSTERDOWN Not all slots are served, so the result would be partial".to_owned()
        });
        let mut waiting = false;
        for node in &wanted {
            match self.answers.get(&node.id) {
                Some(Ok(_)) => {}
                Some(Err(why)) => failure = Some(why.clone()),
                None if is_lost(node)
                    && node.slots.count() == 0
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
                        post::send(server, node.id, self.message_for(node.id, id));
                    }
                }
            }
        }
        if waiting && (failure.is_none() || self.reach.partial || everyone) {
            PENDING.with(|pending| pending.borrow_mut().insert(id, self));
            return;
        }
        let answer = |node: &Node| Some((node.id, self.answers.remove(&node.id)?.ok()?));
        let answers = Vec::from_iter(wanted.into_iter().filter_map(answer));
        (self.done)(
            server,
            match failure {
                Some(why) if !self.reach.partial || answers.is_empty() => Err(why),
                _ => Ok(answers),
            },
        );
    }
}
