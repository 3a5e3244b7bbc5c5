//! A solve from Python, and what it hands back.

use std::path::{Path, PathBuf};

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use super::array::Array;
use super::job::{Job, Link};
use super::recorder::{Record, Recorder};
use super::request::Request;
use crate::adapt::solve_with;
use crate::error::{Error, Result};
use crate::estimate::Indicators;
use crate::output::{ResultFiles, summary_json};
use crate::problem::Problem;
use crate::run::{Fields, Solution};

/// The parts of a `Result` of `python/parabound/_result.py`.
#[derive(IntoPyObject)]
struct Solved {
    /// The text of `summary.json`.
    summary: String,
    wants_guarantee: bool,
    names: Vec<String>,
    rows: Array<f64>,
    points: Array<f64>,
    cells: Array<i64>,
    region: Array<i32>,
    u: Array<f64>,
    heat_flux: Option<Array<f64>>,
    error: Option<Array<f64>>,
    indicators: Vec<(&'static str, Array<f64>)>,
    solution: PySolution,
}

#[pyclass(frozen, name = "Solution", module = "parabound._core")]
pub(super) struct PySolution(Solution);

#[pymethods]
impl PySolution {
    /// The value at each row of coordinates, or NaN outside the mesh.
    fn values_at(&self, py: Python<'_>, points: PyReadonlyArray2<f64>) -> Array<f64> {
        let points = points.as_array();
        let (width, coordinates) = (points.ncols(), Vec::from_iter(points.iter().copied()));
        let value = |point| self.0.value_at_point(point).unwrap_or(f64::NAN);
        py.detach(|| coordinates.chunks(width.max(1)).map(value).collect())
    }
}

/// Starts a solve, which writes its files into `out` if that is given.
#[pyfunction]
pub(super) fn solve(request: &Bound<'_, Request>, out: Option<PathBuf>) -> PyResult<Job> {
    let (py, request) = (request.py(), request.get().clone());
    Job::start(py, request.threads, move |link| {
        run(&request.problem()?, out.as_deref(), link)
    })
}

fn run(problem: &Problem, out: Option<&Path>, link: &Link) -> Result<Solved> {
    let mut files = out.map(|out| ResultFiles::new(problem, out)).transpose()?;
    let mut recorder = Recorder::new(problem, link, files.as_mut());
    let outcome = solve_with(problem, &mut recorder);
    let mut records = recorder.into_records();
    let (summary, solution) = match (outcome, files) {
        (Ok(solution), Some(files)) => (files.finish(&solution)?, solution),
        (Ok(solution), None) => {
            let summary = summary_json(problem, solution.mesh(), solution.summary())?;
            (summary.to_string(), solution)
        }
        (Err(Error::Cancelled), Some(files)) => {
            return files.interrupt().and(Err(Error::Cancelled));
        }
        (Err(error), Some(files)) => return Err(files.fail(error)),
        (Err(error), None) => return Err(error),
    };
    let record = records.remove(&solution.pass).unwrap_or_default();
    Ok(Solved::new(problem, summary, record, solution))
}

impl Solved {
    fn new(problem: &Problem, summary: String, record: Record, solution: Solution) -> Self {
        let (grid, settings) = (solution.grid(), &problem.estimator);
        let fields = record.fields.unwrap_or_else(|| Fields {
            u: solution.nodal_values(),
            error: None,
            heat_flux: None,
            indicators: None,
        });
        let in_mesh = |flux: [f64; 3]| flux.into_iter().take(grid.dimension);
        let named = |eta: Indicators| {
            [
                ("eta_space", Array(eta.space)),
                ("eta_time", Array(eta.time)),
                ("eta_source", Array(eta.source)),
            ]
        };
        Self {
            summary,
            wants_guarantee: settings.guaranteed
                || settings.certify
                || settings.tolerance.is_some(),
            names: record.names,
            rows: Array(record.rows),
            points: Array(grid.coordinates()),
            cells: grid.cells.iter().copied().map(i64::from).collect(),
            u: Array(fields.u),
            heat_flux: (fields.heat_flux).map(|flux| flux.into_iter().flat_map(in_mesh).collect()),
            error: fields.error.map(Array),
            indicators: fields.indicators.into_iter().flat_map(named).collect(),
            region: Array(grid.region),
            solution: PySolution(solution),
        }
    }
}
