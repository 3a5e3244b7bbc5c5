//! The exception for each [`Error`]. The classes are in `python/parabound/_errors.py`.

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error::Error;

pub(super) fn exception(py: Python<'_>, error: &Error) -> PyErr {
    instance(py, error).unwrap_or_else(|failure| failure)
}

fn instance(py: Python<'_>, error: &Error) -> PyResult<PyErr> {
    let fields = PyDict::new(py);
    let class = match error {
        Error::Input {
            place,
            cause,
            remedy,
        } => {
            fields.set_item("place", place)?;
            fields.set_item("cause", cause)?;
            fields.set_item("remedy", remedy)?;
            "InputError"
        }
        Error::Memory {
            needed,
            available,
            place,
            remedy,
        } => {
            fields.set_item("place", place)?;
            fields.set_item("cause", "the run needs more memory than is available")?;
            fields.set_item("remedy", remedy)?;
            fields.set_item("needed", needed)?;
            fields.set_item("available", available)?;
            "MemoryLimitError"
        }
        Error::Computation { cause, remedy } => {
            fields.set_item("cause", cause)?;
            fields.set_item("remedy", remedy)?;
            "ComputationError"
        }
        Error::Write { path, .. } => {
            fields.set_item("path", path)?;
            "WriteError"
        }
        Error::Cancelled => return Ok(PyKeyboardInterrupt::new_err(error.to_string())),
    };
    let class = py.import("parabound._errors")?.getattr(class)?;
    let instance = class.call1((error.to_string(),))?;
    for (name, value) in fields {
        instance.setattr(name.cast_into()?, value)?;
    }
    Ok(PyErr::from_value(instance))
}
