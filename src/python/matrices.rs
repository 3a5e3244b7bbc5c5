//! The mass matrix and the stiffness matrix, in the arrays that SciPy takes.

use pyo3::prelude::*;

use super::array::Array;
use super::job::Job;
use super::request::Request;
use crate::forms::AssembledMatrices;
use crate::linear::Matrix;

/// The values, their columns, and where each row starts.
type Csr = (Array<f64>, Array<i64>, Array<i64>);

/// The parts of the `Matrices` of `python/parabound/_matrices.py`.
#[derive(IntoPyObject)]
struct Assembled {
    mass: Csr,
    stiffness: Csr,
    points: Array<f64>,
    fixed: Array<bool>,
    warnings: Vec<String>,
}

fn csr(matrix: &Matrix) -> Csr {
    let (starts, columns, values) = matrix.nonzeros().disassemble();
    let signed = |indices: Vec<usize>| indices.into_iter().map(|index| index as i64).collect();
    (Array(values), signed(columns), signed(starts))
}

/// Starts to assemble the matrices.
#[pyfunction]
pub(super) fn matrices(request: &Bound<'_, Request>) -> PyResult<Job> {
    let (py, request) = (request.py(), request.get().clone());
    Job::start(py, request.threads, move |_| {
        let problem = request.problem()?;
        let job = problem.job()?;
        let matrices = AssembledMatrices::new(&job.model, &job.plan)?;
        let (points, dimension) = (matrices.space.points.iter(), problem.mesh.dimension());
        Ok(Assembled {
            mass: csr(&matrices.operators.mass),
            stiffness: csr(&matrices.operators.stiffness.matrix),
            points: (points.flat_map(|point| &point[..dimension]).copied()).collect(),
            fixed: Array(matrices.is_fixed),
            warnings: problem.mesh.warnings().to_vec(),
        })
    })
}
