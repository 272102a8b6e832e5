//! A structure while jobs on other threads may use it.

use std::any::Any;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use nearish_core::snapshot::Structure;
use nearish_core::{Error, ErrorCode, Result};

/// `None` before it is loaded, and once closed.
pub type Held = Option<Box<dyn Structure>>;

/// There a panic leaves every lock held, and no other thread could be holding one.
const IS_WASM: bool = cfg!(target_family = "wasm");

#[inline]
pub fn typed<T: Structure>(structure: &dyn Structure) -> Result<&T> {
    (structure as &dyn Any).downcast_ref().ok_or_else(mistaken)
}

#[inline]
pub fn typed_mut<T: Structure>(structure: &mut dyn Structure) -> Result<&mut T> {
    (structure as &mut dyn Any).downcast_mut().ok_or_else(mistaken)
}

/// What a call on a structure gave, unless it met damage.
#[inline]
pub fn vouched<R>(structure: &(impl Structure + ?Sized), result: Result<R>) -> Result<R> {
    structure.check_sound().and(result)
}

#[cold]
fn mistaken() -> Error {
    ErrorCode::Incompatible.error("the structure is of another kind")
}

/// The façade refuses calls after `close`, so a structure that is missing was lost to a panic.
#[cold]
pub fn damaged() -> Error {
    ErrorCode::Internal.error("an earlier fault left this structure unusable")
}

#[derive(Default)]
struct Gate(Mutex<()>);

impl Gate {
    fn close(&self) -> Option<MutexGuard<'_, ()>> {
        (!IS_WASM).then(|| self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

/// Whoever waits for a lock holds the gate before it. Upkeep, which asks again as soon as it has
/// let go, then has to queue behind that call, and cannot starve it.
#[derive(Default)]
struct Locks {
    held: RwLock<Held>,
    before_held: Gate,
    writer: Gate,
    before_writer: Gate,
}

#[derive(Clone, Default)]
pub struct Shared(Arc<Locks>);

/// The right to write, which may be kept while others read.
pub struct Writer<'a> {
    shared: &'a Shared,
    _turn: Option<MutexGuard<'a, ()>>,
}

impl Writer<'_> {
    pub fn write<T: Structure, R>(&self, call: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        let mut held = self.shared.to_write()?;
        let structure = typed_mut(held.as_deref_mut().ok_or_else(damaged)?)?;
        let result = call(structure);
        vouched(structure, result)
    }
}

impl Shared {
    pub fn read_any<R>(&self, call: impl FnOnce(&dyn Structure) -> Result<R>) -> Result<R> {
        call(self.to_read()?.as_deref().ok_or_else(damaged)?)
    }

    pub fn read<T: Structure, R>(&self, call: impl FnOnce(&T) -> Result<R>) -> Result<R> {
        self.read_any(|structure| typed(structure).and_then(|it: &T| vouched(it, call(it))))
    }

    pub fn writer(&self) -> Writer<'_> {
        let _waiting = self.0.before_writer.close();
        Writer { shared: self, _turn: self.0.writer.close() }
    }

    pub fn set(&self, structure: Held) {
        self.0.held.clear_poison();
        if let Ok(mut held) = self.to_write() {
            *held = structure;
        }
    }

    /// The structure, if no job has a share in it.
    pub fn take_back(&self) -> Option<Held> {
        (Arc::strong_count(&self.0) == 1).then(|| Some(self.to_write().ok()?.take()))?
    }

    /// Whether a panic has left it unsafe even to drop.
    pub fn is_wrecked(&self) -> bool {
        IS_WASM && self.to_read().is_err()
    }

    /// A panic poisons the lock.
    #[inline(never)]
    pub fn to_read(&self) -> Result<RwLockReadGuard<'_, Held>> {
        let (_waiting, held) = (self.0.before_held.close(), &self.0.held);
        if IS_WASM { held.try_read().ok() } else { held.read().ok() }.ok_or_else(damaged)
    }

    #[inline(never)]
    fn to_write(&self) -> Result<RwLockWriteGuard<'_, Held>> {
        let (_waiting, held) = (self.0.before_held.close(), &self.0.held);
        if IS_WASM { held.try_write().ok() } else { held.write().ok() }.ok_or_else(damaged)
    }

    #[inline(never)]
    pub fn to_write_in_turn(&self) -> Result<(RwLockWriteGuard<'_, Held>, Writer<'_>)> {
        let writer = self.writer();
        Ok((self.to_write()?, writer))
    }
}
