//! Finds old rows that searches no longer reach. An outlier that came early hangs from whatever
//! was nearest then. Later rows never choose it, yet they are where a search for it now ends.

use std::ops::Range;

use super::Graph;
use super::blur::LEADERS;
use super::walk::Walk;
use crate::threads;
use crate::vector::slot::Slot;
use crate::vector::space::{Precision, Space, Target};

/// Narrower than a default search, so that what this beam finds, that one finds too.
const BEAM: usize = 16;

/// For each suspect that a search missed, where the search ended.
#[derive(Default)]
pub struct Findings(Vec<Option<Vec<Slot>>>);

impl Graph {
    /// Up to `count` nodes that no newer row has linked to since the last review, from the start of
    /// `slots`. Those that it goes past are taken off the range, and count as reviewed.
    pub fn take_suspects(&mut self, slots: &mut Range<Slot>, count: usize) -> Vec<Slot> {
        let mut suspects = Vec::new();
        while suspects.len() < count
            && let Some(node) = slots.next()
        {
            let unsought = self.reviewed.contains(node) && !self.sought.contains(node);
            if self.is_node(node) && (unsought || self.anchor(node) == node) {
                suspects.push(node);
            }
            self.sought.remove(node);
            self.reviewed.set(node, self.is_node(node));
        }
        suspects
    }

    pub fn look_for(&self, space: &Space, suspects: &[Slot]) -> Findings {
        Findings(threads::map(suspects.len(), 16, |at| {
            self.walk(space, |walk| self.missed_at(walk, suspects[at]))
        }))
    }

    /// Anchors those that were missed where the search for them ended.
    pub fn rescue(&mut self, space: &Space, suspects: &[Slot], Findings(ends): Findings) {
        for (&node, near) in suspects.iter().zip(ends) {
            if let Some(near) = near {
                self.anchor_near(space, node, &near);
            }
        }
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
