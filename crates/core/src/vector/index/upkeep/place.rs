//! Rows into the graph or the lists, and deleted rows out of them.

use super::task::Work;
use super::{LINKING, Task};
use crate::bitset::Bitset;
use crate::vector::hnsw::{ROUND, Round};
use crate::vector::index::VectorIndex;
use crate::vector::index::finder::Finder;
use crate::vector::slot::Slot;

/// The effort of mending the graph around one node.
const MENDING: usize = 12;
/// Searches wait while a node is mended, so a task mends few.
const MENDED_AT_ONCE: usize = 2;
/// Slots outside the graph that are freed for one unit of effort.
const FREED: usize = 4;

impl VectorIndex {
    pub(super) fn place_backlog(&mut self, effort: usize) -> Option<Task> {
        let slots = self.upkeep.unplaced.lowest(effort.div_ceil(LINKING), &[] as &[Bitset]);
        (!slots.is_empty()).then(|| self.placing(slots))
    }

    /// The task that places those of a round of rows that still need it.
    pub(in crate::vector::index) fn placing_keys<'k>(
        &self,
        keys: impl Iterator<Item = &'k [u8]>,
    ) -> Task {
        let mut slots = Vec::with_capacity(ROUND);
        for slot in keys.take_while(|_| self.unplaced() > 0).filter_map(|key| self.find(key)) {
            if self.upkeep.unplaced.has(slot) && !slots.contains(&slot) {
                slots.push(slot);
            }
        }
        self.placing(slots)
    }

    fn placing(&self, slots: Vec<Slot>) -> Task {
        let work = match self.finder {
            _ if slots.is_empty() => Work::Done,
            Finder::Hnsw(_) => Work::Link(Round::default()),
            _ => Work::List(Vec::new()),
        };
        Task { effort: slots.len() * LINKING, slots, work }
    }

    /// Frees retired slots.
    pub(super) fn mend(&mut self, effort: usize) -> Option<Task> {
        if self.keys.retired.len() == 0 {
            return None;
        }
        let (mut freed, mut mended, pinned) = (0, 0, self.upkeep.pinned());
        let nodes = effort.div_ceil(MENDING).min(MENDED_AT_ONCE);
        let first = *self.keys.retired.lowest(1, &pinned).first()?;
        let count = if self.finder.is_node(first) { nodes } else { effort * FREED };
        for slot in self.keys.retired.lowest(count, &pinned) {
            if mended == nodes {
                break;
            }
            (freed, mended) = (freed + 1, mended + usize::from(self.finder.is_node(slot)));
            self.finder.remove(&self.space, slot);
            self.space.erase(slot);
            self.keys.release(slot);
            self.upkeep.fit.iter_mut().for_each(|fit| fit.revisit(slot));
        }
        Task::done(mended * MENDING + freed / FREED)
    }
}
