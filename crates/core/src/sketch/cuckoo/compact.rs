//! After deletes, moves fingerprints back to earlier layers, so that the later ones can go.

use super::CuckooFilter;
use crate::sketch::rules::Layout;

impl CuckooFilter {
    /// Only the `redis` layout does this unasked, and at the same moments as RedisBloom.
    pub(super) fn compact_if_due(&mut self) {
        if self.options.layout == Layout::Redis
            && self.layers.len() > 1
            && self.deletes > self.size / 10
        {
            self.compact_from_last(false);
        }
    }

    pub fn compact(&mut self) {
        self.compact_from_last(true);
    }

    /// Unless `thorough`, it stops at the first layer that cannot be emptied.
    fn compact_from_last(&mut self, thorough: bool) {
        for at in (1..self.layers.len()).rev() {
            let (earlier, [layer, later @ ..]) = self.layers.split_at_mut(at) else { break };
            let (shape, mut emptied) = (layer.shape, true);
            for slot in 0..shape.slots() {
                let Some(place) = layer.entry(slot) else { continue };
                if earlier.iter_mut().any(|other| {
                    other.shape.coarsen(&shape, place).is_some_and(|place| other.put(place))
                }) {
                    layer.clear(slot);
                } else {
                    emptied = false;
                }
            }
            if emptied && later.is_empty() {
                self.layers.pop();
            } else if !emptied && !thorough {
                break;
            }
        }
        self.deletes = 0;
    }
}
