//! The threads of a job. Each job has a pool to itself, since one solve could stall another in a
//! shared one. The last pool is kept for the next job, which shows in a sweep of small solves.

use std::sync::Mutex;

use pyo3::prelude::*;
use rayon::{ThreadBuilder, ThreadPool};

use crate::adapt::thread_pool_with;
use crate::error::Result;

static IDLE: Mutex<Option<Pool>> = Mutex::new(None);

/// What a job asks of its threads.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Threads {
    /// By default one for each core.
    pub count: Option<usize>,
    pub call_python: bool,
}

pub(super) struct Pool {
    pub workers: ThreadPool,
    threads: Threads,
    process: u32,
}

impl Pool {
    pub fn new(threads: Threads) -> Result<Self> {
        let process = std::process::id();
        match exchange_idle(None) {
            Some(pool) if pool.threads == threads => Ok(pool),
            _ => {
                let run = match threads.call_python {
                    true => run_known_to_python,
                    false => ThreadBuilder::run,
                };
                Ok(Self {
                    workers: thread_pool_with(threads.count, run)?,
                    threads,
                    process,
                })
            }
        }
    }

    /// Keeps a pool whose job has ended.
    pub fn keep(self) {
        exchange_idle(Some(self));
    }
}

/// A fork copies neither the threads of a pool nor the owner of a lock, so it must wait for neither.
fn exchange_idle(pool: Option<Pool>) -> Option<Pool> {
    let idle = std::mem::replace(&mut *IDLE.try_lock().ok()?, pool)?;
    if idle.process == std::process::id() {
        return Some(idle);
    }
    std::mem::forget(idle);
    None
}

/// Keeps one state in the interpreter for the thread's life. Making one for each call would cost
/// as much as the call.
fn run_known_to_python(worker: ThreadBuilder) {
    Python::try_attach(|py| py.detach(|| worker.run()));
}
