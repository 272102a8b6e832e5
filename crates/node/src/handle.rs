//! A structure that JavaScript owns: shared with background jobs, closable, and with its memory
//! made known to the garbage collector.

use std::cell::Cell;
use std::sync::{Arc, PoisonError, RwLock};

use napi::Env;
use nearish_core::{Error, ErrorCode, Result};

pub trait Structure: Send + Sync + 'static {
    /// The class's name in JavaScript.
    const NAME: &'static str;

    fn bytes(&self) -> usize;
}

/// The part that other threads may hold. It is `None` once closed.
pub struct Shared<T>(Arc<RwLock<Option<T>>>);

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T: Structure> Shared<T> {
    pub fn read<R>(&self, call: impl FnOnce(&T) -> Result<R>) -> Result<R> {
        call(self.0.read().map_err(damaged::<T, _>)?.as_ref().ok_or_else(closed::<T>)?)
    }

    pub fn write<R>(&self, call: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        call(self.0.write().map_err(damaged::<T, _>)?.as_mut().ok_or_else(closed::<T>)?)
    }
}

fn closed<T: Structure>() -> Error {
    ErrorCode::Closed.error(format!("this {} is closed", T::NAME))
}

fn damaged<T: Structure, G>(_: PoisonError<G>) -> Error {
    ErrorCode::CorruptData
        .error(format!("an earlier internal error left this {} unusable", T::NAME))
}

pub struct Handle<T> {
    shared: Shared<T>,
    env: Env,
    reported: Cell<usize>,
}

impl<T: Structure> Handle<T> {
    pub fn new(env: Env, structure: T) -> Self {
        let shared = Shared(Arc::new(RwLock::new(Some(structure))));
        let handle = Self { shared, env, reported: Cell::new(0) };
        handle.report_memory();
        handle
    }

    pub fn share(&self) -> Shared<T> {
        self.shared.clone()
    }

    pub fn read<R>(&self, call: impl FnOnce(&T) -> Result<R>) -> Result<R> {
        self.shared.read(call)
    }

    pub fn write<R>(&self, call: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        let result = self.shared.write(call);
        self.report_memory();
        result
    }

    pub fn close(&self) {
        self.shared.0.write().unwrap_or_else(PoisonError::into_inner).take();
        self.report(0);
    }

    /// To be called after a job has written to the structure.
    pub fn report_memory(&self) {
        self.report(self.read(|structure| Ok(structure.bytes())).unwrap_or(0));
    }
}

impl<T> Handle<T> {
    fn report(&self, bytes: usize) {
        let change = bytes as i64 - self.reported.replace(bytes) as i64;
        if change != 0 {
            // Only a hint to the collector, so a runtime that refuses it loses nothing else.
            let _ = self.env.adjust_external_memory(change);
        }
    }
}

impl<T> Drop for Handle<T> {
    fn drop(&mut self) {
        self.report(0);
    }
}
