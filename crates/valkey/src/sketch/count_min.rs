//! CMS.*

use std::ffi::CStr;

use nearish_core::ErrorCode;
use nearish_core::sketch::{CountMinOptions, CountMinSketch, MAX_COUNT};

use super::stored::{Family, Registry, each, read, reserve, vacant, write};
use super::words::{all, fraction, integer, integer_in, is, pairs};
use crate::server::{Call, Command, Outcome, Reply};

impl Family for CountMinSketch {
    const NAME: &CStr = c"cms";
    const ERRORS: [&str; 2] = ["CMS: key does not exist", "CMS: key already exists"];
    const GROWS: bool = false;

    fn registry() -> &'static Registry {
        static REGISTRY: Registry = Registry::new(c"nearishCM");
        &REGISTRY
    }

    fn counts(&self) -> [u64; 3] {
        [1, self.total(), (self.options().width * self.options().depth) as u64]
    }
}

pub const COMMANDS: &[Command] = &[
    command!(c"cms.initbydim", 4, Write, |call| {
        vacant::<CountMinSketch>(call)?;
        let width = integer_in(call.arguments[2], 1..=i64::MAX, "CMS: invalid width")?;
        init(
            call,
            CountMinOptions::new(
                width,
                integer_in(call.arguments[3], 1..=i64::MAX, "CMS: invalid depth")?,
            ),
        )
    }),
    command!(c"cms.initbyprob", 4, Write, |call| {
        vacant::<CountMinSketch>(call)?;
        let error = fraction(call.arguments[2], "CMS: invalid overestimation value")?;
        init(
            call,
            CountMinOptions::for_error(
                error,
                fraction(call.arguments[3], "CMS: invalid prob value")?,
            )?,
        )
    }),
    command!(c"cms.incrby", -4, Write, increase),
    command!(c"cms.query", -3, Read, |call| {
        let sketch = read::<CountMinSketch>(call, 1)?;
        Ok(each(call, |item| Reply::count(sketch.estimate(item))))
    }),
    command!(c"cms.merge", -4, Write, Merged, merge),
    command!(c"cms.info", 2, Read, |call| {
        let sketch = read::<CountMinSketch>(call, 1)?;
        let &CountMinOptions { width, depth, .. } = sketch.options();
        Ok(call.send_fields(&[
            (c"width", Reply::count(width)),
            (c"depth", Reply::count(depth)),
            (c"count", Reply::count(sketch.total())),
        ]))
    }),
];

fn init(call: &Call, options: CountMinOptions) -> Outcome {
    reserve(call, c"cms.init", |max_bytes| {
        CountMinSketch::new(CountMinOptions { max_bytes, ..options })
    })
}

/// CMS.INCRBY key item count [item count...]
fn increase(call: &Call) -> Outcome {
    let pairs = pairs(call.arguments)?;
    let reply = write(call, c"cms.incrby", |sketch: &mut CountMinSketch| {
        let count = |&[_, word]: &[&[u8]; 2]| -> Outcome<u64> {
            u64::try_from(integer(word, "CMS: Cannot parse number")?)
                .map_err(|_| "CMS: Number cannot be negative".into())
        };
        // Reading the counts twice is quicker than keeping them.
        let add = |sum: u64, pair| Outcome::Ok(sum.saturating_add(count(pair)?));
        if pairs.iter().try_fold(sketch.total(), add)? > MAX_COUNT {
            return Err("CMS: INCRBY overflow".into());
        }
        let mut estimate = |pair: &[&[u8]; 2]| Ok(Reply::count(sketch.add(pair[0], count(pair)?)?));
        match pairs {
            [pair] => estimate(pair),
            _ => all(pairs.iter().map(estimate)).map(Reply::Array),
        }
    })?;
    Ok(if pairs.len() == 1 { call.send_one(&reply) } else { reply })
}

/// CMS.MERGE destination count source... [WEIGHTS weight...]
fn merge(call: &Call) -> Outcome {
    read::<CountMinSketch>(call, 1)?;
    integer(call.arguments[2], "CMS: invalid numkeys")?;
    let count =
        integer_in(call.arguments[2], 1..=i64::MAX, "CMS: Number of keys must be positive")?;
    let weights = match call.arguments[3..].get(count..) {
        Some([]) => vec![1; count],
        Some([keyword, weights @ ..]) if is(keyword, "WEIGHTS") && weights.len() == count => {
            all(weights.iter().map(|word| integer(word, "CMS: invalid weight value")))?
        }
        _ if call.arguments[3..].iter().any(|word| is(word, "WEIGHTS")) => {
            return Err("CMS: wrong number of keys/weights".into());
        }
        _ => return Err("CMS: wrong number of keys".into()),
    };
    write(call, c"cms.merge", |sketch: &mut CountMinSketch| {
        let (mut own_weight, mut sources) = (0i64, Vec::new());
        for (at, weight) in (3..).zip(weights) {
            if call.arguments[at] == call.arguments[1] {
                own_weight = own_weight.saturating_add(weight);
            } else {
                sources.push((read::<CountMinSketch>(call, at)?, weight));
            }
        }
        match sketch.set_to_sum(
            own_weight,
            &Vec::from_iter(sources.iter().map(|(source, weight)| (&***source, *weight))),
        ) {
            Ok(()) => Ok(Reply::Ok),
            Err(error) if error.code == ErrorCode::Incompatible => {
                Err("CMS: width/depth is not equal".into())
            }
            Err(_) => Err("CMS: MERGE overflow".into()),
        }
    })
}
