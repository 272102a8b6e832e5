//! Many keys that an index must read, a few in each turn of the event loop.

use nearish_core::PackedCow;

use super::store::{Pace, ROUND};
use crate::search::definition::Definition;
use crate::server::{Cursor, Server};

/// Keys that are read in one step.
const STEP: usize = 2 * ROUND;
/// Keys that a scan looks at in one step, if few of them are the index's.
const SCANNED_PER_STEP: usize = 4096;

/// Packed, since there may be millions.
#[derive(Default)]
pub struct KeyList(Vec<PackedCow<'static>>);

impl<K: AsRef<[u8]>> FromIterator<K> for KeyList {
    fn from_iter<I: IntoIterator<Item = K>>(keys: I) -> Self {
        let mut steps = Vec::<PackedCow>::new();
        for key in keys {
            if steps.last().is_none_or(|step| step.view().len() == STEP) {
                steps.push(PackedCow::default());
            }
            // Only keys far too long to be indexed could overfill a step.
            _ = steps.last_mut().map(|step| step.push(key.as_ref()));
        }
        Self(steps)
    }
}

impl KeyList {
    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        self.0.iter().flat_map(|step| step.view().iter())
    }
}

pub enum Source {
    /// Every key of the database.
    Scan(Cursor),
    Keys(KeyList),
    /// Keys that need reading only if they may have changed without an event.
    Suspects(KeyList),
    /// The keys of slots that this shard has gained or lost.
    Slots(Vec<u16>),
}

pub struct Sweep {
    pub source: Source,
    pub pace: Pace,
    /// The count of keys that it has looked at.
    pub seen: u64,
}

impl Sweep {
    /// Appends the next few of the index's keys, and says whether there are more.
    pub fn step(
        &mut self,
        server: Server,
        db: i32,
        definition: &Definition,
        keys: &mut Vec<Vec<u8>>,
    ) -> bool {
        let mut names = Vec::new();
        for _ in 0..SCANNED_PER_STEP {
            let more = match &mut self.source {
                Source::Scan(cursor) => server.scan(db, cursor, &mut names),
                Source::Keys(KeyList(steps)) | Source::Suspects(KeyList(steps)) => {
                    names.extend(steps.pop().unwrap_or_default().view().iter().map(<[u8]>::to_vec));
                    !steps.is_empty()
                }
                Source::Slots(slots) => {
                    let Some(slot) = slots.pop() else { return false };
                    names = server.keys_in_slot(db, slot);
                    !slots.is_empty()
                }
            };
            self.seen += names.len() as u64;
            keys.extend(names.drain(..).filter(|name| definition.covers(name)));
            if !more || keys.len() >= STEP {
                return more;
            }
        }
        true
    }
}
