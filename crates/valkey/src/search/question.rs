//! What FT.SEARCH and FT.INFO share: each shard looks at its tables on a reader thread, finishes
//! its answer on the main one, and the node that was asked puts the answers together.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use borsh::{BorshDeserialize, BorshSerialize};

use super::access::Need;
use super::definition::Definition;
use super::index::{Index, Store, Tables};
use super::pool::READERS;
use super::shape::Shape;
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
    /// With the time that is left of a timeout that began at `started`.
    pub fn since(self, started: Instant) -> Self {
        Self { timeout: self.timeout.saturating_sub(started.elapsed()), ..self }
    }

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
    fn after(changes: u64, index: &Index) -> Self {
        Self { changes, clock: recency::now(), scanned: index.scanned() }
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
    fn reply(&self, answers: Vec<Self::Answer>, shape: Shape) -> Reply;
}

/// Answers on the main thread, where only expiry can change a key meanwhile. A look cannot be
/// interrupted, so a late answer is given rather than wasted.
pub fn answer_now<Q: Question>(
    server: Server,
    index: &Index,
    question: &Q,
    deadline: Instant,
) -> Checked<Q::Answer> {
    loop {
        let start = Start::after(index.make_whole(server), index);
        let found = index.store.read(start.changes, |tables| question.look(tables))?;
        match question.finish(server, index, found, start) {
            Some(answer) => return Ok(answer),
            None if Instant::now() > deadline => return Err(TIMED_OUT.into()),
            None => {}
        }
    }
}

/// The catalog's index that has these tables.
fn index_of(store: &Arc<Store>) -> Checked<Rc<Index>> {
    let indexes = catalog::indexes();
    let index = indexes.iter().find(|index| Arc::ptr_eq(&index.store, store)).cloned();
    index.ok_or_else(|| "The index was dropped or flushed while it was being read".into())
}

struct Deferred {
    store: Arc<Store>,
    deadline: Instant,
    then: Box<dyn FnOnce(Server, Checked<()>)>,
}

thread_local! {
    static DEFERRED: ManuallyDrop<RefCell<Vec<Deferred>>> = ManuallyDrop::default();
}

/// Calls `then` in a later turn: once the index is whole or gone, or with an error at the deadline.
pub fn when_whole(
    index: &Index,
    deadline: Instant,
    then: impl FnOnce(Server, Checked<()>) + 'static,
) {
    let deferred = Deferred { store: Arc::clone(&index.store), deadline, then: Box::new(then) };
    DEFERRED.with(|all| all.borrow_mut().push(deferred));
}

pub fn resume_deferred(server: Server) {
    for deferred in DEFERRED.with(|all| all.take()) {
        if index_of(&deferred.store).ok().is_none_or(|index| index.is_whole()) {
            guarded(|| (deferred.then)(server, Ok(())));
        } else if Instant::now() > deferred.deadline {
            guarded(|| (deferred.then)(server, Err(TIMED_OUT.into())));
        } else {
            DEFERRED.with(|all| all.borrow_mut().push(deferred));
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
    let start = Start::after(index.settle(server), index);
    let (store, deadline) = (Arc::clone(&index.store), Instant::now() + question.reach().timeout);
    if !index.is_whole() {
        return when_whole(index, deadline, move |server, in_time| {
            match in_time.and_then(|()| index_of(&store)) {
                Ok(index) => answer_later(server, &index, question, then),
                Err(why) => then(Box::new(|_| Err(why))),
            }
        });
    }
    READERS.run(move || {
        let found = match Instant::now() > deadline {
            true => Err(TIMED_OUT.into()),
            false => guarded(|| store.read(start.changes, |tables| question.look(tables)))
                .unwrap_or_else(|| Err(INTERNAL.into())),
        };
        then(Box::new(move |server| {
            let index = index_of(&store)?;
            let answer = question.finish(server, &index, found?, start);
            answer.map_or_else(|| answer_now(server, &index, &*question, deadline), Ok)
        }));
    });
}
