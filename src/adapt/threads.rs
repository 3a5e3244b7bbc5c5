//! The threads of a job.

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};

/// A pool of so many threads, or of one for each core.
pub(crate) fn thread_pool(threads: Option<usize>) -> Result<ThreadPool> {
    let builder = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0));
    builder.build().map_err(|error| {
        Error::computation(
            format!("cannot start the threads: {error}"),
            "ask for fewer with --threads",
        )
    })
}
