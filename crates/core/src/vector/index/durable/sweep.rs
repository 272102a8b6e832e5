//! Empties the files of vectors that hold most garbage, by appending what is left in them. The moves
//! are not logged: they count from the checkpoint that follows, which then lets those files go.

use super::appender::{Appender, MOST_BYTES};
use super::debt::{FREE_BYTES, Size};
use crate::Result;
use crate::cold_sort::cold_sort;
use crate::vector::slot::Slot;
use crate::vector::storage::{Filed, Segment};

/// What one step moves at most, and the slots that it looks at.
const STEP_BYTES: usize = if cfg!(test) { 1 << 10 } else { 1 << 20 };
const STEP_SLOTS: usize = 1 << 18;
/// With more small files than this, they are merged.
const SMALL_FILES: usize = 32;

pub struct Sweep {
    /// By what a place calls each file.
    doomed: Vec<bool>,
    /// The rows that are left in them, and the next slot to look at.
    left: usize,
    cursor: usize,
}

impl Sweep {
    pub fn plan(filed: &Filed, appender: &mut Appender, size: Size) -> Self {
        if appender.active().is_some_and(|run| {
            run.capacity as usize * filed.row_bytes > size.vectors / 4 + FREE_BYTES
        }) {
            appender.stop();
        }
        let active = appender.active().map(|run| run.file);
        let mut files =
            Vec::from_iter(filed.numbered().filter(|(_, it)| Some(it.number) != active));
        let used = |it: &Segment| it.users * filed.row_bytes;
        let waste = |it: &Segment| it.bytes.len().saturating_sub(used(it));
        let share = |it: &Segment| used(it) as f64 / it.bytes.len() as f64;
        cold_sort(&mut files, |(_, a), (_, b)| share(a).total_cmp(&share(b)));
        let is_small = |it: &Segment| used(it) < (size.vectors / 64).min(MOST_BYTES / 8);
        let merges = files.iter().filter(|(_, it)| is_small(it)).count() > SMALL_FILES;
        let mut garbage: usize = files.iter().map(|(_, it)| waste(it)).sum();
        let mut sweep = Self { doomed: vec![false; filed.segments.len() + 1], left: 0, cursor: 0 };
        for (at, segment) in files {
            if garbage > size.vectors / 6 + FREE_BYTES || merges && is_small(segment) {
                sweep.doomed[at as usize] = true;
                (garbage, sweep.left) = (garbage - waste(segment), sweep.left + segment.users);
            }
        }
        sweep
    }

    pub fn is_done(&self, filed: &Filed) -> bool {
        self.left == 0 || self.cursor >= filed.places().len()
    }

    pub fn advance(&mut self, filed: &mut Filed, appender: &mut Appender) -> Result<()> {
        let (run, size) = (appender.make_room(filed, 0..self.left)?, filed.row_bytes);
        let most = ((run.capacity - run.first) as usize).min(STEP_BYTES.div_ceil(size));
        let (mut slots, mut rows) = (Vec::new(), Vec::new());
        for &place in filed.places().iter().skip(self.cursor).take(STEP_SLOTS) {
            if slots.len() == most {
                break;
            }
            if self.doomed.get(place.segment as usize) == Some(&true) {
                slots.push(self.cursor as Slot);
                rows.extend_from_slice(filed.at(place));
            }
            self.cursor += 1;
        }
        // A bad row must not get a new checksum.
        if filed.damaged().is_none() {
            let places = appender.append(&rows, size)?;
            slots.iter().zip(places).for_each(|(&slot, place)| filed.set(slot, place));
        }
        self.left = self.left.saturating_sub(slots.len());
        Ok(())
    }
}
