//! Sums of table look-ups for sixteen rows at once, made in registers (André et al., "Cache
//! Locality is not Enough", 2015, where it is called Fast Scan).
//!
//! A lane is 16 bytes: one byte of each of the rows, or a table with an entry for each nibble.

use bytemuck::{Pod, Zeroable, cast_slice};

use super::Rows;
use crate::slab::Line;

/// The rows that are summed at once.
pub const BLOCK: usize = 16;
/// No table has a greater entry, so four fit a byte.
pub const MOST_ENTRY: u8 = 63;
/// No row has more bytes, so its sum fits 16 bits.
pub const MOST_BYTES: usize = 512;

/// The tables for the low and for the high nibbles of four lanes.
pub type TablePair = [Line; 2];

pub trait Lanes: Copy {
    /// One, two or four lanes.
    type Bytes: Pod;

    /// Within each lane, the bytes of `a` and `b` in turn: their first halves, and their second.
    fn zip(self, a: Self::Bytes, b: Self::Bytes) -> [Self::Bytes; 2];
    /// For each byte, the entry of `low` for its low nibble plus that of `high` for its high one.
    fn look_up(self, bytes: Self::Bytes, low: Self::Bytes, high: Self::Bytes) -> Self::Bytes;
    /// Adds pairs of bytes as 16-bit numbers, which wrap.
    fn add_words(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    /// The high byte of each 16-bit number.
    fn high_bytes(self, words: Self::Bytes) -> Self::Bytes;
    /// Adds all lanes as [`Self::add_words`] does.
    fn fold(self, words: Self::Bytes) -> [u16; 8];

    /// The sums of the even rows and the odd ones in turn, from the folds of running sums.
    #[inline(always)]
    fn unmix(self, mixed: [u16; 8], odd: [u16; 8]) -> [u16; BLOCK] {
        let mut totals = [[0; 2]; 8];
        for at in 0..8 {
            totals[at] = [mixed[at].wrapping_sub(odd[at] << 8), odd[at]];
        }
        bytemuck::cast(totals)
    }
}

/// Running sums. The even rows' have those of the odd rows in their high bytes until the end.
struct Sums<I: Lanes> {
    mixed: I::Bytes,
    odd: I::Bytes,
}

impl<I: Lanes> Sums<I> {
    #[inline(always)]
    fn new() -> Self {
        Self { mixed: Zeroable::zeroed(), odd: Zeroable::zeroed() }
    }

    /// `part` says which of the tables' lanes these are for.
    #[inline(always)]
    fn add(
        &mut self,
        isa: I,
        [a, b]: [I::Bytes; 2],
        [first, second]: &[TablePair; 2],
        part: usize,
    ) {
        let table = |line: &Line| cast_slice::<u8, I::Bytes>(&line.0)[part];
        let entries = isa.add_words(
            isa.look_up(a, table(&first[0]), table(&first[1])),
            isa.look_up(b, table(&second[0]), table(&second[1])),
        );
        self.mixed = isa.add_words(self.mixed, entries);
        self.odd = isa.add_words(self.odd, isa.high_bytes(entries));
    }

    #[inline(always)]
    fn totals(self, isa: I) -> [u16; BLOCK] {
        isa.unmix(isa.fold(self.mixed), isa.fold(self.odd))
    }
}

/// For rows that are kept as lanes: lane `i` of `block` has byte `i` of each, and lane `i` of
/// `tables` is for that byte. Both have the same, even length.
#[inline(always)]
pub fn sum_block<I: Lanes>(isa: I, block: &[Line], tables: &[TablePair]) -> [u16; BLOCK] {
    let mut sums = Sums::<I>::new();
    for ([a, b], tables) in block.as_chunks::<2>().0.iter().zip(tables.as_chunks::<2>().0) {
        let (a, b) = (cast_slice::<u8, I::Bytes>(&a.0), cast_slice::<u8, I::Bytes>(&b.0));
        for part in 0..a.len() {
            sums.add(isa, [a[part], b[part]], tables, part);
        }
    }
    sums.totals(isa)
}

/// For rows that lie apart, which are turned into lanes on the way. Each line of a row has sixteen
/// `tables`, of which lane `i` of the `j`th is for byte `16 × i + j`. The tables must be zero past
/// the first `bytes`.
#[inline(always)]
pub fn sum_rows<I: Lanes>(
    isa: I,
    rows: &Rows<BLOCK>,
    bytes: usize,
    tables: &[[TablePair; BLOCK]],
) -> [u16; BLOCK] {
    let (mut sums, parts) = (Sums::<I>::new(), size_of::<Line>() / size_of::<I::Bytes>());
    for at in 0..bytes.div_ceil(size_of::<I::Bytes>()) {
        // Four perfect shuffles transpose sixteen by sixteen. The first three keep the even rows
        // apart from the odd ones, and so fit the registers.
        let even = thrice_shuffled(isa, rows.vectors(at, [0, 2, 4, 6, 8, 10, 12, 14]));
        let odd = thrice_shuffled(isa, rows.vectors(at, [1, 3, 5, 7, 9, 11, 13, 15]));
        let tables = tables[at / parts].as_chunks::<2>().0;
        for pair in 0..BLOCK / 2 {
            sums.add(isa, isa.zip(even[pair], odd[pair]), &tables[pair], at % parts);
        }
    }
    sums.totals(isa)
}

#[inline(always)]
fn thrice_shuffled<I: Lanes>(isa: I, mut vectors: [I::Bytes; 8]) -> [I::Bytes; 8] {
    for _ in 0..3 {
        let from = vectors;
        for at in 0..4 {
            [vectors[2 * at], vectors[2 * at + 1]] = isa.zip(from[at], from[at + 4]);
        }
    }
    vectors
}
