//! The commands by which indexes reach replicas and the AOF.

use std::ffi::CStr;
use std::io;

use super::catalog::{self, COMMAND, Entry, Record};
use super::index::Pace;
use super::words::integer;
use crate::server::{Call, Command, Outcome, Reply, Rewrite};

const KEYS_COMMAND: &CStr = c"NEARISH.INDEXKEYS";
const KEYS_PER_COMMAND: usize = 64;

pub const COMMANDS: &[Command] = &[
    command!(c"nearish.index", -3, Shrink, None, replay),
    command!(c"nearish.indexkeys", -3, Shrink, None, replay_keys),
];

/// NEARISH.INDEX name stamp [word...]
fn replay(call: &Call) -> Outcome {
    if call.server().is_propagating() {
        call.replicate();
        return Ok(Reply::Ok);
    }
    if !call.is_replayed() {
        return Err("ERR NEARISH.INDEX is only for replicas and the AOF".into());
    }
    let record = Record {
        db: call.db(),
        name: call.arguments[1].to_vec(),
        stamp: integer("stamp", call.arguments[2], 0..=usize::MAX)? as u64,
        words: call.arguments[3..].iter().map(|word| word.to_vec()).collect(),
    };
    catalog::adopt_at(Pace::Restore, call.server(), record)?;
    Ok(Reply::Ok)
}

/// NEARISH.INDEXKEYS name key...
fn replay_keys(call: &Call) -> Outcome {
    if !call.is_replayed() {
        return Err("ERR NEARISH.INDEXKEYS is only for the AOF".into());
    }
    let index = catalog::find(call.db(), call.arguments[1])?;
    call.arguments[2..].iter().for_each(|key| index.note(key));
    Ok(Reply::Ok)
}

/// An index finds its keys by a scan when this is replayed. One that skipped its initial scan has
/// only some of the keys under its prefixes, so they are listed.
pub fn rewrite(file: &mut Rewrite) -> io::Result<()> {
    for Entry { record, index } in catalog::entries() {
        file.write(c"SELECT", &[record.db.to_string().as_bytes()])?;
        record.with_arguments(|words| file.write(COMMAND, words))?;
        let Some(index) = index.filter(|index| !index.definition().scans_at_first) else {
            continue;
        };
        let mut keys = index.unread_keys();
        index.store.read(0, |tables| keys.extend(tables.keys().map(<[u8]>::to_vec)));
        for keys in keys.chunks(KEYS_PER_COMMAND) {
            let words = [&record.name].into_iter().chain(keys).map(Vec::as_slice);
            file.write(KEYS_COMMAND, &Vec::from_iter(words))?;
        }
    }
    Ok(())
}
