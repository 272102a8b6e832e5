//! RedisBloom's five families of commands. Replies and errors are worded as its are.

mod bloom;
mod count_min;
mod cuckoo;
mod debug;
mod dump;
mod stored;
mod t_digest;
mod top_k;
mod words;

use nearish_core::sketch::{BloomFilter, CountMinSketch, CuckooFilter, TDigest, TopK};
use nearish_core::snapshot::{Kind, Structure};

use crate::server::{Call, Context, Outcome, Reply, Sections, Value};
use stored::{Family, Stored, limit, over_limit};

pub fn register(context: Context) -> Result<(), String> {
    fn family<T: Family>(
        context: Context,
        commands: &[crate::server::Command],
    ) -> Result<(), String> {
        context.add_type::<Stored<T>>()?;
        context.add_commands(T::NAME, commands)
    }
    family::<BloomFilter>(context, bloom::COMMANDS)?;
    family::<CuckooFilter>(context, cuckoo::COMMANDS)?;
    family::<CountMinSketch>(context, count_min::COMMANDS)?;
    family::<TDigest>(context, t_digest::COMMANDS)?;
    family::<TopK>(context, top_k::COMMANDS)?;
    context.add_commands(c"nearish", &[command!(c"nearish.load", 3, Write, load)])
}

pub fn info() -> Sections {
    vec![
        BloomFilter::info(),
        CuckooFilter::info(),
        CountMinSketch::info(),
        TDigest::info(),
        TopK::info(),
    ]
}

/// NEARISH.LOAD key snapshot
fn load(call: &Call) -> Outcome {
    fn load_as<T: Family>(call: &Call) -> Outcome<()> {
        let stored = Stored::<T>::from_snapshot(call.arguments[2])?;
        if Structure::bytes(&*stored) as u64 > limit(call) {
            return Err(over_limit());
        }
        call.create(1, stored).map(drop)
    }
    match Kind::of(call.arguments[2]) {
        Some(Kind::BloomFilter) => load_as::<BloomFilter>(call),
        Some(Kind::CuckooFilter) => load_as::<CuckooFilter>(call),
        Some(Kind::CountMinSketch) => load_as::<CountMinSketch>(call),
        Some(Kind::TDigest) => load_as::<TDigest>(call),
        Some(Kind::TopK) => load_as::<TopK>(call),
        _ => Err("ERR the data is not the snapshot of a sketch".into()),
    }?;
    call.replicate();
    call.notify(c"nearish.load");
    Ok(Reply::Ok)
}
