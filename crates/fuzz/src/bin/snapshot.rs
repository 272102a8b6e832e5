//! Damaged snapshots whose checksums have been made to fit.

#![no_main]

use nearish_core::snapshot::{HEADER, Kind, Restore, file};
use nearish_core::vector::VectorIndex;
use nearish_fuzz::*;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

/// Follows `docs/snapshots.md` rather than the code under test.
fn reseal(bytes: &mut [u8]) -> Option<()> {
    let (mut checksum, mut at) = (xxh3_64(bytes.get(..HEADER)?), HEADER);
    loop {
        let len = u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize;
        let start = (at + 8).next_multiple_of(if len >= 4096 { 64 } else { 8 });
        checksum = xxh3_64_with_seed(bytes.get(start..)?.get(..len)?, checksum);
        at = (start + len).next_multiple_of(8) + 8;
        bytes.get_mut(at - 8..at)?.copy_from_slice(&checksum.to_le_bytes());
    }
}

fn load<T: Restore>(bytes: &[u8], then: fn(T)) {
    T::from_bytes(bytes).into_iter().for_each(then);
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut bytes = data.to_vec();
    reseal(&mut bytes);
    match Kind::of(&bytes) {
        Some(Kind::BloomFilter) => load(&bytes, use_bloom),
        Some(Kind::CuckooFilter) => load(&bytes, use_cuckoo),
        Some(Kind::CountMinSketch) => load(&bytes, use_count_min),
        Some(Kind::TDigest) => load(&bytes, use_t_digest),
        Some(Kind::TopK) => load(&bytes, use_top_k),
        Some(Kind::VectorIndex) | None => {
            load(&bytes, use_index);
            let path = std::env::temp_dir().join(format!("nearish-fuzz-{}", std::process::id()));
            std::fs::write(&path, &bytes).unwrap();
            file::load(&path, true, VectorIndex::read_from).into_iter().for_each(use_index);
            std::fs::remove_file(path).unwrap();
        }
    }
});
