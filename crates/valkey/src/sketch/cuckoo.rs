//! CF.*

use std::ffi::CStr;

use nearish_core::sketch::{CuckooFilter, CuckooOptions, Layout};
use nearish_core::snapshot::Structure;

use super::dump::{self, Refusals};
use super::stored::{Family, Registry, Stored, create, each, find, limit, made, read, write};
use super::words::{integer, integer_in, is, next};
use crate::server::{Call, Command, Outcome, Reply};
use crate::settings::{self, MAX_CAPACITY, MAX_EXPANSION};

impl Family for CuckooFilter {
    const NAME: &CStr = c"cuckoo";
    const ERRORS: [&str; 2] = ["ERR not found", "ERR item exists"];

    fn registry() -> &'static Registry {
        static REGISTRY: Registry = Registry::new(c"nearishCF");
        &REGISTRY
    }

    fn counts(&self) -> [u64; 3] {
        [self.layers() as u64, self.size(), self.slots() as u64]
    }
}

const BAD_POSITION: &str = "Invalid position";
const BAD_CHUNK: &str = "Couldn't load chunk!";

pub const COMMANDS: &[Command] = &[
    command!(c"cf.reserve", -3, Write, reserve),
    command!(c"cf.add", 3, Write, |call| add_one(call, false)),
    command!(c"cf.addnx", 3, Write, |call| add_one(call, true)),
    command!(c"cf.insert", -4, Write, |call| insert(call, false)),
    command!(c"cf.insertnx", -4, Write, |call| insert(call, true)),
    command!(c"cf.exists", 3, Read, |call| Ok(has(find(call).as_deref(), call.arguments[2]))),
    command!(c"cf.mexists", -3, Read, |call| {
        let filter = find(call);
        Ok(each(call, |item| has(filter.as_deref(), item)))
    }),
    command!(c"cf.count", 3, Read, |call| {
        Ok(Reply::count(
            find::<CuckooFilter>(call).map_or(0, |filter| filter.count(call.arguments[2])),
        ))
    }),
    command!(c"cf.del", 3, Shrink, |call| {
        if !find::<CuckooFilter>(call).ok_or("Not found")?.has(call.arguments[2]) {
            return Ok(Reply::Bool(false));
        }
        write(call, c"cuckoo.del", |filter: &mut CuckooFilter| {
            Ok(Reply::Bool(filter.delete(call.arguments[2])))
        })
    }),
    command!(c"cf.compact", 2, Shrink, |call| {
        find::<CuckooFilter>(call).ok_or("Cuckoo filter was not found")?;
        write(call, c"cuckoo.compact", |filter: &mut CuckooFilter| {
            filter.compact();
            Ok(Reply::Ok)
        })
    }),
    command!(c"cf.info", 2, Read, info),
    command!(c"cf.debug", 2, Read, super::debug::cuckoo),
    command!(c"cf.scandump", 3, Read, |call| {
        let iterator = integer_in(call.arguments[2], 0..=i64::MAX, BAD_POSITION)?;
        let filter = read::<CuckooFilter>(call, 1)?;
        match filter.options().layout {
            Layout::Redis if filter.size() == 0 => {
                Ok(Reply::Array(vec![Reply::Integer(0), Reply::Nil]))
            }
            layout => dump::scan(iterator, &**filter, layout, Reply::Nil),
        }
    }),
    command!(c"cf.loadchunk", 4, Write, |call| {
        let refusals = Refusals { header: "Invalid header", chunk: BAD_CHUNK };
        let iterator = match integer(call.arguments[2], BAD_POSITION)? {
            0 => return Err(BAD_POSITION.into()),
            iterator => usize::try_from(iterator).map_err(|_| BAD_CHUNK)?,
        };
        let layout = |filter: &CuckooFilter| filter.options().layout;
        dump::load(call, iterator, c"cuckoo.loadchunk", layout, refusals)
    }),
];

fn has(filter: Option<&Stored<CuckooFilter>>, item: &[u8]) -> Reply {
    Reply::Bool(filter.is_some_and(|filter| filter.has(item)))
}

fn defaults() -> CuckooOptions {
    CuckooOptions {
        capacity: settings::CUCKOO_CAPACITY.get() as u64,
        bucket_size: settings::CUCKOO_BUCKET_SIZE.get(),
        max_iterations: settings::CUCKOO_ITERATIONS.get(),
        expansion: settings::CUCKOO_EXPANSION.get() as u64,
        ..CuckooOptions::new(Layout::Redis)
    }
}

/// Replicas are told every option, since their own defaults may differ.
fn create_with(call: &Call, options: CuckooOptions) -> Outcome<()> {
    let CuckooOptions { capacity, bucket_size, max_iterations, expansion, .. } = options;
    if !(2 * bucket_size as u64..=MAX_CAPACITY as u64).contains(&capacity) {
        return Err("Capacity must be in the range [2 * BUCKETSIZE, 1073741824]".into());
    }
    create(call, |max_bytes| made(CuckooFilter::new(CuckooOptions { max_bytes, ..options })))?;
    let words = format!(
        "{capacity} BUCKETSIZE {bucket_size} MAXITERATIONS {max_iterations} EXPANSION {expansion}"
    );
    call.replicate_as(c"CF.RESERVE", words.split(' ').map(str::as_bytes));
    call.notify(c"cuckoo.reserve");
    Ok(())
}

/// CF.RESERVE key capacity [BUCKETSIZE n] [MAXITERATIONS n] [EXPANSION n]
fn reserve(call: &Call) -> Outcome {
    let mut options = CuckooOptions {
        capacity: integer(call.arguments[2], "Bad capacity")? as u64,
        ..defaults()
    };
    let mut words = call.arguments[3..].iter();
    while let Some(word) = words.next() {
        let value = next(&mut words)?;
        let read = |name: &str, least, most| {
            integer(value, &format!("Couldn't parse {name}"))?;
            integer_in(
                value,
                least..=most,
                &format!("{name}: value must be in the range [{least}, {most}]"),
            )
        };
        match &word.to_ascii_uppercase()[..] {
            b"BUCKETSIZE" => options.bucket_size = read("BUCKETSIZE", 1, 255)?,
            b"MAXITERATIONS" => options.max_iterations = read("MAXITERATIONS", 1, 65_535)?,
            b"EXPANSION" => options.expansion = read("EXPANSION", 0, MAX_EXPANSION)? as u64,
            _ => return Err("Unknown argument received".into()),
        }
    }
    create_with(call, options).map(|()| Reply::Ok)
}

fn add_one(call: &Call, if_absent: bool) -> Outcome {
    let mut added = [None];
    add(call, || Some(defaults()), &call.arguments[2..], if_absent, &mut added)?;
    Ok(Reply::Bool(added[0].ok_or("Filter is full")?))
}

/// CF.INSERT key [CAPACITY n] [NOCREATE] ITEMS item...
fn insert(call: &Call, if_absent: bool) -> Outcome {
    let (mut options, mut creates, mut words) = (defaults(), true, call.arguments[2..].iter());
    loop {
        match next(&mut words)? {
            word if is(word, "CAPACITY") => {
                options.capacity = integer(next(&mut words)?, "Bad capacity")? as u64
            }
            word if is(word, "NOCREATE") => creates = false,
            word if is(word, "ITEMS") && words.len() == 0 => return Err(Reply::WrongArity),
            word if is(word, "ITEMS") => break,
            _ => return Err("Unknown argument received".into()),
        }
    }
    let booleans = !if_absent && call.is_resp3();
    let reply = |added: Option<bool>| {
        if booleans {
            Reply::Bool(added.is_some())
        } else {
            Reply::Integer(added.map_or(-1, i64::from))
        }
    };
    let mut added = vec![None; words.len()];
    add(call, || creates.then_some(options), words.as_slice(), if_absent, &mut added)?;
    Ok(Reply::Array(added.into_iter().map(reply).collect()))
}

/// Notes of each item whether it was `added`, unless there was no room.
fn add(
    call: &Call,
    creation: impl FnOnce() -> Option<CuckooOptions>,
    items: &[&[u8]],
    if_absent: bool,
    added: &mut [Option<bool>],
) -> Outcome<()> {
    let open = || call.value::<Stored<CuckooFilter>>(1, true);
    let found = open()?;
    if let Some(options) = found.is_none().then(creation).flatten() {
        create_with(call, options)?;
    }
    let cell = found.map_or_else(open, |cell| Ok(Some(cell)))?.ok_or(CuckooFilter::ERRORS[0])?;
    if found.is_some()
        && cell.borrow().layers() >= settings::CUCKOO_LAYERS.get()
        && !call.is_replayed()
    {
        return Err("Maximum expansions reached".into());
    }
    cell.borrow_mut().change(limit(call), |it| it.add_at_any_cost(items, if_absent, added));
    if added.contains(&Some(true)) {
        if found.is_some() && !added.contains(&None) {
            call.replicate();
        } else {
            let went_in = items
                .iter()
                .zip(&*added)
                .filter(|(_, added)| **added == Some(true))
                .map(|(&item, _)| item);
            call.replicate_as(c"CF.INSERT", [&b"ITEMS"[..]].into_iter().chain(went_in));
        }
        call.notify(c"cuckoo.add");
    }
    Ok(())
}

fn info(call: &Call) -> Outcome {
    let filter = read::<CuckooFilter>(call, 1)?;
    let options = filter.options();
    Ok(call.send_fields(&[
        (c"Size", Reply::count(size_of::<CuckooFilter>() + filter.bytes())),
        (c"Number of buckets", Reply::count(filter.buckets())),
        (c"Number of filters", Reply::count(filter.layers())),
        (c"Number of items inserted", Reply::count(filter.size())),
        (c"Number of items deleted", Reply::count(filter.deletes())),
        (c"Bucket size", Reply::count(options.bucket_size)),
        (c"Expansion rate", Reply::count(options.expansion)),
        (c"Max iterations", Reply::count(options.max_iterations)),
    ]))
}
