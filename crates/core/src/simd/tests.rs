//! Each kernel that this CPU can run, against plain arithmetic.

use std::array::from_fn;

use proptest::collection::vec;
use proptest::prelude::*;

use super::lookups::{BLOCK, Lanes, MOST_BYTES, MOST_ENTRY, sum_block, sum_rows};
use super::{Isa, Kernel, Portable, Routine, Rows};
use crate::slab::{LINE, Line};
use crate::testing::cases;

/// Four codes against one set of weights, read as bytes and as nibbles.
struct Dots<'a> {
    codes: [&'a [Line]; 4],
    low: &'a [Line],
    high: &'a [Line],
}

impl Routine for Dots<'_> {
    type Output = [[i32; 4]; 2];

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let (mut bytes, mut nibbles) = (self.low.to_vec(), [self.low, self.high].concat());
        isa.arrange(&mut bytes, false);
        isa.arrange(&mut nibbles, true);
        let (low, high) = nibbles.split_at(nibbles.len() / 2);
        [isa.dots::<false>(self.codes, &bytes, &bytes), isa.dots::<true>(self.codes, low, high)]
    }
}

/// `runs` are four codes, then the low and the high weights.
fn check_dots(runs: [Vec<i8>; 6]) {
    let dot = |code: &[i8], weights: &[i8], read: fn(i8) -> i32| -> i32 {
        code.iter().zip(weights).map(|(&byte, &weight)| read(byte) * i32::from(weight)).sum()
    };
    let bytes = [0, 1, 2, 3].map(|row| dot(&runs[row], &runs[4], i32::from));
    let nibbles = [0, 1, 2, 3].map(|row| {
        dot(&runs[row], &runs[4], |byte| i32::from(byte as u8 & 15))
            + dot(&runs[row], &runs[5], |byte| i32::from(byte as u8 >> 4))
    });
    let [a, b, c, d, low, high] = &runs.map(|run| {
        let mut lines = vec![Line::ZERO; run.len().div_ceil(LINE)];
        bytemuck::cast_slice_mut(&mut lines)[..run.len()].copy_from_slice(&run);
        lines
    });
    for kernel in Kernel::available() {
        let got = kernel.run(Dots { codes: [a, b, c, d], low, high });
        assert_eq!(got, [bytes, nibbles], "{kernel:?}");
    }
}

/// Sixteen rows against a low and a high table for each of their bytes, in both layouts.
struct Lookups<'a> {
    rows: &'a [[u8; BLOCK]],
    tables: &'a [[[u8; 16]; 2]],
}

impl Routine for Lookups<'_> {
    type Output = [[u16; BLOCK]; 2];

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        self.sums(isa)
    }
}

/// As wide as AVX-512, so that the sums are checked at that width on any CPU.
#[derive(Clone, Copy)]
struct FourLanes;

impl Lanes for FourLanes {
    type Bytes = [[u8; 16]; 4];

    fn zip(self, a: Self::Bytes, b: Self::Bytes) -> [Self::Bytes; 2] {
        [0, 1].map(|half| from_fn(|at| Portable.zip(a[at], b[at])[half]))
    }

    fn look_up(self, bytes: Self::Bytes, low: Self::Bytes, high: Self::Bytes) -> Self::Bytes {
        from_fn(|at| Portable.look_up(bytes[at], low[at], high[at]))
    }

    fn add_words(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes {
        from_fn(|at| Portable.add_words(a[at], b[at]))
    }

    fn high_bytes(self, words: Self::Bytes) -> Self::Bytes {
        words.map(|lane| Portable.high_bytes(lane))
    }

    fn fold(self, words: Self::Bytes) -> [u16; 8] {
        Portable.fold(words.into_iter().fold([0; 16], |a, b| Portable.add_words(a, b)))
    }
}

impl Lookups<'_> {
    #[inline(always)]
    fn sums(self, isa: impl Lanes) -> [[u16; BLOCK]; 2] {
        let (bytes, lines) = (self.rows.len(), self.rows.len().div_ceil(LINE));
        // What lies past the bytes must not count.
        let mut block = vec![Line([0xa5; LINE]); bytes.div_ceil(8) * 2];
        let mut apart = vec![Line([0xa5; LINE]); BLOCK * lines];
        let mut for_block = vec![[Line::ZERO; 2]; block.len()];
        let mut for_rows = vec![[[Line::ZERO; 2]; BLOCK]; lines];
        for (at, (column, tables)) in self.rows.iter().zip(self.tables).enumerate() {
            block[at / 4].0[at % 4 * 16..][..16].copy_from_slice(column);
            for (row, &byte) in column.iter().enumerate() {
                apart[(BLOCK - 1 - row) * lines + at / LINE].0[at % LINE] = byte;
            }
            for (half, table) in tables.iter().enumerate() {
                for_block[at / 4][half].0[at % 4 * 16..][..16].copy_from_slice(table);
                for_rows[at / LINE][at % 16][half].0[at % LINE / 16 * 16..][..16]
                    .copy_from_slice(table);
            }
        }
        let rows = Rows::new(&apart, lines as u16, &Vec::from_iter((0..BLOCK as u32).rev()));
        [sum_block(isa, &block, &for_block), sum_rows(isa, &rows, bytes, &for_rows)]
    }
}

fn check_lookups(rows: &[[u8; BLOCK]], tables: &[[[u8; 16]; 2]]) {
    let sums: [u16; BLOCK] = from_fn(|row| {
        let entries = rows.iter().zip(tables).map(|(column, [low, high])| {
            let byte = usize::from(column[row]);
            u16::from(low[byte % 16]) + u16::from(high[byte / 16])
        });
        entries.sum()
    });
    for kernel in Kernel::available() {
        assert_eq!(kernel.run(Lookups { rows, tables }), [sums; 2], "{kernel:?}");
    }
    assert_eq!(Lookups { rows, tables }.sums(FourLanes), [sums; 2]);
}

#[test]
fn the_greatest_sums_of_look_ups_do_not_overflow() {
    check_lookups(&[[0x5c; BLOCK]; MOST_BYTES], &[[[MOST_ENTRY; 16]; 2]; MOST_BYTES]);
}

struct Bits([u64; 8], u64);

impl Routine for Bits {
    type Output = (bool, [u64; 8], bool);

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let Self(mut block, picks) = self;
        let before = isa.has_bits(&block, picks);
        isa.set_bits(&mut block, picks);
        (before, block, isa.has_bits(&block, picks))
    }
}

#[test]
fn dots_of_extreme_bytes_do_not_saturate() {
    for weight in [-127, 127] {
        check_dots([127, -127, -1, 0x70, weight, weight].map(|byte| vec![byte; 65_535]));
    }
}

#[test]
#[cfg(target_arch = "aarch64")]
fn neon_is_among_the_kernels_tested() {
    assert_eq!(Kernel::available().map(Kernel::name).collect::<Vec<_>>(), ["neon", "portable"]);
}

#[test]
#[cfg(target_arch = "wasm32")]
fn simd128_is_among_the_kernels_tested() {
    assert_eq!(Kernel::available().map(Kernel::name).collect::<Vec<_>>(), ["simd128", "portable"]);
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn picked_bits_are_found_and_set(picks: u64, clear in [0..64u64, 0..64, 0..64, 0..64, 0..64, 0..64, 0..64, 0..64]) {
        let block = clear.map(|bit| !(1 << bit));
        let set = from_fn(|word| block[word] | 1 << (picks / 64u64.pow(word as u32) % 64));
        for kernel in Kernel::available() {
            prop_assert_eq!(kernel.run(Bits(block, picks)), (set == block, set, true));
        }
    }

    #[test]
    fn sums_of_look_ups_are_exact(seed: u64, bytes in 1..200u64) {
        let byte = |at: u64| crate::random::nth(seed, at) as u8;
        let sixteen = |at: u64| -> [u8; 16] { from_fn(|i| byte(16 * at + i as u64)) };
        let table = |at| sixteen(at).map(|entry| entry % (MOST_ENTRY + 1));
        let rows = Vec::from_iter((0..bytes).map(|at| sixteen(3 * at)));
        check_lookups(&rows, &Vec::from_iter((0..bytes).map(|at| [table(3 * at + 1), table(3 * at + 2)])));
    }

    #[test]
    fn dots_of_codes_are_exact(columns in vec([-127i8..=127, -127..=127, -127..=127, -127..=127, -127..=127, -127..=127], 1..300)) {
        check_dots(from_fn(|run| columns.iter().map(|column| column[run]).collect()));
    }
}
