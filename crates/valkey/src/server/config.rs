//! Settings that CONFIG GET and CONFIG SET know, and that any thread may read.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::{from_ref, null_mut};
use std::sync::atomic::{
    AtomicBool, AtomicI32, AtomicI64, AtomicPtr, AtomicU64, Ordering::Relaxed,
};

use valkey_module::raw::{self, RedisModuleString};

use super::text::bytes_of;
use super::{Context, FAILED, OK, c_text, check};

pub struct Integer(AtomicI64);
pub struct Flag(AtomicBool);
/// A place in a list of names, and at first the first.
pub struct Choice(AtomicI32);

/// A number above 0 and below 1. The server has no such kind, so it is held as a string too.
pub struct Fraction {
    bits: AtomicU64,
    text: AtomicPtr<RedisModuleString>,
}

impl Integer {
    pub const fn new(default: i64) -> Self {
        Self(AtomicI64::new(default))
    }

    /// For a default that is known only at run time.
    pub fn set(&self, value: usize) {
        self.0.store(value as i64, Relaxed);
    }

    pub fn get(&self) -> usize {
        self.0.load(Relaxed) as usize
    }
}

impl Flag {
    pub const fn new(default: bool) -> Self {
        Self(AtomicBool::new(default))
    }

    pub fn get(&self) -> bool {
        self.0.load(Relaxed)
    }
}

impl Choice {
    pub const fn first() -> Self {
        Self(AtomicI32::new(0))
    }

    pub fn get(&self) -> usize {
        self.0.load(Relaxed) as usize
    }
}

impl Fraction {
    pub const fn new(default: f64) -> Self {
        Self { bits: AtomicU64::new(default.to_bits()), text: AtomicPtr::new(null_mut()) }
    }

    pub fn get(&self) -> f64 {
        f64::from_bits(self.bits.load(Relaxed))
    }
}

/// The setting that a callback is about. Each is registered with itself, a static, as its data.
fn setting<T>(data: *mut c_void) -> &'static T {
    // SAFETY: only the callbacks below call this, each for the type that it was registered with.
    unsafe { &*data.cast() }
}

type Complaint = *mut *mut RedisModuleString;

extern "C" fn get_integer(_: *const c_char, data: *mut c_void) -> i64 {
    setting::<Integer>(data).0.load(Relaxed)
}

extern "C" fn set_integer(_: *const c_char, value: i64, data: *mut c_void, _: Complaint) -> c_int {
    setting::<Integer>(data).0.store(value, Relaxed);
    OK
}

extern "C" fn get_flag(_: *const c_char, data: *mut c_void) -> c_int {
    setting::<Flag>(data).get().into()
}

extern "C" fn set_flag(_: *const c_char, value: c_int, data: *mut c_void, _: Complaint) -> c_int {
    setting::<Flag>(data).0.store(value != 0, Relaxed);
    OK
}

extern "C" fn get_choice(_: *const c_char, data: *mut c_void) -> c_int {
    setting::<Choice>(data).0.load(Relaxed)
}

extern "C" fn set_choice(_: *const c_char, value: c_int, data: *mut c_void, _: Complaint) -> c_int {
    setting::<Choice>(data).0.store(value, Relaxed);
    OK
}

extern "C" fn get_fraction(_: *const c_char, data: *mut c_void) -> *mut RedisModuleString {
    setting::<Fraction>(data).text.load(Relaxed)
}

unsafe extern "C" fn set_fraction(
    _: *const c_char,
    text: *mut RedisModuleString,
    data: *mut c_void,
    complaint: Complaint,
) -> c_int {
    const RANGE: &str = "it must be a number above 0 and below 1";
    let fraction = setting::<Fraction>(data);
    // SAFETY: the server passes a live string and a place for an error, which it then owns. Our
    // copy of the text is freed only once another has replaced it.
    unsafe {
        let number = str::from_utf8(bytes_of(text)).ok().and_then(|text| text.parse::<f64>().ok());
        let Some(number) = number.filter(|&number| number > 0.0 && number < 1.0) else {
            *complaint =
                api!(RedisModule_CreateString(null_mut(), RANGE.as_ptr().cast(), RANGE.len()));
            return FAILED;
        };
        fraction.bits.store(number.to_bits(), Relaxed);
        let old =
            fraction.text.swap(api!(RedisModule_CreateStringFromString(null_mut(), text)), Relaxed);
        if !old.is_null() {
            api!(RedisModule_FreeString(null_mut(), old));
        }
    }
    OK
}

fn data<T>(setting: &'static T) -> *mut c_void {
    from_ref(setting).cast_mut().cast()
}

/// Each setting's present value is its default.
impl Context {
    /// A size of `memory` may be given with a unit, such as `64mb`.
    pub fn add_integer(
        self,
        name: &CStr,
        setting: &'static Integer,
        [least, most]: [i64; 2],
        memory: bool,
    ) -> Result<(), String> {
        let (default, flags) =
            (setting.0.load(Relaxed), if memory { raw::REDISMODULE_CONFIG_MEMORY } else { 0 });
        // SAFETY: the context is live, and the callbacks are those for this type.
        let status = unsafe {
            api!(RedisModule_RegisterNumericConfig(
                self.0,
                name.as_ptr(),
                default,
                flags,
                least,
                most,
                Some(get_integer),
                Some(set_integer),
                None,
                data(setting)
            ))
        };
        check(status, name)
    }

    pub fn add_flag(self, name: &CStr, setting: &'static Flag) -> Result<(), String> {
        // SAFETY: as above.
        let status = unsafe {
            api!(RedisModule_RegisterBoolConfig(
                self.0,
                name.as_ptr(),
                setting.get().into(),
                0,
                Some(get_flag),
                Some(set_flag),
                None,
                data(setting)
            ))
        };
        check(status, name)
    }

    pub fn add_choice<const N: usize>(
        self,
        name: &CStr,
        setting: &'static Choice,
        names: [&CStr; N],
    ) -> Result<(), String> {
        let (mut names, places) =
            (names.map(CStr::as_ptr), std::array::from_fn::<_, N, _>(|at| at as c_int));
        // SAFETY: as above, and the server copies both lists, which have `N` items.
        let status = unsafe {
            api!(RedisModule_RegisterEnumConfig(
                self.0,
                name.as_ptr(),
                setting.0.load(Relaxed),
                0,
                names.as_mut_ptr(),
                places.as_ptr(),
                N as c_int,
                Some(get_choice),
                Some(set_choice),
                None,
                data(setting)
            ))
        };
        check(status, name)
    }

    pub fn add_fraction(self, name: &CStr, setting: &'static Fraction) -> Result<(), String> {
        let default = c_text(&setting.get().to_string());
        // SAFETY: as above, and the server copies the default.
        let status = unsafe {
            api!(RedisModule_RegisterStringConfig(
                self.0,
                name.as_ptr(),
                default.as_ptr(),
                0,
                Some(get_fraction),
                Some(set_fraction),
                None,
                data(setting)
            ))
        };
        check(status, name)
    }

    /// Applies the values that the server was started with.
    pub fn load_configs(self) -> Result<(), String> {
        // SAFETY: the context is live.
        check(unsafe { api!(RedisModule_LoadConfigs(self.0)) }, "the module's settings")
    }
}
