//! FT.*

use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::access::{self, Need};
use super::catalog::{self, Record};
use super::cluster::{self, Request, Task};
use super::definition::Definition;
use super::describe::Describe;
use super::index::Index;
use super::metrics::{self, counted};
use super::purge::{self, DROP};
use super::query::Search;
use super::question::{Question, Reach, answer_later, answer_now};
use super::waiting::{Report, Waiting};
use super::words::{Checked, Words, shown, unexpected};
use crate::server::{Call, Command, Outcome, Reply};
use crate::settings;

const MAX_INDEXES: usize = 1000;
const CREATE: Need = Need { command: "ft.create", writes: true };
const LIST: Need = Need { command: "ft._list", writes: false };
/// How long a change waits for the other nodes. Those that miss it learn of it by gossip.
const SPREADING: Duration = Duration::from_secs(2);

pub const COMMANDS: &[Command] = &[
    command!(c"ft.create", -3, Write, None, create),
    command!(c"ft.dropindex", -2, Shrink, None, drop_index),
    command!(c"ft.search", -3, Read, None, |call| {
        metrics::count_request();
        counted(ask::<Search>(call, Task::Search, counted))
    }),
    command!(c"ft.info", -2, Read, None, |call| ask::<Describe>(call, Task::Describe, |outcome| {
        outcome
    })),
    command!(c"ft._list", 1, Read, None, |call| {
        let indexes = catalog::indexes();
        let known = indexes.iter().filter(|index| {
            index.db.get() == call.db() && allow(call, LIST, index.definition()).is_ok()
        });
        Ok(Reply::Array(known.map(|index| Reply::text(&index.definition().name)).collect()))
    }),
];

/// Gives the user's name.
fn allow(call: &Call, need: Need, definition: &Definition) -> Checked<Vec<u8>> {
    let user = call.user().ok_or("NOPERM FT commands must come from a user")?;
    access::check(call.server(), &user, need, call.db(), definition).map(|()| user)
}

fn open(call: &Call, need: Need) -> Checked<(Rc<Index>, Vec<u8>)> {
    let index = catalog::find(call.db(), call.arguments[1])?;
    allow(call, need, index.definition()).map(|user| (index, user))
}

/// Other shards cannot be waited for there, and the server finds only the keys of one slot.
fn check_alone(call: &Call) -> Checked<()> {
    if call.server().is_cluster() && !call.may_block() {
        return Err("In a cluster this command is not allowed in MULTI or in a script".into());
    }
    Ok(())
}

/// FT.CREATE name [option...] SCHEMA field...
fn create(call: &Call) -> Outcome {
    let (db, name, words) = (call.db(), call.arguments[1], &call.arguments[2..]);
    let user = allow(call, CREATE, &Definition::parse(name, words)?)?;
    if catalog::find(db, name).is_ok() {
        return Err(format!("Index {} in database {db} already exists.", shown(name)).into());
    }
    if catalog::indexes().len() >= MAX_INDEXES {
        return Err(format!("A server has at most {MAX_INDEXES} indexes").into());
    }
    let record = Record::next(db, name, words);
    catalog::adopt(call.server(), record.clone())?;
    Ok(spread(call, Request { record, user, task: Task::Adopt }))
}

/// FT.DROPINDEX name [DD]
fn drop_index(call: &Call) -> Outcome {
    let mut words = Words(&call.arguments[2..]);
    let with_documents = words.eat("DD");
    words.keyword().map_or(Ok(()), |word| unexpected(&word))?;
    let (_, user) = open(call, DROP)?;
    let record = Record::next(call.db(), call.arguments[1], &[]);
    if with_documents {
        check_alone(call)?;
        purge::purge(call.server(), &user, record.clone())?;
    }
    catalog::adopt(call.server(), record.clone())?;
    Ok(spread(
        call,
        Request {
            record,
            user,
            task: if with_documents { Task::DropDocuments } else { Task::Adopt },
        },
    ))
}

/// Tells the other nodes, if there are any, and replies once they know.
fn spread(call: &Call, request: Request) -> Reply {
    if !call.server().is_cluster() {
        return Reply::Ok;
    }
    let lenient = matches!(request.task, Task::Adopt);
    let reach =
        if lenient { Reach { timeout: SPREADING, ..Reach::default() } } else { Reach::default() };
    let client = call.may_block().then(|| call.block());
    let reply = if client.is_some() { Reply::Later } else { Reply::Ok };
    cluster::gather(call.server(), request, reach, move |answers| {
        let Some(client) = client else { return };
        client.finish(move |_| match answers {
            Err(why) if !lenient => {
                Err(format!("{why}. The index is dropped, but documents may be left.").into())
            }
            _ => Ok(Reply::Ok),
        });
    });
    reply
}

fn owned(words: &[&[u8]]) -> Vec<Vec<u8>> {
    words.iter().map(|word| word.to_vec()).collect()
}

/// `report` sees an outcome that comes later.
fn ask<Q: Question>(call: &Call, task: fn(Vec<Vec<u8>>) -> Task, report: Report) -> Outcome {
    let (server, words, resp3) = (call.server(), &call.arguments[2..], call.is_resp3());
    let (index, user) = open(call, Q::NEED)?;
    let question = Arc::new(Q::parse(index.definition(), words)?);
    let reach = question.reach();
    check_alone(call)?;
    let record = || catalog::record(call.db(), call.arguments[1]);
    if let Some(record) = (server.is_cluster() && !reach.local).then(record).flatten() {
        let client = call.block();
        cluster::gather(
            server,
            Request { record, user, task: task(owned(words)) },
            reach,
            move |answers| {
                client.finish(move |_| {
                    let read = |bytes: &Vec<u8>| {
                        borsh::from_slice(bytes).map_err(|_| {
                            "A shard runs a release whose answer cannot be read".to_owned()
                        })
                    };
                    let answers = answers.and_then(|answers| answers.iter().map(read).collect());
                    report(
                        answers.map(|answers| question.reply(answers, resp3)).map_err(Reply::from),
                    )
                });
            },
        );
    } else if call.may_block() && settings::READER_THREADS.get() > 0 {
        let client = Waiting::until(Instant::now() + reach.timeout, call.block(), report);
        answer_later(server, &index, Arc::clone(&question), move |finish| {
            client.finish(move |server| Ok(question.reply(vec![finish(server)?], resp3)));
        });
    } else {
        let answer = answer_now(server, &index, &*question, Instant::now() + reach.timeout)?;
        return Ok(question.reply(vec![answer], resp3));
    }
    Ok(Reply::Later)
}
