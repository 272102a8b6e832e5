//! TOPK.*

use std::ffi::CStr;

use nearish_core::sketch::{MAX_COUNT, TopK, TopKOptions};
use nearish_core::snapshot::Structure;

use super::stored::{self, Family, Registry, each, over_limit, read, vacant, write};
use super::words::{all, integer_in, is, number, pairs};
use crate::server::{Call, Command, Outcome, Reply};

impl Family for TopK {
    const NAME: &CStr = c"topk";
    const ERRORS: [&str; 2] = ["TopK: key does not exist", "TopK: key already exists"];

    fn registry() -> &'static Registry {
        static REGISTRY: Registry = Registry::new(c"nearishTK");
        &REGISTRY
    }

    fn counts(&self) -> [u64; 3] {
        [1, self.size() as u64, self.options().k as u64]
    }
}

const BAD_DECAY: &str = "TopK: invalid decay value. must be '<= 1' & '> 0'";
const BAD_INCREMENT: &str = "TopK: increment must be an integer greater or equal to 0                            and smaller or equal to 100,000";
/// More than a listed item takes besides its own bytes.
const ENTRY_BYTES: usize = 128;

pub const COMMANDS: &[Command] = &[
    command!(c"topk.reserve", -3, Write, reserve),
    command!(c"topk.add", -3, Write, |call| add(
        call,
        call.arguments[2..].iter().map(|&item| (item, 1))
    )),
    command!(c"topk.incrby", -4, Write, |call| {
        let counted = pairs(call.arguments)?.iter().map(|&[item, count]| {
            Ok((item, integer_in(count, 0..=100_000, BAD_INCREMENT)? as u64))
        });
        // A fault of the key is named before that of a count.
        let items = all(counted).map_err(|bad| read::<TopK>(call, 1).err().unwrap_or(bad))?;
        add(call, items.iter().copied())
    }),
    command!(c"topk.query", -3, Read, |call| read::<TopK>(call, 1)
        .map(|top| each(call, |item| Reply::Bool(top.has(item))))),
    command!(c"topk.count", -3, Read, |call| read::<TopK>(call, 1)
        .map(|top| each(call, |item| Reply::count(top.estimate(item))))),
    command!(c"topk.list", -2, Read, list),
    command!(c"topk.info", 2, Read, |call| {
        let TopKOptions { k, width, depth, decay, .. } = *read::<TopK>(call, 1)?.options();
        Ok(call.send_fields(&[
            (c"k", Reply::count(k)),
            (c"width", Reply::count(width)),
            (c"depth", Reply::count(depth)),
            (c"decay", Reply::Double(decay)),
        ]))
    }),
];

/// TOPK.RESERVE key k [width depth decay]
fn reserve(call: &Call) -> Outcome {
    if !matches!(call.arguments.len(), 3 | 6) {
        return Err(Reply::WrongArity);
    }
    vacant::<TopK>(call)?;
    let size = |word, error| integer_in(word, 1..=u32::MAX.into(), error);
    let defaults = TopKOptions::new(size(call.arguments[2], "TopK: invalid k")?);
    let (width, depth, decay) = match call.arguments[3..] {
        [width, depth, decay] => (
            size(width, "TopK: invalid width")?,
            size(depth, "TopK: invalid depth")?,
            number(decay, BAD_DECAY)?,
        ),
        _ => (8, 7, 0.9),
    };
    if decay <= 0.0 || decay > 1.0 {
        return Err(BAD_DECAY.into());
    }
    stored::reserve(call, c"topk.reserve", |max_bytes| {
        TopK::new(TopKOptions { width, depth, decay, max_bytes, ..defaults })
    })
}

fn add<'w>(call: &Call, items: impl ExactSizeIterator<Item = (&'w [u8], u64)> + Clone) -> Outcome {
    write(call, c"topk.add", |top: &mut TopK| {
        // Checked as if all got on the list, so that none can be refused once some are in.
        let (bytes, total) =
            items.clone().fold((top.bytes(), top.total()), |(bytes, total), (item, count)| {
                (bytes + item.len() + ENTRY_BYTES, total + count)
            });
        if bytes as u64 > top.options().max_bytes {
            return Err(over_limit());
        }
        if total > MAX_COUNT {
            return Err("TopK: overflow".into());
        }
        let replies = items.map(|(item, count)| {
            Ok(top.add(item, count)?.map_or(Reply::Nil, |old| Reply::Bytes(old.into())))
        });
        all(replies).map(Reply::Array)
    })
}

/// TOPK.LIST key [WITHCOUNT]
fn list(call: &Call) -> Outcome {
    let counted = match call.arguments[2..] {
        [] => false,
        [keyword] if is(keyword, "WITHCOUNT") => true,
        [_] => return Err("WITHCOUNT keyword expected".into()),
        _ => return Err(Reply::WrongArity),
    };
    Ok(call.send_names(&read::<TopK>(call, 1)?.list(), counted))
}
