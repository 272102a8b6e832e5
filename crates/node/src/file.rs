//! Snapshots to and from files. In WebAssembly, the host does this.

use std::path::{Path, PathBuf};

use napi::bindgen_prelude::External;
use napi_derive::napi;
use nearish_core::snapshot::{Kind, file};
use nearish_core::vector::{Moment, Scope, VectorIndex};

use crate::handle::Handle;
use crate::job::{Job, Progress};
use crate::structure::restore;
use crate::vector::upkeep::run_task;

/// An index yields once it has taken the moment to write. If it is to be `tidy`, it first does its
/// upkeep, for as long as no write waits.
#[napi(catch_unwind)]
pub fn structure_save_job(handle: &External<Handle>, path: String, tidy: bool) -> External<Job> {
    let (shared, path, mut taken) = (handle.share(), PathBuf::from(path), None::<Moment>);
    if handle.kind != Kind::VectorIndex {
        return Job::once(move || {
            shared.read_any(|structure| file::save(&path, |sink| structure.write_to(sink)))
        });
    }
    Job::start(move |turn| {
        if let Some(moment) = taken.take() {
            let lend = |look: &mut dyn FnMut(&VectorIndex)| {
                shared.read(|index| {
                    look(index);
                    Ok(())
                })
            };
            file::save(&path, |sink| moment.write_to(sink, lend))?;
            return Ok(Progress::Ended(Vec::new()));
        }
        if !(tidy
            && !turn.is_awaited()
            && run_task(&shared, |index| Ok(index.next_task(Scope::All)))?)
        {
            let writer = shared.writer();
            let pin = writer.write(VectorIndex::pin)?;
            taken = Some(shared.read(|index: &VectorIndex| index.moment(pin))?);
            turn.give_up();
        }
        Ok(Progress::Partly(0))
    })
}

#[napi(catch_unwind)]
pub fn structure_load_job(handle: &External<Handle>, path: String, mapped: bool) -> External<Job> {
    let (shared, kind) = (handle.share(), handle.kind);
    Job::once(move || {
        file::load(Path::new(&path), mapped, |input| restore(kind, input))
            .map(|loaded| shared.set(Some(loaded)))
    })
}
