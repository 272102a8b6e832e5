//! An index that lives in a folder.

use std::path::PathBuf;

use napi::bindgen_prelude::External;
use napi_derive::napi;
use nearish_core::vector::VectorIndex;

use super::index::{VectorOptions, options_of};
use crate::error::{Result, throwing};
use crate::handle::Handle;
use crate::job::{Job, Progress};

/// Fills an empty handle. A writer makes an index with these `options` if the folder has none.
#[napi(catch_unwind)]
pub fn folder_open_job(
    handle: &External<Handle>,
    path: String,
    read_only: bool,
    options: Option<VectorOptions>,
) -> Result<External<Job>> {
    let (shared, path) = (handle.share(), PathBuf::from(path));
    let options = throwing(|| options.map(options_of).transpose())?;
    Ok(Job::once(move || {
        let index = match read_only {
            true => VectorIndex::follow(&path),
            false => VectorIndex::open(&path, options.as_ref()),
        };
        index.map(|index| shared.set(Some(Box::new(index))))
    }))
}

/// It yields at once, since the writes before it have been made by then.
#[napi(catch_unwind)]
pub fn folder_flush_job(index: &External<Handle>) -> Result<External<Job>> {
    let syncer = throwing(|| index.read(|index: &VectorIndex| Ok(index.syncer())))?;
    let mut round = 0;
    Ok(Job::start(move |turn| {
        let Some(syncer) = &syncer else {
            return Ok(Progress::Ended(Vec::new()));
        };
        if turn.is_given_up() {
            return syncer.sync_up_to(round).map(|()| Progress::Ended(Vec::new()));
        }
        round = syncer.next_round();
        turn.give_up();
        Ok(Progress::Partly(0))
    }))
}

/// Its output is 1 if the reader has caught up, and 0 if it must open the folder anew.
#[napi(catch_unwind)]
pub fn folder_refresh_job(index: &External<Handle>) -> External<Job> {
    let index = index.share();
    Job::start(move |_| {
        let refreshed = index.writer().write(|index: &mut VectorIndex| Ok(index.refresh()));
        Ok(Progress::Ended(vec![refreshed.unwrap_or(false).into()]))
    })
}

/// Gives a reader what `other` has just read. No save of it may be under way.
#[napi(catch_unwind)]
pub fn folder_swap(index: &External<Handle>, other: &External<Handle>) {
    // Whatever was wrong with either is for later calls to report.
    _ = index.write(|index: &mut VectorIndex| {
        other.write(|other: &mut VectorIndex| {
            std::mem::swap(index, other);
            Ok(())
        })
    });
}

/// It fails only if the writes could not be synced, and lets go of the folder even then.
#[napi(catch_unwind)]
pub fn folder_close(index: &External<Handle>) -> Result<()> {
    let mut closed = Ok(());
    _ = index.write(|index: &mut VectorIndex| {
        closed = index.close_folder();
        Ok(())
    });
    throwing(|| closed)
}
