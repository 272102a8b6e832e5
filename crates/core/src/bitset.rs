//! A dense set of small integers.

use crate::Result;
use crate::slab::Slab;

#[derive(Default)]
pub struct Bitset {
    words: Slab<u64>,
}

impl Bitset {
    /// Makes room for members below `end`.
    pub fn grow_to(&mut self, end: usize) -> Result<()> {
        self.words.grow_to(end.div_ceil(64))
    }

    #[inline]
    pub fn contains(&self, member: u32) -> bool {
        self.words[member as usize / 64] >> (member % 64) & 1 == 1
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
        self.words.iter().zip(0u32..).flat_map(|(&word, index)| {
            let nonzero = |rest: u64| (rest != 0).then_some(rest);
            std::iter::successors(nonzero(word), move |rest| nonzero(rest & (rest - 1)))
                .map(move |rest| index * 64 + rest.trailing_zeros())
        })
    }

    /// Gives `visit` the members in ascending order, a few hundred at a time.
    pub fn for_blocks(&self, mut visit: impl FnMut(&[u32])) {
        const BLOCK: usize = 256;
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

    /// The lowest number that is not a member, given that all below `first` are.
    pub fn first_absent_from(&self, first: u32) -> u32 {
        let skipped = first as usize / 64;
        let index = skipped + self.words[skipped..].iter().take_while(|&&word| word == !0).count();
        index as u32 * 64 + self.words.get(index).map_or(0, |word| word.trailing_ones())
    }

    pub fn bytes(&self) -> usize {
        self.words.bytes()
    }
}
