//! A dense set of small integers.

use crate::Result;
use crate::error::ensure;
use crate::slab::Slab;
use crate::snapshot::{Reader, Writer};

#[derive(Default)]
pub struct Bitset {
    words: Slab<u64>,
}

/// The places of the bits that are set, in ascending order.
pub fn members(words: &[u64]) -> impl Iterator<Item = u32> + Clone {
    words.iter().zip(0u32..).flat_map(|(&word, index)| {
        let nonzero = |rest: u64| (rest != 0).then_some(rest);
        std::iter::successors(nonzero(word), move |rest| nonzero(rest & (rest - 1)))
            .map(move |rest| index * 64 + rest.trailing_zeros())
    })
}

impl Bitset {
    /// Makes room for members below `end`.
    pub fn grow_to(&mut self, end: usize) -> Result<()> {
        self.words.grow_to(end.div_ceil(64))
    }

    /// Keeps only the members below `end`, and room for them.
    pub fn truncate(&mut self, end: usize) {
        self.words.truncate(end.div_ceil(64));
        if let Some(last) = self.words.get_mut(end / 64) {
            *last &= (1 << (end % 64)) - 1;
        }
    }

    #[inline]
    pub fn contains(&self, member: u32) -> bool {
        self.words[member as usize / 64] >> (member % 64) & 1 == 1
    }

    /// Like [`Self::contains`], for a number that may be past the set's room.
    pub fn has(&self, member: u32) -> bool {
        (member as usize) < 64 * self.words.len() && self.contains(member)
    }

    pub fn insert(&mut self, member: u32) {
        self.words[member as usize / 64] |= 1 << (member % 64);
    }

    pub fn remove(&mut self, member: u32) {
        self.words[member as usize / 64] &= !(1 << (member % 64));
    }

    pub fn set(&mut self, member: u32, present: bool) {
        if present { self.insert(member) } else { self.remove(member) }
    }

    pub fn clear(&mut self) {
        self.words.fill(0);
    }

    /// The members in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = u32> + Clone {
        members(&self.words)
    }

    /// Gives `visit` the members in ascending order, a hundred or two at a time.
    pub fn for_blocks(&self, mut visit: impl FnMut(&[u32])) {
        const BLOCK: usize = 128;
        let (mut block, mut count) = ([0; BLOCK + 64], 0);
        for (&word, first) in self.words.iter().zip((0u32..).step_by(64)) {
            let mut rest = word;
            while rest != 0 {
                block[count] = first + rest.trailing_zeros();
                (rest, count) = (rest & (rest - 1), count + 1);
            }
            if count >= BLOCK {
                visit(&block[..std::mem::take(&mut count)]);
            }
        }
        visit(&block[..count]);
    }

    /// 64 members from `64 * index` on, which may be past the set's room.
    pub fn word(&self, index: usize) -> u64 {
        self.words.get(index).copied().unwrap_or(0)
    }

    /// The members in descending order.
    pub fn descending(&self) -> impl Iterator<Item = u32> {
        let words = self.words.iter().enumerate().rev().filter(|&(_, &word)| word != 0);
        words.flat_map(|(index, &word)| {
            let places = (0..64).rev().filter(move |place| word >> place & 1 == 1);
            places.map(move |place| index as u32 * 64 + place)
        })
    }

    pub fn bytes(&self) -> usize {
        self.words.bytes()
    }

    pub fn count(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn words(&self) -> &[u64] {
        &self.words
    }

    pub fn words_mut(&mut self) -> &mut [u64] {
        &mut self.words
    }

    /// Sets each word from itself and that of `other`, as far as both go.
    pub fn combine(&mut self, other: &Self, with: impl Fn(u64, u64) -> u64) {
        self.words
            .iter_mut()
            .zip(other.words())
            .for_each(|(word, &other)| *word = with(*word, other));
    }

    /// A set with the same room and no members.
    pub fn empty_like(&self) -> Result<Self> {
        Ok(Self { words: Slab::zeroed(self.words.len())? })
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self { words: Slab::copy_of(&self.words)? })
    }

    /// All members must be below `end`.
    pub fn write(&self, out: &mut Writer, end: usize) -> Result<()> {
        out.section(&self.words[..end.div_ceil(64)])
    }

    pub fn read(input: &mut Reader, end: usize) -> Result<Self> {
        let words = input.slab::<u64>(end.div_ceil(64))?;
        let within = words.get(end / 64).is_none_or(|last| last >> (end % 64) == 0);
        ensure(within, "a set has a member past its end").map(|()| Self { words })
    }
}

impl AsRef<Self> for Bitset {
    fn as_ref(&self) -> &Self {
        self
    }
}
