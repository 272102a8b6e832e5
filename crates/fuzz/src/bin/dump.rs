//! RedisBloom's dump chunks. The input is laid over a real header, so that most of it stays sound.

#![no_main]

use std::sync::LazyLock;

use nearish_core::sketch::{BloomFilter, CuckooFilter, Dump};
use nearish_fuzz::{MAX_BYTES, fixture, use_bloom, use_cuckoo};

static BLOOM: LazyLock<BloomFilter> = LazyLock::new(|| fixture("bloom-redis"));
static CUCKOO: LazyLock<CuckooFilter> = LazyLock::new(|| fixture("cuckoo-redis"));

fn load<T: Dump>(real: &T, cut: u8, iterator: usize, damage: &[u8], then: fn(T)) {
    let mut header = real.dump_header();
    header.resize(header.len().max(damage.len()).saturating_sub(cut.into()), 0);
    header.iter_mut().zip(damage).for_each(|(byte, flipped)| *byte ^= flipped);
    T::from_dump(&header, &Vec::from_iter(real.layer_bytes())).into_iter().for_each(then);
    if let Ok(mut filter) = T::from_dump_header(&header, MAX_BYTES / 64) {
        _ = (filter.load_chunk(iterator, damage), filter.dump_chunk(iterator));
        then(filter);
    }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [choice, cut, rest @ ..] = data else { return };
    let Some((iterator, damage)) = rest.split_first_chunk() else { return };
    match choice % 2 {
        0 => load(&*BLOOM, *cut, usize::from_le_bytes(*iterator), damage, use_bloom),
        _ => load(&*CUCKOO, *cut, usize::from_le_bytes(*iterator), damage, use_cuckoo),
    }
});
