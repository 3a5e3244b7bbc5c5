//! Work that runs beside the interpreter, which polls it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use super::errors::exception;
use super::pool::{Pool, Threads};
use crate::error::{Error, Result};

/// Turns the product of a job into a Python object, once the interpreter is at hand.
type Delivery = Box<dyn FnOnce(Python<'_>) -> PyResult<Py<PyAny>> + Send>;

/// A step that a run has taken.
pub(super) struct Event {
    pub step: usize,
    pub steps: usize,
    pub time: f64,
    pub bound: Option<f64>,
    pub unknowns: usize,
    /// Those that have ended before it.
    pub passes: usize,
}

/// The fields of `Progress` in `python/parabound/_progress.py`.
type Progress = (usize, usize, f64, Option<f64>, usize, usize);

/// What a job and the interpreter share.
#[derive(Default)]
pub(super) struct Link {
    is_cancelled: AtomicBool,
    events: Mutex<Vec<Event>>,
    outcome: Mutex<Option<Result<Delivery>>>,
    ended: Condvar,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Link {
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }

    pub fn tell(&self, event: Event) {
        locked(&self.events).push(event);
    }
}

#[pyclass(frozen, module = "parabound._core")]
pub(super) struct Job {
    link: Arc<Link>,
    pool: Mutex<Option<Pool>>,
}

impl Job {
    /// Starts `work` on a pool of its own.
    pub fn start<T>(
        py: Python<'_>,
        threads: Threads,
        work: impl FnOnce(&Link) -> Result<T> + Send + 'static,
    ) -> PyResult<Self>
    where
        T: for<'py> IntoPyObject<'py> + Send + 'static,
    {
        let pool = Pool::new(threads).map_err(|error| exception(py, &error))?;
        let shared = Arc::new(Link::default());
        let link = shared.clone();
        pool.workers.spawn(move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| work(&link))).unwrap_or_else(|_| {
                Err(Error::computation(
                    "parabound has broken down",
                    "report this, with the message on standard error",
                ))
            });
            let delivery = |product: T| Box::new(|py: Python<'_>| product.into_py_any(py)) as _;
            *locked(&link.outcome) = Some(outcome.map(delivery));
            link.ended.notify_all();
        });
        Ok(Self {
            link: shared,
            pool: Mutex::new(Some(pool)),
        })
    }
}

#[pymethods]
impl Job {
    /// Whether the job has ended, after waiting for that for at most so long.
    fn wait(&self, py: Python<'_>, seconds: f64) -> bool {
        py.detach(|| {
            let (link, time) = (&self.link, Duration::from_secs_f64(seconds));
            let waited =
                (link.ended).wait_timeout_while(locked(&link.outcome), time, |it| it.is_none());
            waited.unwrap_or_else(PoisonError::into_inner).0.is_some()
        })
    }

    /// The steps since the last call.
    fn events(&self) -> Vec<Progress> {
        let events = std::mem::take(&mut *locked(&self.link.events));
        let fields = |it: Event| (it.step, it.steps, it.time, it.bound, it.unknowns, it.passes);
        events.into_iter().map(fields).collect()
    }

    /// Asks the job to stop after its step.
    fn cancel(&self) {
        self.link.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Hands over the product of a job that has ended, or raises its error.
    fn product(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        let outcome = locked(&self.link.outcome).take();
        if let Some(pool) = locked(&self.pool).take_if(|_| outcome.is_some()) {
            pool.keep();
        }
        match outcome {
            Some(Ok(delivery)) => delivery(py),
            Some(Err(error)) => Err(exception(py, &error)),
            None => Err(PyRuntimeError::new_err("the job has not ended")),
        }
    }
}
