//! Threads that work away from the main one. They start as needed, and follow their setting.

use std::collections::VecDeque;

use parking_lot::{Condvar, Mutex, MutexGuard};

use crate::server::{Integer, guarded};
use crate::settings;

pub static READERS: Pool = Pool::new("nearish-reader", &settings::READER_THREADS);
pub static WRITERS: Pool = Pool::new("nearish-writer", &settings::WRITER_THREADS);

struct State {
    tasks: VecDeque<Box<dyn FnOnce() + Send>>,
    threads: usize,
    idle: usize,
}

pub struct Pool {
    name: &'static str,
    size: &'static Integer,
    state: Mutex<State>,
    work: Condvar,
}

impl Pool {
    const fn new(name: &'static str, size: &'static Integer) -> Self {
        let state = Mutex::new(State { tasks: VecDeque::new(), threads: 0, idle: 0 });
        Self { name, size, state, work: Condvar::new() }
    }

    /// With no thread to be had, `task` runs at once on this one.
    pub fn run(&'static self, task: impl FnOnce() + Send + 'static) {
        let (mut state, size) = (self.state.lock(), self.size.get());
        if state.tasks.len() >= state.idle && state.threads < size {
            let thread = std::thread::Builder::new().name(self.name.into());
            state.threads += usize::from(thread.spawn(|| self.serve()).is_ok());
        }
        if state.threads.min(size) == 0 {
            drop(state);
            return task();
        }
        state.tasks.push_back(Box::new(task));
        drop(state);
        self.work.notify_one();
    }

    fn serve(&self) {
        let mut state = self.state.lock();
        // The last thread stays, for the tasks that are waiting.
        while state.threads <= self.size.get().max(1) {
            if let Some(task) = state.tasks.pop_front() {
                MutexGuard::unlocked(&mut state, || guarded(task));
            } else {
                state.idle += 1;
                self.work.wait(&mut state);
                state.idle -= 1;
            }
        }
        state.threads -= 1;
        self.work.notify_one();
    }
}
