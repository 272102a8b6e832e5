//! The module's settings, each known to CONFIG by the module's name, a dot and its own.

use crate::server::{Choice, Context, Flag, Fraction, Integer};

pub const MAX_CAPACITY: i64 = 1 << 30;
pub const MAX_EXPANSION: i64 = 32_768;
/// An hour, in milliseconds.
pub const MAX_TIMEOUT: i64 = 3_600_000;
const MAX_THREADS: i64 = 256;

pub static MEMORY_LIMIT: Integer = Integer::new(128 << 20);
pub static DEFRAG: Flag = Flag::new(true);

pub static BLOOM_CAPACITY: Integer = Integer::new(100);
pub static BLOOM_RATE: Fraction = Fraction::new(0.01);
pub static BLOOM_EXPANSION: Integer = Integer::new(2);
pub static BLOOM_TIGHTENING: Fraction = Fraction::new(0.5);

pub static CUCKOO_CAPACITY: Integer = Integer::new(1024);
pub static CUCKOO_BUCKET_SIZE: Integer = Integer::new(2);
pub static CUCKOO_ITERATIONS: Integer = Integer::new(20);
pub static CUCKOO_EXPANSION: Integer = Integer::new(1);
pub static CUCKOO_LAYERS: Integer = Integer::new(32);

pub static READER_THREADS: Integer = Integer::new(0);
pub static WRITER_THREADS: Integer = Integer::new(0);
pub static SEARCH_TIMEOUT: Integer = Integer::new(50_000);
static REPLY_SHAPE: Choice = Choice::first();

/// Of the replies of the FT commands under RESP3.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// Whichever the client's library expects.
    Auto,
    Map,
    Flat,
}

pub fn reply_shape() -> Shape {
    [Shape::Auto, Shape::Map, Shape::Flat][REPLY_SHAPE.get()]
}

pub fn register(context: Context) -> Result<(), String> {
    let cores = nearish_core::threads::count().min(MAX_THREADS as usize);
    READER_THREADS.set(cores);
    WRITER_THREADS.set(cores);
    context.add_integer(c"memory-usage-limit", &MEMORY_LIMIT, [0, 1 << 40], true)?;
    context.add_flag(c"defrag-enabled", &DEFRAG)?;
    context.add_choice(c"search-reply-shape", &REPLY_SHAPE, [c"auto", c"map", c"flat"])?;
    context.add_fraction(c"bloom-fp-rate", &BLOOM_RATE)?;
    context.add_fraction(c"bloom-tightening-ratio", &BLOOM_TIGHTENING)?;
    for (name, setting, range) in [
        (c"bloom-capacity", &BLOOM_CAPACITY, [1, MAX_CAPACITY]),
        (c"bloom-expansion", &BLOOM_EXPANSION, [0, MAX_EXPANSION]),
        (c"cuckoo-capacity", &CUCKOO_CAPACITY, [4, MAX_CAPACITY]),
        (c"cuckoo-bucket-size", &CUCKOO_BUCKET_SIZE, [1, 255]),
        (c"cuckoo-max-iterations", &CUCKOO_ITERATIONS, [1, 65_535]),
        (c"cuckoo-expansion", &CUCKOO_EXPANSION, [0, MAX_EXPANSION]),
        (c"cuckoo-max-expansions", &CUCKOO_LAYERS, [1, 1024]),
        (c"reader-threads", &READER_THREADS, [0, MAX_THREADS]),
        (c"writer-threads", &WRITER_THREADS, [1, MAX_THREADS]),
        (c"search-timeout", &SEARCH_TIMEOUT, [1, MAX_TIMEOUT]),
    ] {
        context.add_integer(name, setting, range, false)?;
    }
    context.load_configs()
}
