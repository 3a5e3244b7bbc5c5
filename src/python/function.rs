//! A Python function as a datum.

use std::sync::{Arc, Mutex};

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::mesh::AXES;
use crate::problem::{Failure, Field, Vectorised};

/// A `Function` of `python/parabound/_function.py`, which calls the user's and checks its values.
struct PythonFunction {
    function: Py<PyAny>,
    /// Which coordinates it takes. The others are not copied.
    axes: [bool; AXES],
    /// NumPy frees the interpreter in each operation, and two threads would trade it back and forth.
    turn: Mutex<()>,
}

pub(super) fn field(function: &Bound<'_, PyAny>) -> PyResult<Field> {
    let [x, y, z, t]: [bool; AXES + 1] = function.getattr("takes")?.extract()?;
    let function = PythonFunction {
        function: function.clone().unbind(),
        axes: [x, y, z],
        turn: Mutex::new(()),
    };
    Ok(Field::vectorised(Arc::new(function), t))
}

impl PythonFunction {
    /// Whether there are values. There are none if the function needs the time that it was not given.
    fn call(
        &self,
        py: Python<'_>,
        coordinates: [&[f64]; AXES],
        t: Option<f64>,
        out: &mut [f64],
    ) -> PyResult<bool> {
        let array = |axis: usize| match coordinates[axis] {
            [] => PyArray1::zeros(py, out.len(), false),
            given => PyArray1::from_slice(py, &given[..out.len()]),
        };
        let [x, y, z] = [0, 1, 2].map(|axis| self.axes[axis].then(|| array(axis)));
        let values = self.function.bind(py).call1((out.len(), x, y, z, t))?;
        let Some(values): Option<PyReadonlyArray1<f64>> = values.extract()? else {
            return Ok(false);
        };
        (out.iter_mut().zip(values.as_array())).for_each(|(slot, &value)| *slot = value);
        Ok(true)
    }
}

fn failure(py: Python<'_>, error: PyErr) -> Failure {
    let field = |name: &str| error.value(py).getattr(name)?.extract();
    Failure::Other {
        cause: field("cause").unwrap_or_else(|_| format!("the function raised {error}")),
        remedy: field("remedy").unwrap_or_else(|_| "mend the function".into()),
    }
}

impl Vectorised for PythonFunction {
    fn evaluate(
        &self,
        coordinates: [&[f64]; AXES],
        t: Option<f64>,
        out: &mut [f64],
    ) -> Result<(), Failure> {
        let _turn = self.turn.lock();
        let outcome = Python::try_attach(|py| match self.call(py, coordinates, t, out) {
            Ok(true) => Ok(()),
            Ok(false) => Err(Failure::NeedsTime),
            Err(error) => Err(failure(py, error)),
        });
        outcome.unwrap_or_else(|| {
            Err(Failure::Other {
                cause: "the interpreter is shutting down".into(),
                remedy: "let the solve end first".into(),
            })
        })
    }

    fn noun(&self) -> &'static str {
        "Python function"
    }
}
