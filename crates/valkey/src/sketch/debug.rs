//! BF.DEBUG and CF.DEBUG: a filter's shape as lines of text.

use nearish_core::sketch::{BloomFilter, CuckooFilter, Dump, Layout};

use super::stored::read;
use crate::server::{Call, Outcome, Reply};

/// The bytes of a Bloom filter's dump header before its layers, and those of each layer.
const HEAD: usize = 20;
const LAYER: usize = 53;

/// A number above 0 and below 1, as C's `%g` prints it.
fn general(rate: f64) -> String {
    let scientific = format!("{rate:.5e}");
    let (digits, exponent) = scientific.split_once("e-").unwrap_or((&scientific, "0"));
    let trimmed = |text: &str| text.trim_end_matches('0').trim_end_matches('.').to_owned();
    match exponent.parse::<usize>() {
        Ok(places @ ..=4) => trimmed(&format!("{rate:.*}", places + 5)),
        _ => format!("{}e-{exponent:0>2}", trimmed(digits)),
    }
}

pub fn bloom(call: &Call) -> Outcome {
    let filter = read::<BloomFilter>(call, 1)?;
    if filter.options().layout == Layout::Native {
        return Err("ERR BF.DEBUG does not describe a filter of the native layout".into());
    }
    let describe = |layer: &[u8]| {
        let field = |at: usize, length: usize| {
            layer[at..][..length].iter().rfold(0, |value, &byte| value << 8 | u64::from(byte))
        };
        let [bytes, bits, size, rate] = [0, 8, 16, 24].map(|at| field(at, 8));
        let (hashes, capacity, rate) = (field(40, 4), field(44, 8), general(f64::from_bits(rate)));
        format!(
            "bytes:{bytes} bits:{bits} hashes:{hashes} hashwidth:64 capacity:{capacity} size:{size} ratio:{rate}"
        )
    };
    let header = filter.dump_header();
    let layers = header[HEAD..].chunks(LAYER).map(describe);
    let lines = [format!("size:{}", filter.size())].into_iter().chain(layers);
    Ok(Reply::Array(lines.map(Reply::text).collect()))
}

pub fn cuckoo(call: &Call) -> Outcome {
    let filter = read::<CuckooFilter>(call, 1)?;
    let options = filter.options();
    Ok(Reply::text(format!(
        "bktsize:{} buckets:{} items:{} deletes:{} filters:{} max_iterations:{} expansion:{}",
        options.bucket_size,
        filter.buckets(),
        filter.size(),
        filter.deletes(),
        filter.layers(),
        options.max_iterations,
        options.expansion
    )))
}
