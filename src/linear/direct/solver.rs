//! Chooses between Cholesky and LU, and makes the factors.

use std::sync::Arc;

use super::couplings::Couplings;
use super::factor::{DirectFactor, Triangles};
use super::iterate::FusedIterate;
use super::kernels::PivotedLu;
use super::symbolic::Structure;
use super::{frontal, ordering};
use crate::error::{Error, Result};
use crate::linear::matrix::{Matrix, csr_from_rows};
use crate::linear::solver::{EulerIterate, Factor, LinearSolver, Unknowns};
use crate::linear::stiffness::Stiffness;

/// The largest residual of a trial solve, relative to its row, that LU may leave without pivoting.
const STABLE_RESIDUAL: f64 = 1e-13;

/// The ordering and the structure that all factors on one pattern share.
pub(crate) struct DirectSolver {
    structure: Arc<Structure>,
    is_definite: bool,
}

impl LinearSolver for DirectSolver {
    /// Factors the free rows and columns, on this thread.
    fn factor(&self, matrix: Arc<Matrix>) -> Result<Arc<dyn Factor>> {
        let triangles = self.triangles(&matrix)?;
        Ok(Arc::new(DirectFactor::new(
            &self.structure,
            &matrix,
            triangles,
        )))
    }

    /// A factor that needs pivoting takes more.
    fn factor_bytes(&self) -> usize {
        self.structure.entries * size_of::<f64>() * if self.is_definite { 1 } else { 2 }
    }

    fn iterates(
        &self,
        k: &Arc<Stiffness>,
        start: &[f64],
        count: usize,
    ) -> Vec<Box<dyn EulerIterate>> {
        let k = Arc::new(Couplings::new(k, &self.structure));
        let iterate = |_| -> Box<dyn EulerIterate> { Box::new(FusedIterate::new(&k, start)) };
        (0..count).map(iterate).collect()
    }
}

impl DirectSolver {
    /// Orders and analyses the unknowns that are not fixed.
    pub(crate) fn new(unknowns: &Unknowns) -> Self {
        let order = ordering::order(unknowns.pattern, unknowns.is_fixed, unknowns.points);
        Self {
            structure: Arc::new(Structure::new(unknowns.pattern, &order)),
            is_definite: unknowns.is_definite,
        }
    }

    #[cfg(test)]
    pub(in crate::linear) fn needs_pivoting(&self, matrix: &Matrix) -> bool {
        matches!(self.triangles(matrix), Ok(Triangles::Pivoted(_)))
    }

    #[cfg(test)]
    pub(in crate::linear) fn part_count(&self) -> usize {
        self.structure.parts.len()
    }

    fn triangles(&self, matrix: &Matrix) -> Result<Triangles> {
        if self.is_definite {
            self.cholesky(matrix)
        } else {
            self.lu(matrix)
        }
    }

    fn cholesky(&self, matrix: &Matrix) -> Result<Triangles> {
        let mut streams = [self.stream()?];
        frontal::factorise(&self.structure, matrix, &mut streams).map_err(|_| {
            Error::computation(
                "the discrete problem's matrix is not positive definite",
                "with a negative reaction, take shorter steps; in a steady problem, \
                 give some boundary a value or a transfer",
            )
        })?;
        Ok(Triangles::Cholesky(streams))
    }

    /// Pivoting costs several times the time and the memory, and is needed only where convection
    /// or a negative reaction dominates. A trial solve shows whether it is.
    fn lu(&self, matrix: &Matrix) -> Result<Triangles> {
        let structure = &*self.structure;
        let mut streams = [self.stream()?, self.stream()?];
        let complete = frontal::factorise(structure, matrix, &mut streams).is_ok();
        let lu = complete.then_some(Triangles::Lu(streams));
        if let Some(lu) = lu.filter(|lu| self.solves(matrix, lu, STABLE_RESIDUAL)) {
            return Ok(lu);
        }
        let free_part = csr_from_rows(structure.free, |i| self.free_row(matrix, i));
        (PivotedLu::new(free_part).map(Triangles::Pivoted))
            .filter(|lu| self.solves(matrix, lu, f64::MAX))
            .ok_or_else(|| {
                Error::computation(
                    "the discrete problem's matrix is singular, or its factors do not fit in memory",
                    "take shorter steps or a coarser mesh; in a steady problem, \
                     give some boundary a value or a transfer",
                )
            })
    }

    /// Whether a solve for a rough vector of unit size leaves residuals within `tolerance`.
    fn solves(&self, matrix: &Matrix, triangles: &Triangles, tolerance: f64) -> bool {
        let size = self.structure.free;
        let rough: Vec<f64> = (0..size)
            .map(|i| (i as f64 * std::f64::consts::SQRT_2).fract() + 0.5)
            .collect();
        let product = |i, x: &[f64]| self.free_row(matrix, i).map(|(j, a)| a * x[j]).sum::<f64>();
        let rhs: Vec<f64> = (0..size).map(|i| product(i, &rough)).collect();
        let mut x = rhs.clone();
        triangles.solve(&self.structure, &mut x);
        (0..size).all(|i| {
            let row: f64 = self.free_row(matrix, i).map(|(_, a)| a.abs()).sum();
            (rhs[i] - product(i, &x)).abs() / row <= tolerance
        })
    }

    /// A row of the matrix of the free unknowns, in the order of elimination.
    fn free_row(&self, matrix: &Matrix, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let structure = &*self.structure;
        (matrix.row(structure.order[row] as usize))
            .map(|(j, a)| (structure.rank[j] as usize, a))
            .filter(|&(j, _)| j < structure.free)
    }

    /// Room for one triangle.
    fn stream(&self) -> Result<Vec<f64>> {
        let mut stream = Vec::new();
        stream
            .try_reserve_exact(self.structure.entries)
            .map_err(|_| {
                let gigabytes = self.factor_bytes() as f64 / 1e9;
                Error::computation(
                    format!("there is no memory for a matrix factor of {gigabytes:.1} GB"),
                    "use a coarser mesh, a lower degree or a lower order",
                )
            })?;
        #[cfg(target_os = "linux")]
        ask_for_huge_pages(&mut stream);
        Ok(stream)
    }
}

/// Saves most page faults of a factorisation, and most address translations of a solve.
#[cfg(target_os = "linux")]
fn ask_for_huge_pages(stream: &mut Vec<f64>) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = stream.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let bytes = (stream.capacity() * size_of::<f64>()).saturating_sub(skipped);
    if bytes >= HUGE_PAGE {
        // SAFETY: the range lies in the vector's allocation, and this advice changes no content.
        unsafe {
            libc::madvise(
                start.add(skipped).cast(),
                bytes / HUGE_PAGE * HUGE_PAGE,
                libc::MADV_HUGEPAGE,
            )
        };
    }
}
