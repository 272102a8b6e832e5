//! How a shard serves a request.

use std::sync::Arc;
use std::time::Instant;

use borsh::BorshSerialize;

use super::coverage::{self, Coverage, Part};
use super::post::{self, Manner, Message, Request, Task};
use crate::search::describe::Describe;
use crate::search::index::Pace;
use crate::search::query::Search;
use crate::search::question::{Question, answer_later, answer_now, when_whole};
use crate::search::words::Checked;
use crate::search::{access, catalog, purge, topology};
use crate::server::{NodeId, Server};

#[derive(Clone)]
pub struct Job {
    pub sender: NodeId,
    pub id: u64,
    pub request: Request,
    pub manner: Manner,
}

enum Served {
    Now(Vec<u8>),
    /// Or when the sender asks again.
    Later,
}

fn part(coverage: Coverage, answer: &impl BorshSerialize) -> Checked<Vec<u8>> {
    let answer = borsh::to_vec(answer).map_err(|error| error.to_string())?;
    Part { coverage: Some(coverage), answer: Some(answer) }.to_bytes()
}

impl Job {
    pub fn run(&self, server: Server) {
        match self.serve(server) {
            Ok(Served::Later) => {}
            Ok(Served::Now(bytes)) => self.reply(server, Ok(bytes)),
            Err(why) => self.reply(server, Err(why)),
        }
    }

    fn reply(&self, server: Server, answer: Checked<Vec<u8>>) {
        post::send(server, self.sender, Message::Answer { id: self.id, answer });
    }

    fn serve(&self, server: Server) -> Checked<Served> {
        let Request { record, user, task } = &self.request;
        let purges = matches!(task, Task::DropDocuments) && !server.is_replica();
        if record.is_news() || purges && purge::is_held(record) {
            if server.is_paused() {
                return Ok(Served::Later);
            }
            if purges {
                purge::purge(server, user, record.clone())?;
            }
            let is_fresh = matches!(task, Task::Adopt) && !server.is_replica();
            let pace = if is_fresh { Pace::Write } else { Pace::Restore };
            catalog::adopt_at(pace, server, record.clone())?;
        } else if purges && !purge::has_purged(record) {
            return Err(
                "A shard had dropped the index before it was asked to delete its documents".into(),
            );
        }
        match task {
            Task::Adopt | Task::DropDocuments => Ok(Served::Now(Vec::new())),
            // The sender will learn who has taken its place.
            _ if server.is_replica() => Ok(Served::Later),
            Task::Search(words) => self.answer::<Search>(server, words),
            Task::Describe(words) => self.answer::<Describe>(server, words),
        }
    }

    fn answer<Q: Question>(&self, server: Server, words: &[Vec<u8>]) -> Checked<Served> {
        let Request { record, user, .. } = &self.request;
        let index = catalog::find(record.db, &record.name)?;
        let own = catalog::record(record.db, &record.name);
        if own.is_none_or(|own| !own.words.starts_with(&record.words)) {
            return Err("TRYAGAIN The index has just been defined anew".into());
        }
        // Each node has an ACL of its own, which guards its own keys.
        access::check(server, user, Q::NEED, record.db, index.definition())?;
        let words = Vec::from_iter(words.iter().map(Vec::as_slice));
        let question = Q::parse(index.definition(), &words)?;
        let deadline = Instant::now() + question.reach().timeout;
        if !matches!(self.manner, Manner::Usual) {
            topology::doubt();
        }
        if let Manner::Arrivals(moving) = &self.manner {
            return match coverage::arrivals(server, &index, moving) {
                Some(keys) if !keys.is_empty() => {
                    let answer = answer_now(server, &index.for_keys(&keys)?, &question, deadline)?;
                    part(Coverage::default(), &answer)
                }
                keys => {
                    Part { coverage: keys.map(|_| Coverage::default()), answer: None }.to_bytes()
                }
            }
            .map(Served::Now);
        }
        index.settle(server);
        if !index.is_whole() {
            let job = self.clone();
            when_whole(&index, deadline, move |server, in_time| match in_time {
                Ok(()) => job.run(server),
                Err(why) => job.reply(server, Err(why)),
            });
            return Ok(Served::Later);
        }
        let Some(coverage) = Coverage::now(server, &index) else {
            return Part::default().to_bytes().map(Served::Now);
        };
        if matches!(self.manner, Manner::AtOnce) {
            let answer = answer_now(server, &index, &question, deadline)?;
            return part(coverage, &answer).map(Served::Now);
        }
        let job = self.clone();
        answer_later(server, &index, Arc::new(question), move |finish| {
            post::on_main_thread(move |server| {
                let record = &job.request.record;
                let index = catalog::find(record.db, &record.name).ok();
                let now = index.and_then(|index| Coverage::now(server, &index));
                if now.as_ref() == Some(&coverage) {
                    job.reply(server, finish(server).and_then(|answer| part(coverage, &answer)));
                } else {
                    // The reader may have seen the tables before the change or after it.
                    Self { manner: Manner::AtOnce, ..job }.run(server);
                }
            });
        });
        Ok(Served::Later)
    }
}
