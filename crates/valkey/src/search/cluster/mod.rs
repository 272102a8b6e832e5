//! Indexes across a cluster. Each shard indexes its own keys, and answers other nodes for them.

mod gather;
mod gossip;
mod post;
mod topology;

pub use gather::start as gather;
pub use post::{Request, Task, receive};

use std::cell::Cell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use post::{Item, Message};

use super::describe::Describe;
use super::query::Search;
use super::question::{Question, answer_later};
use super::words::Checked;
use super::{access, catalog, purge};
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
    }
    // Dealing with one item may post another.
    for item in std::iter::repeat_with(post::take).take_while(|items| !items.is_empty()).flatten() {
        guarded(|| match item {
            Item::Work(work) => work(server),
            Item::Message(sender, message) => hear(server, sender, message),
        });
    }
}

fn hear(server: Server, sender: NodeId, message: Message) {
    match message {
        Message::Request { id, request } => match serve(server, sender, id, request) {
            Ok(Served::Later) => {}
            answer => post::send(
                server,
                sender,
                Message::Answer { id, answer: answer.map(|_| Vec::new()) },
            ),
        },
        Message::Answer { id, answer } => gather::hear(server, sender, id, answer),
        Message::Checksum(theirs) => gossip::compare(server, sender, theirs),
        Message::Records(_) if server.is_paused() => {}
        Message::Records(records) => {
            records.into_iter().for_each(|record| _ = catalog::adopt(server, record))
        }
    }
}

enum Served {
    Now,
    /// Or when the sender asks again.
    Later,
}

fn serve(server: Server, sender: NodeId, id: u64, request: Request) -> Checked<Served> {
    let Request { record, user, task } = &request;
    if catalog::record(record.db, &record.name).is_none_or(|own| own < *record) {
        if server.is_paused() {
            return Ok(Served::Later);
        }
        if matches!(task, Task::DropDocuments) && !server.is_replica() {
            purge::purge(server, user, record.clone())?;
        }
        catalog::adopt(server, record.clone())?;
    } else if matches!(task, Task::DropDocuments)
        && !server.is_replica()
        && !purge::has_purged(record)
    {
        return Err(
            "A shard had dropped the index before it was asked to delete its documents".into()
        );
    }
    match task {
        Task::Adopt | Task::DropDocuments => Ok(Served::Now),
        // The sender will learn who has taken its place.
        _ if server.is_replica() => Ok(Served::Later),
        Task::Search(words) => answer::<Search>(server, sender, id, &request, words),
        Task::Describe(words) => answer::<Describe>(server, sender, id, &request, words),
    }
}

fn answer<Q: Question>(
    server: Server,
    sender: NodeId,
    id: u64,
    request: &Request,
    words: &[Vec<u8>],
) -> Checked<Served> {
    let Request { record, user, .. } = request;
    let index = catalog::find(record.db, &record.name)?;
    if catalog::record(record.db, &record.name).is_none_or(|own| own.words != record.words) {
        return Err("TRYAGAIN The index has just been defined anew".into());
    }
    // Each node has an ACL of its own, which guards its own keys.
    access::check(server, user, Q::NEED, record.db, index.definition())?;
    let question = Q::parse(index.definition(), &Vec::from_iter(words.iter().map(Vec::as_slice)))?;
    answer_later(server, &index, Arc::new(question), move |finish| {
        post::on_main_thread(move |server| {
            let answer = finish(server)
                .and_then(|answer| borsh::to_vec(&answer).map_err(|error| error.to_string()));
            post::send(server, sender, Message::Answer { id, answer });
        });
    });
    Ok(Served::Later)
}
