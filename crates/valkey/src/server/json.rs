//! JSON documents, read through the functions that a JSON module shares with other modules.
//! JSON.GET would not do: a cluster refuses it on a replica, and it counts as a use of the key.

use std::cell::Cell;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::ptr::null_mut;

use valkey_module::raw::{RedisModuleCtx, RedisModuleKey, RedisModuleString};

use super::keyspace::QUIETLY;
use super::text::Text;
use super::{OK, Server};

type Value = *const c_void;
type Matches = *mut c_void;
type Out = *mut *mut RedisModuleString;

/// The start of RedisJSON's table of functions, as versions 1 to 5 of its interface lay it out.
#[repr(C)]
struct RedisJson {
    open: unsafe extern "C" fn(*mut RedisModuleCtx, *mut RedisModuleString) -> Value,
    _open_by_text: usize,
    find: unsafe extern "C" fn(Value, *const c_char) -> Matches,
    next: unsafe extern "C" fn(Matches) -> Value,
    _len: usize,
    free: unsafe extern "C" fn(Matches),
    _getters: [usize; 7],
    print: unsafe extern "C" fn(Value, *mut RedisModuleCtx, Out) -> c_int,
}

type OpenWithFlags =
    unsafe extern "C" fn(*mut RedisModuleCtx, *mut RedisModuleString, c_int) -> Value;
/// Its place in the table of version 5, which added it.
const OPEN_WITH_FLAGS: usize = 24;

type ValkeyJson = unsafe extern "C" fn(*mut RedisModuleKey, *const c_char, Out) -> c_int;

#[derive(Clone, Copy)]
enum Api {
    Redis(&'static RedisJson, Option<OpenWithFlags>),
    Valkey(ValkeyJson),
}

thread_local! {
    static API: Cell<Option<Api>> = const { Cell::new(None) };
}

/// A JSON module may be loaded after this one, so it is looked for until it is found.
fn api(server: Server) -> Option<Api> {
    // SAFETY: the context is live. The server does not unload a module whose functions are in use.
    let shared = |name: &CStr| unsafe {
        Some(api!(RedisModule_GetSharedAPI(server.context(), name.as_ptr())))
            .filter(|found| !found.is_null())
    };
    // SAFETY: each name stands for the type that it is read as. Version 6 moved entries of the
    // table and still offers it under the old names, so it is not used.
    let find = || unsafe {
        if let Some(get) = shared(c"JSON_GetValue") {
            return Some(Api::Valkey(std::mem::transmute::<*mut c_void, ValkeyJson>(get)));
        }
        let table = shared(c"RedisJSON_V1").filter(|_| shared(c"RedisJSON_V6").is_none())?;
        let quiet = shared(c"RedisJSON_V5")
            .map(|table| table.cast::<OpenWithFlags>().add(OPEN_WITH_FLAGS).read());
        Some(Api::Redis(&*table.cast(), quiet))
    };
    API.set(API.get().or_else(find));
    API.get()
}

impl Server {
    /// Whether a JSON module is loaded whose documents can be read.
    pub fn has_json(self) -> bool {
        api(self).is_some()
    }
}

/// The document of an open key.
pub struct Json(Document);

enum Document {
    Redis(&'static RedisJson, Value),
    Valkey(ValkeyJson, *mut RedisModuleKey),
}

impl Json {
    /// # Safety
    ///
    /// `key` must be `name`, of a module's type, and open in the server's context for as long as
    /// the result lives.
    pub(super) unsafe fn open(
        server: Server,
        name: &Text,
        key: *mut RedisModuleKey,
    ) -> Option<Self> {
        match api(server)? {
            Api::Redis(api, quiet) => {
                // SAFETY: the name and the context are live. Another type of key gives null.
                let root = unsafe {
                    match quiet {
                        Some(open) => open(server.context(), name.0, QUIETLY as c_int),
                        None => (api.open)(server.context(), name.0),
                    }
                };
                (!root.is_null()).then_some(Self(Document::Redis(api, root)))
            }
            // It refuses only another type of key, as a path without matches gives an empty array.
            Api::Valkey(get) => Some(Self(Document::Valkey(get, key)))
                .filter(|json| json.matches(c"$.nearish_probe").is_some()),
        }
    }

    /// The text of an array of the values at a JSONPath, unless there are none.
    pub fn get(&self, path: &[u8]) -> Option<Vec<u8>> {
        // RedisJSON panics at a path that is not UTF-8.
        let path = CString::new(str::from_utf8(path).ok()?).ok()?;
        self.matches(&path).filter(|text| text != b"[]")
    }

    pub fn text(&self) -> Option<Vec<u8>> {
        Some(self.matches(c"$")?.strip_prefix(b"[")?.strip_suffix(b"]")?.to_vec())
    }

    fn matches(&self, path: &CStr) -> Option<Vec<u8>> {
        // SAFETY: the key is open, the matches are freed once, and each printed string is ours.
        unsafe {
            match self.0 {
                Document::Valkey(get, key) => {
                    let mut text = null_mut();
                    (get(key, path.as_ptr(), &mut text) == OK).then(|| Text::take(text))?
                }
                Document::Redis(api, root) => {
                    let found = Some((api.find)(root, path.as_ptr())).filter(|it| !it.is_null())?;
                    let values = std::iter::repeat_with(|| (api.next)(found));
                    let texts = values.take_while(|value| !value.is_null()).filter_map(|value| {
                        let mut text = null_mut();
                        (api.print)(value, Server::here().context(), &mut text);
                        Text::take(text)
                    });
                    let joined = Vec::from_iter(texts).join(&b',');
                    (api.free)(found);
                    Some([b"[", &joined[..], b"]"].concat())
                }
            }
        }
    }
}
