//! Finds old rows that searches no longer reach. An outlier that came early hangs from whatever
//! was nearest then. Later rows never choose it, yet they are where a search for it now ends.

use super::Graph;
use super::blur::LEADERS;
use super::walk::Walk;
use crate::threads;
use crate::vector::slot::Slot;
use crate::vector::space::{Precision, Space, Target};

/// Narrower than a default search, so that what this beam finds, that one finds too.
const BEAM: usize = 16;
/// Bounds the memory that pending repairs take.
const BATCH: usize = 4096;

impl Graph {
    /// Searches for each node that no newer row has linked to since the last review, and anchors
    /// those that are missed where the search ended.
    pub fn review(&mut self, space: &Space) {
        let suspects = self.nodes.iter().filter(|&node| {
            self.reviewed.contains(node) && !self.sought.contains(node) || self.anchor(node) == node
        });
        let suspects: Vec<_> = suspects.collect();
        for batch in suspects.chunks(BATCH) {
            let ends = threads::map(batch.len(), 16, |i| {
                self.walk(space, |walk| self.missed_at(walk, batch[i]))
            });
            for (&node, near) in batch.iter().zip(ends) {
                if let Some(near) = near {
                    self.anchor_near(space, node, &near);
                }
            }
        }
        self.sought.clear();
        self.nodes.iter().for_each(|node| self.reviewed.insert(node));
    }

    /// The nodes where a search for `node` ends, if it needs one of them as its anchor.
    fn missed_at(&self, walk: &mut Walk, node: Slot) -> Option<Vec<Slot>> {
        for precision in [Precision::Coded, Precision::Exact] {
            walk.start(Target::Row(node), precision, &[]);
            walk.descend_to(0, 1);
            walk.explore(0, BEAM);
            if self.anchor(node) != node && walk.beam().hits().any(|hit| hit.slot == node) {
                return None;
            }
            if !walk.is_blurred(LEADERS) {
                break;
            }
        }
        Some(walk.beam().hits().map(|hit| hit.slot).filter(|&slot| self.is_node(slot)).collect())
    }
}
