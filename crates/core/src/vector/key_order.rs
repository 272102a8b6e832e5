//! The rows in the order of their keys. It is made when first asked for and then kept in step, so
//! an index that is never listed pays nothing for it.

use std::cmp::Ordering;
use std::sync::OnceLock;

use super::keys::Keys;
use super::options::KeyType;
use super::slot::Slot;
use crate::sorted::Sorted;
use crate::{Result, try_with_capacity};

impl KeyType {
    fn is_integer(self) -> bool {
        matches!(self, Self::Number | Self::BigInt)
    }

    /// Integers by their value, and other keys by their bytes.
    pub(super) fn compare(self, a: &[u8], b: &[u8]) -> Ordering {
        if !self.is_integer() {
            return a.cmp(b);
        }
        match (a.starts_with(b"-"), b.starts_with(b"-")) {
            (false, false) => (a.len(), a).cmp(&(b.len(), b)),
            (true, true) => (b.len(), b).cmp(&(a.len(), a)),
            (a, b) => b.cmp(&a),
        }
    }

    /// A number that never orders two keys wrongly, and spares a sort most looks at them.
    fn rank(self, key: &[u8]) -> u64 {
        if self.is_integer() {
            let value = str::from_utf8(key).ok().and_then(|text| text.parse::<i128>().ok());
            return ((value.unwrap_or(0) >> 1) + (1 << 62)) as u64;
        }
        u64::from_be_bytes(std::array::from_fn(|at| key.get(at).copied().unwrap_or(0)))
    }
}

pub struct KeyOrder {
    kind: KeyType,
    slots: OnceLock<Sorted<Slot>>,
}

impl KeyOrder {
    pub fn new(kind: KeyType) -> Self {
        Self { kind, slots: OnceLock::new() }
    }

    /// The rows whose keys come after `key`, or all.
    pub fn after(&self, keys: &Keys, key: Option<&[u8]>) -> Result<impl Iterator<Item = Slot>> {
        let kind = self.kind;
        let slots = match self.slots.get() {
            Some(slots) => slots,
            None => {
                let mut ranked = try_with_capacity(keys.len())?;
                ranked.extend(keys.live().iter().map(|slot| (kind.rank(keys.key(slot)), slot)));
                ranked.sort_unstable_by(|a, b| {
                    a.0.cmp(&b.0).then_with(|| kind.compare(keys.key(a.1), keys.key(b.1)))
                });
                self.slots.get_or_init(|| ranked.into_iter().map(|(_, slot)| slot).collect())
            }
        };
        Ok(slots
            .from(move |&slot| key.is_some_and(|key| kind.compare(keys.key(slot), key).is_le())))
    }

    pub fn insert(&mut self, keys: &Keys, slot: Slot) {
        if let Some(slots) = self.slots.get_mut() {
            slots.insert(slot, |&other| self.kind.compare(keys.key(other), keys.key(slot)).is_lt());
        }
    }

    /// The row must still have its key.
    pub fn remove(&mut self, keys: &Keys, slot: Slot) {
        if let Some(slots) = self.slots.get_mut() {
            slots.remove(|&other| self.kind.compare(keys.key(other), keys.key(slot)).is_lt());
        }
    }

    /// Drops the rows that have lost their keys.
    pub fn follow(&mut self, keys: &Keys) {
        self.slots.get_mut().map(|slots| slots.retain(|&slot| keys.live().contains(slot)));
    }

    /// An estimate: blocks are between half full and full.
    pub fn bytes(&self, rows: usize) -> usize {
        self.slots.get().map_or(0, |_| 6 * rows)
    }
}
