//! The committed snapshots mean the same on whichever CPU runs this.

use nearish_core::sketch::{BloomFilter, CountMinSketch, CuckooFilter, TDigest, TopK};
use nearish_core::snapshot::{HEADER, Restore};
use nearish_core::vector::{SearchOptions, VectorIndex};

/// Also checks that it is written back byte for byte, once it is in the present format.
fn fixture<T: Restore>(name: &str) -> T {
    let path =
        format!("{}/../../test/fixtures/snapshots/v1/{name}.bin", env!("CARGO_MANIFEST_DIR"));
    let bytes = std::fs::read(path).unwrap();
    let structure = T::from_bytes(&bytes).unwrap();
    let written = structure.to_bytes().unwrap();
    assert!(written == bytes || written[..HEADER] != bytes[..HEADER], "{name}");
    assert!(T::from_bytes(&written).unwrap().to_bytes().unwrap() == written, "{name}");
    structure
}

#[test]
fn sketches_still_hold_their_items() {
    for (item, count) in
        [("a", 4), ("é", 2), ("😀", 1)].map(|(item, count)| (item.as_bytes(), count))
    {
        for name in ["bloom", "bloom-rare", "bloom-redis"] {
            assert!(fixture::<BloomFilter>(name).has(item));
        }
        for name in ["cuckoo", "cuckoo-redis"] {
            assert!(fixture::<CuckooFilter>(name).count(item) >= count);
        }
        assert!(fixture::<CountMinSketch>("count-min").estimate(item) >= count);
    }
    assert!(!fixture::<BloomFilter>("bloom-rare").has(b"absent"));
    assert_eq!(fixture::<TopK>("top-k").estimate(b"a"), 4);
    let digest = fixture::<TDigest>("t-digest");
    assert_eq!([digest.min(), digest.max(), digest.count()], [-0.5, 100.0, 172.5]);
}

#[test]
fn indexes_find_what_a_scan_finds() {
    for name in ["hnsw", "hnsw-ip-int8", "flat-f16", "ivf-hamming"] {
        let index = fixture::<VectorIndex>(name);
        for slot in index.slots().step_by(7) {
            let query = index.vector(slot, &mut Vec::new()).to_vec();
            let nearest = |exact| {
                index.search(&query, &SearchOptions { exact, ..SearchOptions::new(1) }).unwrap()[0]
                    [0]
                .distance
            };
            assert_eq!(nearest(false), nearest(true), "{name}");
        }
    }
}
