//! The graph in a snapshot.

use super::Graph;
use super::slope::UsualSlope;
use crate::Result;
use crate::bitset::Bitset;
use crate::error::ensure;
use crate::snapshot::{Reader, Writer};
use crate::vector::slot::Slot;

impl Graph {
    pub fn write(&self, out: &mut Writer, slots: usize) -> Result<()> {
        out.section(&[self.entry.map_or(u64::MAX, u64::from), self.removed_since_sweep as u64])?;
        for set in [&self.nodes, &self.blurred, &self.reviewed, &self.sought] {
            set.write(out, slots)?;
        }
        out.section(&Vec::from_iter(self.twins.pairs()))?;
        out.section(&self.anchors[..slots])?;
        self.layers.write(out, slots)?;
        out.section(&self.slope.to_words())
    }

    /// It must hold all the `rows`, and may have `retired` nodes. The links of a mapped file are not
    /// read, and so not checked. A search copes with any.
    pub fn read(
        &mut self,
        input: &mut Reader,
        slots: usize,
        rows: &Bitset,
        retired: &Bitset,
    ) -> Result<()> {
        let [entry, removed] = input.words()?;
        (self.entry, self.removed_since_sweep) =
            (Slot::try_from(entry).ok(), removed as u32 as usize);
        for set in [&mut self.nodes, &mut self.blurred, &mut self.reviewed, &mut self.sought] {
            *set = Bitset::read(input, slots)?;
        }
        let is_node = |slot: Slot| (slot as usize) < slots && self.nodes.contains(slot);
        let pairs = input.vec::<[Slot; 2]>()?;
        let mut others = rows.iter().filter(|&row| !is_node(row));
        let paired = pairs.iter().all(|&[twin, node]| others.next() == Some(twin) && is_node(node));
        let mut words = self.nodes.words().iter().enumerate();
        let known = words.all(|(at, word)| word & !(rows.word(at) | retired.word(at)) == 0);
        ensure(paired && others.next().is_none() && known, "its graph and its rows differ")?;
        drop(others);
        self.node_count = self.nodes.count();
        ensure(self.entry.map_or(self.node_count == 0, is_node), "its graph has no entry")?;
        pairs.into_iter().for_each(|[twin, node]| self.twins.add(node, twin));
        self.anchors = input.bulk(slots)?;
        self.layers.read(input, slots)?;
        if input.version() > 1 {
            self.slope = UsualSlope::from_words(input.words()?);
        }
        let sound = || {
            self.anchors.iter().all(|&anchor| (anchor as usize) < slots) && self.layers.are_sound()
        };
        ensure(input.is_mapped() || sound(), "a link leads nowhere")
    }
}
