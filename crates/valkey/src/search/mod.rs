//! Search over hashes and JSON documents: the FT commands, and what keeps their indexes in step with the server.

mod access;
mod catalog;
mod cluster;
mod commands;
mod definition;
mod describe;
mod index;
mod journal;
mod json;
mod memory;
mod metrics;
mod pool;
mod purge;
mod query;
mod question;
mod recency;
mod shape;
mod slots;
mod stored;
mod text;
mod topology;
mod waiting;
mod words;

pub use metrics::info;

use std::ffi::CStr;

use crate::server::{Cause, Context, Event, Listener, Rewrite, Server, Stream};

pub fn register(context: Context) -> Result<(), String> {
    context.add_commands(c"search", commands::COMMANDS)?;
    context.add_commands(c"search", journal::COMMANDS)?;
    context.add_listener::<Indexes>()
}

struct Indexes;

impl Listener for Indexes {
    const NAME: &CStr = c"nearishFT";

    fn hear(event: Event) {
        match event {
            Event::Turn(server) => turn(server),
            Event::Key { db, key, cause } => follow(db, key, cause),
            Event::Flushed { db, cluster } => catalog::flush(db, cluster),
            Event::Swapped(dbs) => catalog::swap(dbs),
            Event::LoadStarted { from_aof } => stored::start_load(from_aof),
            Event::LoadEnded { whole } => stored::end_load(whole),
            // The child must find no table half written.
            Event::Forking => catalog::indexes().iter().for_each(|index| index.store.pause()),
            Event::Message { sender, bytes } => cluster::receive(sender, bytes),
        }
    }

    fn has_data() -> bool {
        !catalog::entries().is_empty()
    }

    fn save(stream: &Stream) -> nearish_core::Result<()> {
        stored::save(stream)
    }

    fn load(stream: &Stream) -> nearish_core::Result<()> {
        stored::load(stream)
    }

    fn rewrite(file: &mut Rewrite) -> std::io::Result<()> {
        journal::rewrite(file)
    }
}

fn follow(db: i32, key: &[u8], cause: Cause) {
    let indexes = catalog::indexes();
    for index in indexes.iter().filter(|it| it.db.get() == db && it.definition().covers(key)) {
        index.note(key);
        recency::touch(key);
        if cause == Cause::Generic || !index.holds(key) {
            topology::doubt();
        }
        if cause == Cause::Eviction {
            index.store.expect_deletion();
        }
    }
    if cause == Cause::Eviction {
        memory::report();
    }
}

fn turn(server: Server) {
    topology::age();
    waiting::release_late();
    question::resume_deferred(server);
    if server.is_cluster() {
        cluster::turn(server);
    }
    for index in catalog::indexes().iter() {
        index.store.resume();
        index.advance(server);
        index.store.check_deletions();
    }
    memory::report();
    topology::age();
}
