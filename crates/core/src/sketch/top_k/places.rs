//! Where each item is in an array, by its fingerprint.

use hashbrown::HashTable;

use crate::{Error, Result};

/// Most items of a stream are not there. In a table this sparse, the search for one seldom meets a
/// tag that looks like its own, which would cost a mispredicted branch.
const SPARSENESS: usize = 3;

/// Each call is given the means to find the fingerprint at a place.
#[derive(Default)]
pub struct Places(HashTable<u32>);

impl Places {
    pub fn bytes(&self) -> usize {
        self.0.allocation_size()
    }

    /// Makes room for `count` places in all.
    pub fn reserve(&mut self, count: usize, at: impl Fn(usize) -> u64) -> Result<()> {
        let wanted = count.saturating_mul(SPARSENESS);
        let more = wanted.saturating_sub(self.0.len());
        let fits = u32::try_from(count).is_ok()
            && self.0.try_reserve(more, |&place| at(place as usize)).is_ok();
        if fits { Ok(()) } else { Err(Error::out_of_memory(wanted.saturating_mul(5))) }
    }

    #[inline(always)]
    pub fn find(&self, fingerprint: u64, at: impl Fn(usize) -> u64) -> Option<usize> {
        let found = self.0.find(fingerprint, |&place| at(place as usize) == fingerprint);
        found.map(|&place| place as usize)
    }

    #[inline(always)]
    pub fn insert(&mut self, fingerprint: u64, place: usize, at: impl Fn(usize) -> u64) {
        self.0.insert_unique(fingerprint, place as u32, |&place| at(place as usize));
    }

    pub fn remove(&mut self, fingerprint: u64, place: usize) {
        if let Ok(found) = self.0.find_entry(fingerprint, |&other| other as usize == place) {
            found.remove();
        }
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}
