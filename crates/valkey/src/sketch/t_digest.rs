//! TDIGEST.*

use std::ffi::CStr;

use nearish_core::sketch::{TDigest, TDigestOptions};
use nearish_core::snapshot::Structure;

use super::stored::{Family, Registry, Stored, limit, made, read, reserve, write};
use super::words::{all, integer, integer_in, is, next, number};
use crate::server::{Call, Command, Outcome, Reply};

impl Family for TDigest {
    const NAME: &CStr = c"tdigest";
    const ERRORS: [&str; 2] =
        ["ERR T-Digest: key does not exist", "ERR T-Digest: key already exists"];
    const GROWS: bool = false;

    fn registry() -> &'static Registry {
        static REGISTRY: Registry = Registry::new(c"nearishTD");
        &REGISTRY
    }

    fn counts(&self) -> [u64; 3] {
        [1, self.count() as u64, self.bufferful() as u64]
    }
}

const WRONG_KEYWORD: &str = "ERR T-Digest: wrong keyword";
const OVERFLOW: &str = "ERR T-Digest: overflow detected";

pub const COMMANDS: &[Command] = &[
    command!(c"tdigest.create", -2, Write, create),
    command!(c"tdigest.add", -3, Write, add),
    command!(c"tdigest.reset", 2, Shrink, |call| write(
        call,
        c"tdigest.reset",
        |digest: &mut TDigest| {
            digest.reset();
            Ok(Reply::Ok)
        }
    )),
    command!(c"tdigest.merge", -4, Write, Merged, merge),
    command!(c"tdigest.min", 2, Read, |call| Ok(Reply::Double(read::<TDigest>(call, 1)?.min()))),
    command!(c"tdigest.max", 2, Read, |call| Ok(Reply::Double(read::<TDigest>(call, 1)?.max()))),
    command!(c"tdigest.quantile", -3, Read, |call| ask(call, |digest, word| {
        let value = digest.quantile(number(word, "ERR T-Digest: error parsing quantile")?);
        value.map(Reply::Double).map_err(|_| "ERR T-Digest: quantile should be in [0,1]".into())
    })),
    command!(c"tdigest.cdf", -3, Read, |call| ask(call, |digest, word| {
        Ok(Reply::Double(digest.cdf(number(word, "ERR T-Digest: error parsing cdf")?)))
    })),
    command!(c"tdigest.rank", -3, Read, |call| ask_rank(call, TDigest::rank)),
    command!(c"tdigest.revrank", -3, Read, |call| ask_rank(call, TDigest::reverse_rank)),
    command!(c"tdigest.byrank", -3, Read, |call| ask_by_rank(call, TDigest::by_rank)),
    command!(c"tdigest.byrevrank", -3, Read, |call| ask_by_rank(call, TDigest::by_reverse_rank)),
    command!(c"tdigest.trimmed_mean", 4, Read, trimmed_mean),
    command!(c"tdigest.info", 2, Read, info),
];

fn compression(word: &[u8]) -> Outcome<usize> {
    integer(word, "ERR T-Digest: error parsing compression parameter")?;
    integer_in(
        word,
        1..=i64::MAX,
        "ERR T-Digest: compression parameter needs to be a positive integer",
    )
}

/// TDIGEST.CREATE key [COMPRESSION n]
fn create(call: &Call) -> Outcome {
    if !matches!(call.arguments.len(), 2 | 4) {
        return Err(Reply::WrongArity);
    }
    if call.value::<Stored<TDigest>>(1, false)?.is_some() {
        return Err(TDigest::ERRORS[1].into());
    }
    let compression = match call.arguments[2..] {
        [] => TDigestOptions::default().compression,
        [keyword, value] if is(keyword, "COMPRESSION") => compression(value)?,
        _ => return Err(WRONG_KEYWORD.into()),
    };
    reserve(call, c"tdigest.create", |max_bytes| {
        TDigest::new(TDigestOptions { compression, max_bytes })
    })
}

fn add(call: &Call) -> Outcome {
    write(call, c"tdigest.add", |digest: &mut TDigest| {
        let value = |word: &&[u8]| match number(word, "ERR T-Digest: error parsing val parameter")?
        {
            value if value.is_finite() => Ok(value),
            _ => Err(Reply::from("ERR T-Digest: val parameter needs to be a finite number")),
        };
        let added = match &call.arguments[2..] {
            [word] => digest.add_many(&[value(word)?]),
            words => digest.add_many(&all(words.iter().map(value))?),
        };
        added.map(|()| Reply::Ok).map_err(|_| OVERFLOW.into())
    })
}

/// TDIGEST.MERGE destination count source... [COMPRESSION n] [OVERRIDE]
fn merge(call: &Call) -> Outcome {
    let exists = call.value::<Stored<TDigest>>(1, false)?.is_some();
    integer(call.arguments[2], "ERR T-Digest: error parsing numkeys")?;
    let count = integer_in(
        call.arguments[2],
        1..=i64::MAX,
        "ERR T-Digest: numkeys needs to be a positive integer",
    )?;
    let (mut words, mut given, mut keeps) =
        (call.arguments[3..].get(count..).ok_or(Reply::WrongArity)?.iter(), None, exists);
    while let Some(word) = words.next() {
        match &word.to_ascii_uppercase()[..] {
            b"COMPRESSION" => given = Some(compression(next(&mut words)?)?),
            b"OVERRIDE" => keeps = false,
            _ => return Err(WRONG_KEYWORD.into()),
        }
    }
    let sources =
        keeps.then_some(1).into_iter().chain(3..3 + count).map(|at| read::<TDigest>(call, at));
    let sources = sources.collect::<Outcome<Vec<_>>>()?;
    let largest = sources
        .iter()
        .take(if keeps { 1 } else { count })
        .map(|source| source.options().compression)
        .max();
    let mut merged = made(TDigest::new(TDigestOptions {
        compression: given.or(largest).unwrap_or(1),
        max_bytes: limit(call),
    }))?;
    merged
        .change(limit(call), |merged| {
            sources.into_iter().try_for_each(|source| merged.absorb(&source))
        })
        .map_err(|_| OVERFLOW)?;
    // In place, so that the key keeps its time to live.
    match call.value(1, true)? {
        Some(cell) => drop(cell.replace(merged)),
        None => drop(call.create(1, merged)?),
    }
    call.replicate();
    call.notify(c"tdigest.merge");
    Ok(Reply::Ok)
}

fn ask(call: &Call, answer: impl Fn(&TDigest, &[u8]) -> Outcome) -> Outcome {
    let digest = read::<TDigest>(call, 1)?;
    match call.arguments[2..] {
        [word] => Ok(call.send_one(&answer(&digest, word)?)),
        ref words => all(words.iter().map(|word| answer(&digest, word))).map(Reply::Array),
    }
}

fn ask_rank(call: &Call, rank: fn(&TDigest, f64) -> f64) -> Outcome {
    ask(call, |digest, word| {
        Ok(Reply::Integer(rank(digest, number(word, "ERR T-Digest: error parsing value")?) as i64))
    })
}

fn ask_by_rank(call: &Call, value: fn(&TDigest, u64) -> f64) -> Outcome {
    ask(call, |digest, word| {
        let rank = u64::try_from(integer(word, "ERR T-Digest: error parsing rank")?);
        Ok(Reply::Double(value(
            digest,
            rank.map_err(|_| "ERR T-Digest: rank needs to be non negative")?,
        )))
    })
}

fn trimmed_mean(call: &Call) -> Outcome {
    let digest = read::<TDigest>(call, 1)?;
    let low = number(call.arguments[2], "ERR T-Digest: error parsing low_cut_percentile")?;
    let high = number(call.arguments[3], "ERR T-Digest: error parsing high_cut_percentile")?;
    digest.trimmed_mean(low, high).map(Reply::Double).map_err(|_| {
        match [low, high].iter().all(|cut| (0.0..=1.0).contains(cut)) {
            true => {
                "ERR T-Digest: low_cut_percentile should be lower than high_cut_percentile".into()
            }
            false => {
                "ERR T-Digest: low_cut_percentile and high_cut_percentile should be in [0,1]".into()
            }
        }
    })
}

fn info(call: &Call) -> Outcome {
    let digest = read::<TDigest>(call, 1)?;
    let (centroids, waiting, waiting_weight) = digest.load();
    Ok(call.send_fields(&[
        (c"Compression", Reply::count(digest.options().compression)),
        (c"Capacity", Reply::count(digest.bufferful())),
        (c"Merged nodes", Reply::count(centroids)),
        (c"Unmerged nodes", Reply::count(waiting)),
        (c"Merged weight", Reply::Integer((digest.count() - waiting_weight) as i64)),
        (c"Unmerged weight", Reply::Integer(waiting_weight as i64)),
        (c"Observations", Reply::Integer(digest.count() as i64)),
        (c"Total compressions", Reply::count(digest.merges())),
        (c"Memory usage", Reply::count(digest.bytes())),
    ]))
}
