//! Snapshots to and from files. In WebAssembly, the host does this.

use std::path::Path;

use napi::bindgen_prelude::External;
use napi_derive::napi;
use nearish_core::snapshot::file;

use crate::handle::Handle;
use crate::job::Job;
use crate::structure::restore;

#[napi(catch_unwind)]
pub fn structure_save_job(handle: &External<Handle>, path: String) -> External<Job> {
    let shared = handle.share();
    Job::once(move || shared.read_any(|structure| file::save(structure, Path::new(&path))))
}

#[napi(catch_unwind)]
pub fn structure_load_job(handle: &External<Handle>, path: String, mapped: bool) -> External<Job> {
    let (shared, kind) = (handle.share(), handle.kind);
    Job::once(move || {
        file::load(Path::new(&path), mapped, |input| restore(kind, input))
            .map(|loaded| shared.set(Some(loaded)))
    })
}
