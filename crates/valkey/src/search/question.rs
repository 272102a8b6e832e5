//! What FT.SEARCH and FT.INFO share: each shard looks at its tables on a reader thread, finishes
//! its answer on the main one, and the node that was asked puts the answers together.

use std::sync::Arc;
use std::time::{Duration, Instant};

use borsh::{BorshDeserialize, BorshSerialize};

use super::access::Need;
use super::definition::Definition;
use super::index::{Index, Tables};
use super::pool::READERS;
use super::words::Checked;
use super::{catalog, recency};
use crate::server::{INTERNAL, Reply, Server, guarded};
use crate::settings;

pub const TIMED_OUT: &str = "Search operation cancelled due to timeout";

/// Which shards must answer, and by when.
#[derive(Clone, Copy)]
pub struct Reach {
    pub local: bool,
    pub partial: bool,
    pub timeout: Duration,
}

impl Default for Reach {
    fn default() -> Self {
        let timeout = Duration::from_millis(settings::SEARCH_TIMEOUT.get() as u64);
        Self { local: false, partial: false, timeout }
    }
}

impl Reach {
    /// Takes in a keyword if it is about shards.
    pub fn read(&mut self, keyword: &str) -> bool {
        match keyword {
            "LOCALONLY" | "LOCAL" => self.local = true,
            "SOMESHARDS" | "ALLSHARDS" => self.partial = keyword == "SOMESHARDS",
            // Shards always agree on the definition that they answer by.
            "CONSISTENT" | "INCONSISTENT" => {}
            _ => return false,
        }
        true
    }
}

/// How things stood when a question was put.
#[derive(Clone, Copy)]
pub struct Start {
    /// The count of changes that it must see.
    changes: u64,
    pub clock: u64,
    /// By the backfill, if there was one.
    pub scanned: Option<u64>,
}

impl Start {
    fn now(server: Server, index: &Index) -> Self {
        Self { changes: index.settle(server), clock: recency::now(), scanned: index.scanned() }
    }
}

pub trait Question: Sized + Send + Sync + 'static {
    const NEED: Need;
    type Found: Send;
    type Answer: BorshSerialize + BorshDeserialize + Send;

    /// `words` are those after the index's name.
    fn parse(definition: &Arc<Definition>, words: &[&[u8]]) -> Checked<Self>;
    fn reach(&self) -> Reach;
    fn look(&self, tables: &Tables) -> Checked<Self::Found>;
    /// `None` if a key that it found has changed since the start, and it must look again.
    fn finish(
        &self,
        server: Server,
        index: &Index,
        found: Self::Found,
        start: Start,
    ) -> Option<Self::Answer>;
    fn reply(&self, answers: Vec<Self::Answer>, resp3: bool) -> Reply;
}

/// Answers on the main thread, where only expiry can change a key meanwhile.
pub fn answer_now<Q: Question>(
    server: Server,
    index: &Index,
    question: &Q,
    deadline: Instant,
) -> Checked<Q::Answer> {
    loop {
        let start = Start::now(server, index);
        let found = index.store.read(start.changes, |tables| question.look(tables))?;
        match question.finish(server, index, found, start) {
            Some(answer) => return Ok(answer),
            None if Instant::now() > deadline => return Err(TIMED_OUT.into()),
            None => {}
        }
    }
}

pub type Finish<A> = Box<dyn FnOnce(Server) -> Checked<A> + Send>;

/// Looks on a reader thread, and there gives `then` what is left to do on the main one.
pub fn answer_later<Q: Question>(
    server: Server,
    index: &Index,
    question: Arc<Q>,
    then: impl FnOnce(Finish<Q::Answer>) + Send + 'static,
) {
    let start = Start::now(server, index);
    let (store, deadline) = (Arc::clone(&index.store), Instant::now() + question.reach().timeout);
    READERS.run(move || {
        let found = match Instant::now() > deadline {
            true => Err(TIMED_OUT.into()),
            false => guarded(|| store.read(start.changes, |tables| question.look(tables)))
                .unwrap_or_else(|| Err(INTERNAL.into())),
        };
        then(Box::new(move |server| {
            let indexes = catalog::indexes();
            let index = indexes.iter().find(|index| Arc::ptr_eq(&index.store, &store));
            let index = index.ok_or("The index was dropped or flushed while it was being read")?;
            let answer = question.finish(server, index, found?, start);
            answer.map_or_else(|| answer_now(server, index, &*question, deadline), Ok)
        }));
    });
}
