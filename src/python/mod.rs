//! The extension module `parabound._core`, on which the package in `python/` stands.
//!
//! It takes plain values, which that package has prepared. All long work is a [`Job`] on
//! threads of its own, so that the interpreter stays free, and sees Ctrl-C.

mod array;
mod errors;
mod function;
mod job;
mod matrices;
mod mesh;
mod pool;
mod recorder;
mod request;
mod solve;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

use job::Job;
use pool::Threads;

/// Runs the `parabound` command, and gives its exit status.
#[pyfunction]
fn command(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| crate::cli::main_with(words))
}

/// Starts to write the report of a folder of results.
#[pyfunction]
fn report(py: Python<'_>, folder: PathBuf) -> PyResult<Job> {
    Job::start(py, Threads::default(), move |_| {
        crate::report::write_report(&folder)
    })
}

/// The text with its control and direction characters as escapes.
#[pyfunction]
fn printable(text: &str) -> String {
    crate::text::printable(text).into_owned()
}

#[pymodule(name = "_core")]
fn extension(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Job>()?;
    module.add_class::<mesh::PyMesh>()?;
    module.add_class::<request::Request>()?;
    module.add_class::<solve::PySolution>()?;
    for function in [
        wrap_pyfunction!(command, module),
        wrap_pyfunction!(matrices::matrices, module),
        wrap_pyfunction!(mesh::build_mesh, module),
        wrap_pyfunction!(mesh::read_mesh, module),
        wrap_pyfunction!(printable, module),
        wrap_pyfunction!(report, module),
        wrap_pyfunction!(request::key_of_keyword, module),
        wrap_pyfunction!(solve::solve, module),
    ] {
        module.add_function(function?)?;
    }
    module.add("VERSION", env!("CARGO_PKG_VERSION"))
}
