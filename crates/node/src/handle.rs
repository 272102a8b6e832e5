//! A structure that JavaScript owns: shared with background jobs, closable, and with its memory
//! made known to the garbage collector.

use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::rc::{Rc, Weak};

use napi::Env;
use napi::bindgen_prelude::External;
use nearish_core::Result;
use nearish_core::snapshot::{Kind, Restore, Structure};

use crate::live::count_live;
use crate::shared::{Held, Shared, damaged, typed, typed_mut, vouched};

/// The handles of one thread by number, for calls that cannot afford to pass one.
struct Directory {
    owners: Vec<Weak<Owner>>,
    free: Vec<u32>,
}

thread_local! {
    static DIRECTORY: RefCell<Directory> = const { RefCell::new(Directory { owners: Vec::new(), free: Vec::new() }) };
}

fn enter(owner: &Weak<Owner>) -> u32 {
    DIRECTORY.with_borrow_mut(|Directory { owners, free }| {
        let address = free.pop().unwrap_or(owners.len() as u32);
        owners.resize(owners.len().max(address as usize + 1), Weak::new());
        owners[address as usize] = owner.clone();
        address
    })
}

pub struct Handle(Rc<Owner>);

impl Deref for Handle {
    type Target = Owner;

    fn deref(&self) -> &Owner {
        &self.0
    }
}

pub struct Owner {
    pub kind: Kind,
    /// Its place in this thread's directory.
    pub address: u32,
    /// The structure is here while no job has it, since a lock costs more than a sketch's work.
    local: RefCell<Held>,
    shared: Shared,
    env: Env,
    /// The bytes last reported, unless there was no structure.
    reported: Cell<Option<usize>>,
}

impl Handle {
    pub fn new(env: Env, kind: Kind, structure: Held) -> External<Self> {
        let (local, shared) = (RefCell::new(structure), Shared::default());
        let handle = Self(Rc::new_cyclic(|owner| Owner {
            kind,
            address: enter(owner),
            local,
            shared,
            env,
            reported: Cell::new(None),
        }));
        handle.report_memory();
        External::new(handle)
    }

    #[inline]
    pub fn at(address: u32) -> Option<Self> {
        DIRECTORY
            .with_borrow(|directory| directory.owners.get(address as usize)?.upgrade().map(Self))
    }

    pub fn holding(env: Env, structure: impl Structure) -> External<Self> {
        Self::new(env, structure.kind(), Some(Box::new(structure)))
    }
}

impl Owner {
    /// For a job.
    pub fn share(&self) -> Shared {
        if let Ok(Some(structure)) = self.take_local() {
            self.shared.set(Some(structure));
        }
        self.shared.clone()
    }

    /// In WebAssembly, a panic during a read leaves the structure borrowed for good.
    #[inline]
    fn take_local(&self) -> Result<Held> {
        self.local.try_borrow_mut().map(|mut local| local.take()).map_err(|_| damaged())
    }

    /// Lets go of a lock, and takes the structure back if the jobs that had it have ended. This is
    /// out of line, or every export would hold a copy.
    #[cold]
    #[inline(never)]
    fn release<Lock>(&self, lock: Lock) {
        drop(lock);
        if let Some(held) = self.shared.take_back() {
            self.local.replace(held);
        }
    }

    #[inline]
    pub fn read_any<R>(&self, call: impl FnOnce(&dyn Structure) -> Result<R>) -> Result<R> {
        let local = self.local.borrow();
        // One call for both cases, or its code would be there twice.
        let locked = if local.is_some() { None } else { Some(self.shared.to_read()?) };
        let result = call(locked.as_deref().unwrap_or(&local).as_deref().ok_or_else(damaged)?);
        drop(local);
        if let Some(locked) = locked {
            self.release(locked);
        }
        result
    }

    #[inline]
    pub fn read<T: Structure, R>(&self, call: impl FnOnce(&T) -> Result<R>) -> Result<R> {
        self.read_any(|structure| typed(structure).and_then(|it: &T| vouched(it, call(it))))
    }

    #[inline]
    pub fn write<T: Structure, R>(&self, call: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        // Taken out for the call, so that one that panics leaves nothing half done to be used.
        let mut local = self.take_local()?;
        let mut locked = if local.is_some() { None } else { Some(self.shared.to_write_in_turn()?) };
        let held = locked.as_mut().map_or(&mut local, |(held, _)| &mut **held);
        let structure = held.as_deref_mut().ok_or_else(damaged)?;
        let called = typed_mut(structure).map(|it: &mut T| {
            let result = call(it);
            (vouched(it, result), it.bytes())
        });
        match locked {
            None => drop(self.local.replace(local)),
            Some(locked) => self.release(locked),
        }
        let (result, bytes) = called?;
        self.report(Some(bytes));
        result
    }

    /// Writes to this structure while reading another, which may be the same one.
    pub fn write_with<T: Restore>(
        &self,
        other: &Self,
        call: impl FnOnce(&mut T, &T) -> Result<()>,
    ) -> Result<()> {
        if std::ptr::eq(self, other) {
            let copy = self.read(|structure: &T| T::from_bytes(&structure.to_bytes()?))?;
            return self.write(|structure| call(structure, &copy));
        }
        other.read(|other| self.write(|structure| call(structure, other)))
    }

    pub fn close(&self) {
        drop(self.take_local());
        self.shared.set(None);
        self.report(None);
    }

    /// To be called after a job has written to the structure.
    pub fn report_memory(&self) {
        self.report(self.read_any(|structure| Ok(structure.bytes())).ok());
    }

    #[inline]
    fn report(&self, now: Option<usize>) {
        let before = self.reported.replace(now);
        if before != now {
            self.report_change(before, now);
        }
    }

    #[inline(never)]
    fn report_change(&self, before: Option<usize>, now: Option<usize>) {
        let change = now.unwrap_or(0) as i64 - before.unwrap_or(0) as i64;
        count_live(self.kind, i64::from(now.is_some()) - i64::from(before.is_some()), change);
        // Only a hint to the collector, so a runtime that refuses it loses nothing else.
        let hinted = hint(now) - hint(before);
        if hinted != 0 {
            let _ = self.env.adjust_external_memory(hinted);
        }
    }
}

/// The bytes that the collector is told of: the nearest power of two. It answers every few megabytes
/// of growth with a full collection, which would slow a load that comes in batches.
fn hint(bytes: Option<usize>) -> i64 {
    bytes.and_then(|it| (it as u64 * 3 / 2).checked_ilog2()).map_or(0, |power| 1 << power)
}

impl Drop for Owner {
    fn drop(&mut self) {
        // A thread that is ending may have dropped its directory already.
        let _ = DIRECTORY.try_with(|directory| directory.borrow_mut().free.push(self.address));
        self.report(None);
        if self.shared.is_wrecked() {
            std::mem::forget(self.shared.clone());
        }
    }
}
