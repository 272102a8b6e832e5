//! When to take a checkpoint. One costs the size of the index, so it falls due once the changes
//! since the last come to a share of that, and its cost is a constant per row.

use super::checkpoint::Stage;
use crate::vector::index::VectorIndex;

/// What is added to each share, so that a small index is not synced all the time.
const FREE_ROWS: usize = if cfg!(test) { 8 } else { 1024 };
pub const FREE_BYTES: usize = if cfg!(test) { 2 << 10 } else { 64 << 10 };
/// Each writer starts new files of vectors, and a checkpoint merges the small ones.
const FREE_FILES: usize = 48;

/// How badly a checkpoint must be needed for a caller to take it.
#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    /// It is quicker than what the next open would have to do without it.
    Closing,
    /// Upkeep takes it when it has nothing else to do,
    Due,
    /// or before all else.
    Pressing,
    /// A write takes it as it ends,
    Overdue,
    /// or even before it begins.
    Urgent,
}

/// The size of an index and its folder.
#[derive(Clone, Copy, Default)]
pub struct Size {
    pub rows: usize,
    pub memory: usize,
    pub vectors: usize,
    /// The bytes in files of vectors that no row uses or will use.
    pub garbage: usize,
    pub files: usize,
}

/// What has happened since a checkpoint was last taken, or last failed.
#[derive(Default)]
pub struct Debt {
    pub then: Size,
    pub upserted: usize,
    /// Rows that were deleted, or that upkeep has worked on.
    pub tended: usize,
    /// In bytes.
    pub logged: u64,
    pub failed: bool,
}

impl Debt {
    pub fn since(then: Size) -> Self {
        Self { then, ..Self::default() }
    }

    fn meets(&self, need: Need, now: Size) -> bool {
        let then = self.then;
        let rows = now.rows.max(then.rows) / 8 + FREE_ROWS;
        let bytes = (now.memory + now.vectors).max(then.memory + then.vectors) / 8 + FREE_BYTES;
        // Garbage that deletes have left has not made the folder grow, and so holds up no write.
        let appended = self.upserted.saturating_mul(now.vectors / now.rows.max(1));
        let replaced = now.garbage.saturating_sub(then.garbage).min(appended);
        let growth = (self.upserted as f64 / rows as f64)
            .max((self.logged as f64 + replaced as f64) / bytes as f64)
            .max(now.files.saturating_sub(then.files) as f64 / FREE_FILES as f64);
        let is_due = growth >= 1.0
            || self.tended >= rows
            || now.garbage > then.garbage + now.vectors / 4 + 2 * FREE_BYTES
            || now.memory + FREE_BYTES < then.memory / 3 * 2;
        match need {
            Need::Closing => {
                is_due || self.failed || self.upserted.max(self.tended) > now.rows / 256
            }
            Need::Due => is_due,
            Need::Pressing => growth >= 1.5,
            Need::Overdue => growth >= 2.0,
            Need::Urgent => growth >= 3.0,
        }
    }
}

impl VectorIndex {
    pub(super) fn size(&self) -> Size {
        let mut size = Size { rows: self.len(), memory: self.memory().total(), ..Size::default() };
        let Some(filed) = self.space.storage.filed() else { return size };
        let active = self.journal().and_then(|(journal, _)| journal.appender.active());
        // After many deletes, even the room that is still to be filled may be too much.
        let spare = active.map_or(0, |run| (run.capacity - run.first) as usize).min(self.len() / 4);
        for (_, segment) in filed.numbered() {
            size.vectors += segment.users * filed.row_bytes;
            size.garbage += segment.bytes.len();
            size.files += 1;
        }
        size.garbage = size.garbage.saturating_sub(size.vectors + spare * filed.row_bytes);
        size
    }

    pub fn is_checkpoint_wanted(&self, need: Need) -> bool {
        self.journal().is_some_and(|(journal, _)| {
            let is_begun = !matches!(journal.stage, Stage::Idle)
                && matches!(need, Need::Closing | Need::Due | Need::Pressing);
            (is_begun || journal.debt.meets(need, self.size())) && self.check_writable().is_ok()
        })
    }
}
