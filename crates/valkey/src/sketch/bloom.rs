//! BF.*

use std::ffi::CStr;

use nearish_core::ErrorCode;
use nearish_core::sketch::{BloomFilter, BloomOptions, Layout, Sketch};
use nearish_core::snapshot::Structure;

use super::dump::{self, Refusals};
use super::stored::{Family, Registry, Stored, create, each, find, limit, made, over_limit, read};
use super::words::{fraction, integer, integer_in, is, next, number};
use crate::server::{Call, Command, Outcome, Reply};
use crate::settings::{self, MAX_CAPACITY, MAX_EXPANSION};

impl Family for BloomFilter {
    const NAME: &CStr = c"bloom";
    const ERRORS: [&str; 2] = ["ERR not found", "ERR item exists"];

    fn registry() -> &'static Registry {
        static REGISTRY: Registry = Registry::new(c"nearishBF");
        &REGISTRY
    }

    fn counts(&self) -> [u64; 3] {
        [self.layers() as u64, self.size(), self.capacity()]
    }
}

pub const COMMANDS: &[Command] = &[
    command!(c"bf.reserve", -4, Write, reserve),
    command!(c"bf.add", 3, Write, |call| {
        let mut only = Reply::Nil;
        add(call, defaults, &call.arguments[2..], |reply| only = reply).map(|()| only)
    }),
    command!(c"bf.madd", -3, Write, |call| add_many(call, defaults, &call.arguments[2..])),
    command!(c"bf.insert", -2, Write, insert),
    command!(c"bf.exists", 3, Read, |call| Ok(has(find(call).as_deref(), call.arguments[2]))),
    command!(c"bf.mexists", -3, Read, |call| {
        let filter = find(call);
        Ok(each(call, |item| has(filter.as_deref(), item)))
    }),
    command!(c"bf.card", 2, Read, |call| {
        Ok(Reply::count(
            call.value::<Stored<BloomFilter>>(1, false)?.map_or(0, |cell| cell.borrow().size()),
        ))
    }),
    command!(c"bf.info", -2, Read, info),
    command!(c"bf.debug", 2, Read, super::debug::bloom),
    command!(c"bf.scandump", 3, Read, |call| {
        let filter = read::<BloomFilter>(call, 1)?;
        // As any other place outside the dump, a negative one is its end.
        let iterator = integer(call.arguments[2], "Second argument must be numeric")?;
        let iterator = usize::try_from(iterator).unwrap_or(isize::MAX as usize);
        dump::scan(iterator, &**filter, filter.options().layout, Reply::Bytes(Vec::new()))
    }),
    command!(c"bf.loadchunk", 4, Write, |call| {
        let refusals = Refusals {
            header: "ERR received bad data",
            chunk: "ERR invalid offset - no link found",
        };
        integer(call.arguments[2], "ERR Second argument must be numeric")?;
        let iterator = integer_in(call.arguments[2], 1..=i64::MAX, refusals.header)?;
        let layout = |filter: &BloomFilter| filter.options().layout;
        dump::load(call, iterator, c"bloom.loadchunk", layout, refusals)
    }),
];

fn has(filter: Option<&Stored<BloomFilter>>, item: &[u8]) -> Reply {
    Reply::Bool(filter.is_some_and(|filter| filter.has(item)))
}

/// What to do if the key has no filter.
struct Creation {
    options: BloomOptions,
    scale_to: Option<u64>,
    allowed: bool,
}

fn defaults() -> Creation {
    let options = BloomOptions {
        capacity: settings::BLOOM_CAPACITY.get() as u64,
        error_rate: settings::BLOOM_RATE.get(),
        expansion: settings::BLOOM_EXPANSION.get() as u64,
        tightening_ratio: settings::BLOOM_TIGHTENING.get(),
        layout: Layout::Redis,
        ..BloomOptions::default()
    };
    Creation { options, scale_to: None, allowed: true }
}

impl Creation {
    /// Replicas are told every option, since their own defaults may differ.
    fn run(&self, call: &Call) -> Outcome<()> {
        let BloomOptions { capacity, error_rate, expansion, tightening_ratio, .. } = self.options;
        let scaling = self.options.scaling && expansion > 0;
        create(call, |max_bytes| {
            let mut stored =
                made(BloomFilter::new(BloomOptions { scaling, max_bytes, ..self.options }))?;
            self.scale_to.map_or(Ok(()), |items| {
                stored.change(max_bytes, |filter| check_scale(filter, items))
            })?;
            Ok(stored)
        })?;
        let tail = if scaling { "" } else { " NONSCALING" };
        let words = format!(
            "CAPACITY {capacity} ERROR {error_rate:e} EXPANSION {expansion} TIGHTENING {tightening_ratio:e}{tail}"
        );
        call.replicate_as(c"BF.INSERT", words.split(' ').map(str::as_bytes));
        call.notify(c"bloom.reserve");
        Ok(())
    }
}

fn check_scale(filter: &BloomFilter, items: u64) -> Outcome<()> {
    filter.validate_scale_to(items).map_err(|error| match error.code {
        ErrorCode::InvalidArgument => {
            "ERR cannot use NONSCALING and VALIDATESCALETO options together".into()
        }
        _ if filter.runs_out_of_layers() => {
            "ERR provided VALIDATESCALETO causes false positive to degrade to 0".into()
        }
        _ => "ERR provided VALIDATESCALETO causes bloom object to exceed memory limit".into(),
    })
}

/// BF.RESERVE key rate capacity [EXPANSION n] [NONSCALING]
fn reserve(call: &Call) -> Outcome {
    let mut creation = defaults();
    let (options, rate, capacity) = (&mut creation.options, call.arguments[2], call.arguments[3]);
    number(rate, "ERR bad error rate")?;
    options.error_rate =
        fraction(rate, "ERR error rate must be in the range (0.000000, 1.000000)")?;
    integer(capacity, "ERR bad capacity")?;
    options.capacity = integer_in(
        capacity,
        1..=MAX_CAPACITY,
        "ERR capacity must be in the range [1, 1073741824]",
    )? as u64;
    let (mut words, mut expands) = (call.arguments[4..].iter(), false);
    while let Some(word) = words.next() {
        if is(word, "NONSCALING") {
            options.scaling = false;
        } else if is(word, "EXPANSION") {
            let given = words.next().ok_or("ERR no expansion")?;
            expands = integer(given, "ERR bad expansion")? > 0;
            options.expansion = integer_in(
                given,
                0..=MAX_EXPANSION,
                "ERR expansion must be in the range [0, 32768]",
            )? as u64;
        } else {
            return Err("ERR unknown argument received".into());
        }
    }
    if expands && !options.scaling {
        return Err("Nonscaling filters cannot expand".into());
    }
    creation.run(call).map(|()| Reply::Ok)
}

/// BF.INSERT key [option...] [ITEMS item...]
fn insert(call: &Call) -> Outcome {
    let (mut creation, mut words) = (defaults(), call.arguments[2..].iter());
    let options = &mut creation.options;
    while let Some(word) = words.next() {
        match &word.to_ascii_uppercase()[..] {
            b"CAPACITY" => {
                options.capacity =
                    integer_in(next(&mut words)?, 1..=MAX_CAPACITY, "Bad capacity")? as u64
            }
            b"ERROR" => options.error_rate = fraction(next(&mut words)?, "Bad error rate")?,
            b"EXPANSION" => {
                options.expansion =
                    integer_in(next(&mut words)?, 0..=MAX_EXPANSION, "Bad expansion")? as u64
            }
            b"TIGHTENING" => {
                let ratio = next(&mut words)?;
                number(ratio, "ERR bad tightening ratio")?;
                options.tightening_ratio = fraction(ratio, "ERR (0 < tightening ratio range < 1)")?;
            }
            b"VALIDATESCALETO" => {
                creation.scale_to =
                    Some(integer_in(next(&mut words)?, 1..=i64::MAX, "ERR bad capacity")? as u64)
            }
            b"NOCREATE" => creation.allowed = false,
            b"NONSCALING" => options.scaling = false,
            b"ITEMS" if words.len() == 0 => return Err(Reply::WrongArity),
            b"ITEMS" => break,
            _ => return Err("Unknown argument received".into()),
        }
    }
    add_many(call, || creation, words.as_slice())
}

fn add_many(call: &Call, creation: impl FnOnce() -> Creation, items: &[&[u8]]) -> Outcome {
    let mut replies = Vec::with_capacity(items.len());
    add(call, creation, items, |reply| replies.push(reply)).map(|()| Reply::Array(replies))
}

/// The replies end with an error at the first item that there is no room for.
fn add(
    call: &Call,
    creation: impl FnOnce() -> Creation,
    items: &[&[u8]],
    mut reply: impl FnMut(Reply),
) -> Outcome<()> {
    let open = || call.value::<Stored<BloomFilter>>(1, true);
    let found = open()?;
    if let Some(creation) = found.is_none().then(creation).filter(|it| it.allowed) {
        creation.run(call)?;
    }
    let cell = found.map_or_else(open, |cell| Ok(Some(cell)))?.ok_or(BloomFilter::ERRORS[0])?;
    // The limit takes a call into the server, so it is asked for only when a layer is full.
    let (added, taken) = cell.borrow_mut().change(0, |filter| {
        let before = filter.size();
        let refused = items.iter().position(|item| {
            let new = filter.add(item).or_else(|_| {
                *filter.max_bytes_mut() = limit(call);
                filter.add(item)
            });
            let is_refused = new.is_err();
            reply(new.map_or_else(|_| why_full(filter), Reply::Bool));
            is_refused
        });
        (filter.size() > before, refused.unwrap_or(items.len()))
    });
    if added {
        if found.is_some() && taken == items.len() {
            call.replicate();
        } else {
            call.replicate_as(c"BF.MADD", items[..taken].iter().copied());
        }
        call.notify(c"bloom.add");
    }
    Ok(())
}

fn why_full(filter: &BloomFilter) -> Reply {
    match filter.options().scaling {
        false => "ERR non scaling filter is full".into(),
        true if filter.runs_out_of_layers() => {
            "ERR bloom object reached max number of filters".into()
        }
        true => over_limit(),
    }
}

/// BF.INFO key [selector]
fn info(call: &Call) -> Outcome {
    let filter = read::<BloomFilter>(call, 1)?;
    let options = *filter.options();
    let fields = [
        (c"Capacity", Reply::count(filter.capacity())),
        (c"Size", Reply::count(size_of::<BloomFilter>() + filter.bytes())),
        (c"Number of filters", Reply::count(filter.layers())),
        (c"Number of items inserted", Reply::count(filter.size())),
        (
            c"Expansion rate",
            if options.scaling { Reply::count(options.expansion) } else { Reply::Nil },
        ),
    ];
    let selector = match call.arguments[2..] {
        [] => return Ok(call.send_fields(&fields)),
        [selector] => selector,
        _ => return Err(Reply::WrongArity),
    };
    if let Some(at) = ["CAPACITY", "SIZE", "FILTERS", "ITEMS", "EXPANSION"]
        .iter()
        .position(|name| is(selector, name))
    {
        return Ok(if call.is_resp3() {
            call.send_fields(&fields[at..=at])
        } else {
            call.send_one(&fields[at].1)
        });
    }
    // These three are valkey-bloom's, which gives them bare.
    match &selector.to_ascii_uppercase()[..] {
        b"ERROR" => Ok(Reply::Double(options.error_rate)),
        b"TIGHTENING" if options.scaling => Ok(Reply::Double(options.tightening_ratio)),
        b"MAXSCALEDCAPACITY" if options.scaling => {
            Ok(Reply::count(filter.capacity_within(limit(call))))
        }
        _ => Err("Invalid information value".into()),
    }
}
