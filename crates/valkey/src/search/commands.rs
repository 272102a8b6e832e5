//! FT.*

use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::access::{self, Need};
use super::catalog::{self, Record};
use super::cluster::{self, Request, Task};
use super::definition::{Definition, FORMAT};
use super::describe::Describe;
use super::index::Index;
use super::metrics::{self, counted};
use super::purge::{self, DROP};
use super::query::{Round, Search};
use super::question::{Question, Reach, answer_later, answer_now};
use super::shape::Shape;
use super::waiting::{Report, Waiting};
use super::words::{Checked, Words, shown, unexpected, unsupported};
use crate::server::{Blocked, Call, Command, Outcome, Reply, Server, Source};
use crate::settings;

const MAX_INDEXES: usize = 1000;
const CREATE: Need = Need { command: "ft.create", writes: true };
const ALTER: Need = Need { command: "ft.alter", writes: true };
const LIST: Need = Need { command: "ft._list", writes: false };
/// How long a change waits for the other nodes. Those that miss it learn of it by gossip.
const SPREADING: Duration = Duration::from_secs(2);

pub const COMMANDS: &[Command] = &[
    command!(c"ft.create", -3, Write, None, create),
    command!(c"ft.alter", -5, Write, None, alter),
    command!(c"ft.dropindex", -2, Shrink, None, drop_index),
    command!(c"ft.search", -3, Read, None, |call| {
        metrics::count_request();
        counted(search(call))
    }),
    command!(c"ft.info", -2, Read, None, describe),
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
    let (db, name) = (call.db(), call.arguments[1]);
    let words = &[&FORMAT, &call.arguments[2..]].concat();
    let definition = Definition::parse(name, words)?;
    let user = allow(call, CREATE, &definition)?;
    if definition.source == Source::Json && !call.server().has_json() {
        return Err("`ON JSON` is not supported here, since no JSON module is loaded".into());
    }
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

/// FT.ALTER name SCHEMA ADD field...
fn alter(call: &Call) -> Outcome {
    let (index, user) = open(call, ALTER)?;
    let mut words = Words(&call.arguments[2..]);
    if words.eat("SKIPINITIALSCAN") {
        unsupported("`SKIPINITIALSCAN` in FT.ALTER")?;
    }
    if !(words.eat("SCHEMA") && words.eat("ADD")) || words.0.is_empty() {
        return Err("FT.ALTER takes `SCHEMA ADD`, and then the fields to add".into());
    }
    let record = catalog::extended(call.db(), call.arguments[1], words.0)?;
    // The words follow those of the last field, and must not be taken for more of its options.
    let place = index.definition().attributes.len();
    let added = record.definition()?.and_then(|mut new| new.attributes.drain(place..).next());
    if added.is_none_or(|added| added.identifier != words.0[0]) {
        unsupported(&format!("Adding a field that is named `{}`", shown(words.0[0])))?;
    }
    catalog::adopt(call.server(), record.clone())?;
    Ok(spread(call, Request { record, user, task: Task::Adopt }))
}

/// FT.DROPINDEX name [DD]
fn drop_index(call: &Call) -> Outcome {
    let mut words = Words(&call.arguments[2..]);
    let with_documents = words.eat("DD");
    // redis-py says so with an empty word when the documents are to stay.
    words.eat("");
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

/// What the other shards are to be asked about, if there are any and the question is for them too.
fn shared_record(call: &Call, reach: Reach) -> Checked<Option<Record>> {
    check_alone(call)?;
    let is_shared = call.server().is_cluster() && !reach.local;
    Ok(is_shared.then(|| catalog::record(call.db(), call.arguments[1])).flatten())
}

fn decoded<Q: Question>(answers: Checked<Vec<Vec<u8>>>) -> Checked<Vec<Q::Answer>> {
    let answers = answers?.into_iter().map(|bytes| borsh::from_slice(&bytes).ok());
    Option::from_iter(answers).ok_or("A shard runs a release whose answer cannot be read".into())
}

/// FT.INFO name [option...]
fn describe(call: &Call) -> Outcome {
    let ((index, user), words) = (open(call, Describe::NEED)?, &call.arguments[2..]);
    let (question, report): (_, Report) = (Describe::parse(index.definition(), words)?, |it| it);
    let Some(record) = shared_record(call, question.reach())? else {
        return ask_here(call, &index, question, report);
    };
    let request = Request { record, user, task: Task::Describe(owned(words)) };
    let shape = Shape::of(call);
    ask_shards(call.server(), request, question.reach(), question, shape, call.block(), report);
    Ok(Reply::Later)
}

/// FT.SEARCH name query [option...]
fn search(call: &Call) -> Outcome {
    let ((index, user), words) = (open(call, Search::NEED)?, &call.arguments[2..]);
    let question = Search::read(index.definition(), words)?;
    let Some(record) = shared_record(call, question.reach())? else {
        return ask_here(call, &index, question, counted);
    };
    let (server, words, shape) = (call.server(), owned(words), Shape::of(call));
    let request = move |round: Round| {
        let task = Task::Search(round.words(words.clone()));
        Request { record: record.clone(), user: user.clone(), task }
    };
    let (client, reach) = (call.block(), question.reach());
    if !question.needs_statistics() {
        ask_shards(server, request(Round::Only), reach, question, shape, client, counted);
        return Ok(Reply::Later);
    }
    let started = Instant::now();
    // A silent shard that may be left out must not use up the time of the second round.
    let first = Reach { timeout: reach.timeout / if reach.partial { 2 } else { 1 }, ..reach };
    cluster::gather(server, request(Round::Counting), first, move |counts| {
        match decoded::<Search>(counts) {
            Ok(counts) => {
                let (request, reach) = (request(Round::after(&counts)), reach.since(started));
                ask_shards(server, request, reach, question, shape, client, counted)
            }
            Err(why) => client.finish(move |_| counted(Err(why.into()))),
        }
    });
    Ok(Reply::Later)
}

/// `report` sees the outcome.
fn ask_shards<Q: Question>(
    server: Server,
    request: Request,
    reach: Reach,
    question: Q,
    shape: Shape,
    client: Blocked,
    report: Report,
) {
    cluster::gather(server, request, reach, move |answers| {
        client.finish(move |_| {
            report(decoded::<Q>(answers).map(|it| question.reply(it, shape)).map_err(Reply::from))
        });
    });
}

/// `report` sees an outcome that comes later.
fn ask_here<Q: Question>(call: &Call, index: &Index, question: Q, report: Report) -> Outcome {
    let (server, shape) = (call.server(), Shape::of(call));
    let deadline = Instant::now() + question.reach().timeout;
    if !call.may_block() || settings::READER_THREADS.get() == 0 {
        let answer = answer_now(server, index, &question, deadline)?;
        return Ok(question.reply(vec![answer], shape));
    }
    let (question, client) = (Arc::new(question), Waiting::until(deadline, call.block(), report));
    answer_later(server, index, Arc::clone(&question), move |finish| {
        client.finish(move |server| Ok(question.reply(vec![finish(server)?], shape)));
    });
    Ok(Reply::Later)
}
