//! Vector search over hashes: the FT commands, and what keeps their indexes in step with the server.

mod access;
mod catalog;
mod cluster;
mod commands;
mod definition;
mod describe;
mod index;
mod metrics;
mod pool;
mod purge;
mod query;
mod question;
mod recency;
mod stored;
mod waiting;
mod words;

pub use metrics::info;

use std::cell::Cell;
use std::ffi::CStr;

use crate::server::{Context, Event, Listener, Server, Stream};

pub fn register(context: Context) -> Result<(), String> {
    context.add_commands(c"search", commands::COMMANDS)?;
    context.add_listener::<Indexes>()
}

thread_local! {
    static HAS_FORKED: Cell<bool> = const { Cell::new(false) };
}

struct Indexes;

impl Listener for Indexes {
    const NAME: &CStr = c"nearishFT";

    fn hear(event: Event) {
        match event {
            Event::Turn(server) => turn(server),
            Event::Key { db, key } => {
                let indexes = catalog::indexes();
                for index in indexes
                    .iter()
                    .filter(|index| index.db.get() == db && index.definition().covers(key))
                {
                    index.note(key);
                    recency::touch(key);
                }
            }
            Event::Flushed { db, cluster } => catalog::flush(db, cluster),
            Event::Swapped(dbs) => catalog::swap(dbs),
            Event::LoadStarted { from_aof } => stored::start_load(from_aof),
            Event::LoadEnded { whole } => stored::end_load(whole),
            // The child must find no table half written.
            Event::Forking => {
                catalog::indexes().iter().for_each(|index| index.store.pause());
                HAS_FORKED.set(true);
            }
            Event::SlotsImported => {
                let indexes = catalog::indexes();
                indexes
                    .iter()
                    .filter(|index| index.definition().scans_at_first)
                    .for_each(|index| index.start_backfill());
            }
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
}

fn turn(server: Server) {
    waiting::release_late();
    // An AOF that is rewritten without an RDB preamble has keys alone. What is logged after the
    // fork goes into the file that follows it.
    if HAS_FORKED.get() && !server.is_paused() {
        HAS_FORKED.set(false);
        if server.has_aof() {
            catalog::entries().iter().for_each(|entry| entry.record.log(server, false));
        }
    }
    if server.is_cluster() {
        cluster::turn(server);
    }
    for index in catalog::indexes().iter() {
        index.store.resume();
        index.settle(server);
    }
}
