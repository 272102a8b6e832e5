//! Fits new codes or lists to the rows as they now are. They are made beside the old ones, which
//! answer searches until the new ones have every row.

use super::Task;
use super::task::Work;
use crate::Result;
use crate::bitset::Bitset;
use crate::vector::codes::{Codes, Width};
use crate::vector::index::VectorIndex;
use crate::vector::index::finder::Finder;
use crate::vector::ivf::Ivf;
use crate::vector::schedule::Basis;
use crate::vector::slot::Slot;

/// Rows that are encoded for one unit of effort.
const ENCODED: usize = 4;
/// The effort of finding one row's list.
const LISTING: usize = 2;

pub(super) enum Next {
    Codes(Box<Codes>),
    Lists(Box<Ivf>),
}

pub(super) struct Fit {
    /// Absent while a task has it.
    next: Option<Next>,
    bytes: [usize; 2],
    basis: Basis,
    /// The slots below this have been taken in, but for those that changed afterwards.
    cursor: usize,
    changed: Vec<Slot>,
}

impl Fit {
    pub fn bytes(&self) -> [usize; 2] {
        self.bytes
    }

    pub fn revisit(&mut self, slot: Slot) {
        if (slot as usize) < self.cursor {
            self.changed.push(slot);
        }
    }

    fn take_slots(&mut self, count: usize, end: usize) -> Vec<Slot> {
        let fresh = self.cursor..end.min(self.cursor + count);
        let mut slots =
            self.changed.split_off(self.changed.len().saturating_sub(count - fresh.len()));
        slots.sort_unstable();
        slots.dedup();
        self.cursor = fresh.end;
        slots.extend(fresh.map(|slot| slot as Slot));
        slots
    }
}

impl Next {
    fn grow_to(&mut self, slots: usize) -> Result<[usize; 2]> {
        match self {
            Self::Codes(codes) => codes.grow_to(slots).map(|()| [codes.bytes(), 0]),
            Self::Lists(ivf) => ivf.grow_to(slots).map(|()| [0, ivf.bytes()]),
        }
    }

    pub fn train(&mut self, index: &VectorIndex, count: usize) {
        if let Self::Lists(ivf) = self {
            ivf.train(&index.space.storage, index.keys.live(), count);
        }
    }

    pub fn take_in(&mut self, index: &VectorIndex, slots: &[Slot]) {
        let (keys, storage) = (&index.keys, &index.space.storage);
        let is_live = |&slot: &Slot| keys.live().contains(slot);
        match self {
            Self::Codes(codes) => {
                let (used, free): (Vec<_>, Vec<_>) =
                    slots.iter().partition(|&slot| is_live(slot) || keys.retired.has(*slot));
                codes.encode(storage, &used);
                free.into_iter().for_each(|slot| codes.erase(slot));
            }
            Self::Lists(ivf) => {
                slots.iter().for_each(|&slot| ivf.remove(slot));
                let rows = Vec::from_iter(slots.iter().copied().filter(is_live));
                ivf.insert(&rows, &ivf.assign(storage, &rows));
            }
        }
    }
}

impl VectorIndex {
    pub(super) fn is_fit_due(&self) -> bool {
        let schedule = &self.upkeep.schedule;
        let outgrown = self.upkeep.fit.is_some() || schedule.is_fit_due(self.len());
        match (&self.space.codes, &self.finder) {
            (Some(codes), _) => outgrown || !codes.suit(schedule.width()),
            (_, Finder::Ivf(_)) => outgrown,
            _ => false,
        }
    }

    /// Short of memory for it, the index goes on with the codes or lists that it has.
    pub(super) fn fit(&mut self, effort: usize) -> Option<Task> {
        // A snapshot that is being written reads the codes.
        if !self.is_fit_due() || self.space.codes.is_some() && self.upkeep.is_pinned() {
            return None;
        }
        let task = self.try_to_fit(effort);
        if task.is_err() {
            self.upkeep.fit = None;
            self.upkeep
                .schedule
                .give_up_fit(self.len(), self.space.codes.as_ref().map(Codes::width));
        }
        task.ok()
    }

    fn try_to_fit(&mut self, effort: usize) -> Result<Task> {
        let (storage, rows, end) = (&self.space.storage, self.keys.live(), self.keys.end());
        let begun = self.upkeep.fit.take().and_then(|mut fit| Some((fit.next.take()?, fit)));
        let (mut next, mut fit) = match begun {
            Some(begun) => begun,
            None => {
                let schedule = &self.upkeep.schedule;
                let next = match &self.space.codes {
                    Some(codes) => {
                        Next::Codes(codes.refitted(storage, rows, schedule.width()).into())
                    }
                    None => Next::Lists(Ivf::untrained(&self.options, storage, rows)?.into()),
                };
                let basis = schedule.basis(self.len());
                (next, Fit { next: None, bytes: [0; 2], basis, cursor: 0, changed: Vec::new() })
            }
        };
        fit.bytes = next.grow_to(end)?;
        let task = match &next {
            Next::Codes(_) => {
                let slots = fit.take_slots(effort * ENCODED, end);
                Task { effort: slots.len() / ENCODED, slots, work: Work::Fit(next) }
            }
            Next::Lists(ivf) => {
                let count = effort.div_ceil(LISTING).min(ivf.rows_to_a_slice());
                let (slots, work) = match ivf.is_trained() {
                    true => (fit.take_slots(count, end), Work::Fit(next)),
                    false => (Vec::new(), Work::Train(next, count)),
                };
                Task { effort: count * LISTING, slots, work }
            }
        };
        self.upkeep.fit = Some(fit);
        Ok(task)
    }

    /// Takes `next` back from a task, and puts it to use once it has every row.
    pub(super) fn go_on_fitting(&mut self, next: Next) {
        let Some(fit) = &mut self.upkeep.fit else { return };
        if fit.cursor < self.keys.end() || !fit.changed.is_empty() {
            fit.next = Some(next);
            return;
        }
        self.upkeep.schedule.note_fit(fit.basis);
        self.upkeep.fit = None;
        match (next, &mut self.finder) {
            (Next::Codes(codes), Finder::Hnsw(graph)) => {
                let before = self.space.codes.as_ref().map(Codes::width);
                if (before, codes.width()) == (Some(Width::Four), Width::Eight) {
                    graph.forget_blur();
                }
                self.space.codes = Some(*codes);
            }
            (Next::Lists(ivf), finder) => {
                *finder = Finder::Ivf(ivf);
                self.upkeep.unplaced.assign(&Bitset::default());
            }
            _ => {}
        }
    }
}
