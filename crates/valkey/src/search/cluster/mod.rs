//! Indexes across a cluster. Each shard indexes its own keys, and answers other nodes for them.

mod census;
mod coverage;
mod gather;
mod gossip;
mod post;
mod shard;

pub use post::{Request, Task, receive};

use std::cell::Cell;
use std::time::{Duration, Instant};

use post::{Item, Manner, Message};
use shard::Job;

use super::index::Pace;
use super::question::Reach;
use super::words::Checked;
use super::{catalog, purge};
use crate::server::{NodeId, Server, guarded};

thread_local! {
    static LAST_LOOK: Cell<Option<Instant>> = const { Cell::new(None) };
    static LAST_GOSSIP: Cell<Option<Instant>> = const { Cell::new(None) };
}

fn is_due(last: &Cell<Option<Instant>>, period: Duration) -> bool {
    let due = last.get().is_none_or(|last| last.elapsed() >= period);
    last.set(if due { Some(Instant::now()) } else { last.get() });
    due
}

pub fn turn(server: Server) {
    if LAST_LOOK.with(|last| is_due(last, Duration::from_millis(20))) {
        gather::advance_all(server);
    }
    if LAST_GOSSIP.with(|last| is_due(last, Duration::from_secs(1))) {
        gossip::spread(server);
        purge::release_late();
    }
    // Dealing with one item may post another.
    for item in std::iter::repeat_with(post::take).take_while(|items| !items.is_empty()).flatten() {
        guarded(|| match item {
            Item::Work(work) => work(server),
            Item::Message(sender, message) => hear(server, sender, message),
        });
    }
}

/// Gives `done` the nodes' answers. Those to a question count each key once between them.
pub fn gather(
    server: Server,
    request: Request,
    reach: Reach,
    done: impl FnOnce(Checked<Vec<Vec<u8>>>) + 'static,
) {
    if matches!(request.task, Task::Adopt | Task::DropDocuments) {
        let done = |_, answers: Checked<_>| done(answers.map(|_| Vec::new()));
        gather::start(server, request, Manner::Usual, reach, done);
    } else {
        census::start(server, request, reach, Box::new(done));
    }
}

fn hear(server: Server, sender: NodeId, message: Message) {
    match message {
        Message::Request { id, request } => {
            Job { sender, id, request, manner: Manner::Usual }.run(server)
        }
        Message::FurtherRequest { id, request, manner } => {
            Job { sender, id, request, manner }.run(server)
        }
        Message::Answer { id, answer } => gather::hear(server, sender, id, answer),
        Message::Checksum(theirs) => gossip::compare(server, sender, theirs),
        Message::Records(_) if server.is_paused() => {}
        Message::Records(records) => {
            for record in records {
                purge::hold(server, &record);
                _ = catalog::adopt_at(Pace::Restore, server, record);
            }
        }
    }
}
