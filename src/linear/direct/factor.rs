//! A factored matrix, and the solves with it.

use std::cell::RefCell;
use std::sync::Arc;

use super::kernels::PivotedLu;
use super::symbolic::Structure;
use super::triangular::{self, Lookahead};
use crate::error::Result;
use crate::linear::matrix::Matrix;
use crate::linear::solver::Factor;

pub(super) struct DirectFactor {
    structure: Arc<Structure>,
    fixed_columns: Vec<FixedEntry>,
    pub triangles: Triangles,
}

/// An entry of the matrix in a free row and a fixed column.
struct FixedEntry {
    /// The row's place in the order of elimination.
    row: u32,
    /// The column's place among the fixed unknowns.
    column: u32,
    value: f64,
}

pub(super) enum Triangles {
    Cholesky([Vec<f64>; 1]),
    Lu([Vec<f64>; 2]),
    Pivoted(PivotedLu),
}

impl DirectFactor {
    /// `triangles` are the factors of the free rows and columns of `matrix`.
    pub fn new(structure: &Arc<Structure>, matrix: &Matrix, triangles: Triangles) -> Self {
        let mut fixed_columns = Vec::new();
        for (&unknown, column) in structure.order[structure.free..].iter().zip(0..) {
            for &other in matrix.pattern.row(unknown as usize).1 {
                let row = structure.rank[other as usize];
                if (row as usize) < structure.free {
                    let at = matrix.pattern.position(other as usize, unknown as usize);
                    let value = matrix.values[at];
                    fixed_columns.push(FixedEntry { row, column, value });
                }
            }
        }
        Self {
            structure: structure.clone(),
            fixed_columns,
            triangles,
        }
    }

    /// Moves what the fixed unknowns contribute to the right side.
    pub fn subtract_fixed(&self, on_fixed: &[f64], rhs: &mut [f64]) {
        for entry in &self.fixed_columns {
            rhs[entry.row as usize] -= entry.value * on_fixed[entry.column as usize];
        }
    }
}

impl Factor for DirectFactor {
    fn solve(&self, rhs: &[f64], x: &mut [f64]) -> Result<()> {
        thread_local! {
            // Nothing below yields to rayon, so no other solve can start while this is borrowed.
            static WORK: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
        }
        WORK.with_borrow_mut(|work| {
            let (order, fixed) = self.structure.order.split_at(self.structure.free);
            work.clear();
            work.extend(order.iter().map(|&i| rhs[i as usize]));
            let on_fixed: Vec<f64> = fixed.iter().map(|&i| x[i as usize]).collect();
            self.subtract_fixed(&on_fixed, work);
            self.triangles.solve(&self.structure, work);
            for (&i, &value) in order.iter().zip(work.iter()) {
                x[i as usize] = value;
            }
        });
        Ok(())
    }
}

impl Triangles {
    /// L, unless the factorisation needed pivoting.
    pub(super) fn lower(&self) -> Option<&[f64]> {
        match self {
            Self::Cholesky([lower]) | Self::Lu([lower, _]) => Some(lower),
            Self::Pivoted(_) => None,
        }
    }

    /// The transpose of U. Pivoted factors have no halves, and do the whole solve on `x` instead.
    pub(super) fn upper_or_solve(&self, x: &mut [f64]) -> Option<&[f64]> {
        match self {
            Self::Cholesky([upper]) | Self::Lu([_, upper]) => Some(upper),
            Self::Pivoted(lu) => {
                lu.solve(x);
                None
            }
        }
    }

    pub(super) fn solve(&self, structure: &Structure, x: &mut [f64]) {
        let all = structure.parts[0].through(&structure.parts[structure.parts.len() - 1]);
        if let Some(lower) = self.lower() {
            triangular::forward(structure, &all, lower, Lookahead::up(lower, &all), x);
        }
        if let Some(upper) = self.upper_or_solve(x) {
            let ahead = Lookahead::down(upper, upper.len() as isize - triangular::AHEAD, false);
            triangular::backward(structure, &all, upper, ahead, x);
        }
    }
}
