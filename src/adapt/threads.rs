//! The threads of a job.

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};

/// A pool of so many threads, or of one for each core.
pub(crate) fn thread_pool(threads: Option<usize>) -> Result<ThreadPool> {
    thread_pool_with(threads, ThreadBuilder::run)
}

/// The same, where `run` is the whole life of each thread.
pub(crate) fn thread_pool_with(
    threads: Option<usize>,
    run: fn(ThreadBuilder),
) -> Result<ThreadPool> {
    let spawn = |worker| std::thread::Builder::new().spawn(move || run(worker));
    let builder = ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0))
        .spawn_handler(|worker| spawn(worker).map(drop));
    builder.build().map_err(|error| {
        Error::computation(
            format!("cannot start the threads: {error}"),
            "ask for fewer with --threads",
        )
    })
}
