//! Lists of links at a fixed stride: a count, then the links. At the default `m` a bottom list is
//! two cache lines, found without a look-up.

use crate::Result;
use crate::slab::{LINE, Slab, prefetch, prefetch_line};
use crate::snapshot::{Reader, Writer};
use crate::vector::slot::Slot;

pub struct Lists {
    stride: usize,
    words: Slab<u32>,
}

/// Lists as they are read, which never trusts what it finds, since a mapped file is not checked.
#[derive(Clone, Copy)]
pub struct Records<'a> {
    stride: usize,
    words: &'a [u32],
}

impl<'a> Records<'a> {
    #[inline(always)]
    pub fn get(self, list: usize) -> &'a [Slot] {
        match self.words.get(list * self.stride..).and_then(<[u32]>::split_first) {
            Some((&count, rest)) if (count as usize) < self.stride => {
                rest.get(..count as usize).unwrap_or_default()
            }
            _ => &[],
        }
    }

    #[inline(always)]
    pub fn prefetch(self, list: usize) {
        let start = list * self.stride;
        if cfg!(target_family = "wasm") || size_of::<u32>() * self.stride > 2 * LINE {
            prefetch(self.words.get(start..start + self.stride).unwrap_or_default());
        } else {
            prefetch_line(self.words.as_ptr().wrapping_add(start));
            prefetch_line(self.words.as_ptr().wrapping_add(start + self.stride - 1));
        }
    }
}

impl Lists {
    pub fn new(stride: usize) -> Self {
        Self { stride, words: Slab::default() }
    }

    pub fn capacity(&self) -> usize {
        self.stride - 1
    }

    pub fn clear(&mut self) {
        self.words.fill(0);
    }

    pub fn truncate(&mut self, lists: usize) {
        self.words.truncate(lists * self.stride);
    }

    pub fn grow_to(&mut self, lists: usize) -> Result<()> {
        self.words.grow_to(lists.saturating_mul(self.stride))
    }

    #[inline(always)]
    pub fn records(&self) -> Records<'_> {
        Records { stride: self.stride, words: &self.words }
    }

    pub fn set(&mut self, list: usize, links: &[Slot]) {
        let record = &mut self.words[list * self.stride..][..self.stride];
        record[0] = links.len() as u32;
        record[1..][..links.len()].copy_from_slice(links);
    }

    /// Says whether there was room.
    pub fn push(&mut self, list: usize, link: Slot) -> bool {
        let record = &mut self.words[list * self.stride..][..self.stride];
        let next = record[0] as usize + 1;
        if next == record.len() {
            return false;
        }
        (record[0], record[next]) = (next as u32, link);
        true
    }

    pub fn retain(&mut self, list: usize, keep: impl Fn(Slot) -> bool) {
        let record = &mut self.words[list * self.stride..][..self.stride];
        let mut kept = 0;
        for i in 1..=record[0] as usize {
            if keep(record[i]) {
                kept += 1;
                record[kept] = record[i];
            }
        }
        record[0] = kept as u32;
    }

    pub fn bytes(&self) -> usize {
        self.words.bytes()
    }

    pub fn counts_fit(&self) -> bool {
        self.words.iter().step_by(self.stride).all(|&count| (count as usize) < self.stride)
    }

    pub fn write(&self, out: &mut Writer, lists: usize) -> Result<()> {
        out.section(&self.words[..lists * self.stride])
    }

    pub fn read(&mut self, input: &mut Reader, lists: usize) -> Result<()> {
        input.bulk(lists.saturating_mul(self.stride)).map(|words| self.words = words)
    }
}
