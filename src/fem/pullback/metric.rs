//! The samples of the factors that the coefficients gain on the twin.

use crate::fem::batch::PerCell;
use crate::fem::geometry::{adjugate, dot};
use crate::mesh::{AXES, Bernstein, Point};
use crate::simd::vectorised;

/// A polynomial of one degree on each cell of a block, by its Bernstein coefficients.
#[derive(Debug)]
pub(in crate::fem) struct OnCells {
    dimension: usize,
    degree: usize,
    coefficients: Vec<PerCell>,
}

impl OnCells {
    /// The spare lanes repeat the last.
    pub fn new<'a>(polynomials: impl Iterator<Item = &'a Bernstein> + Clone) -> Self {
        let degree = polynomials
            .clone()
            .map(Bernstein::degree)
            .fold(0, usize::max);
        let all: Vec<_> = polynomials
            .map(|polynomial| polynomial.raised(degree))
            .collect();
        let row = |i: usize| PerCell::from_fn(|l| all[l.min(all.len() - 1)].coefficients()[i]);
        Self {
            dimension: all[0].dimension(),
            degree,
            coefficients: (0..all[0].coefficients().len()).map(row).collect(),
        }
    }

    /// Adds its values at reference `points` to `sums`.
    pub fn add_to(&self, points: &[Point], sums: &mut [PerCell]) {
        vectorised(
            #[inline(always)]
            || {
                for (&point, sum) in points.iter().zip(sums) {
                    let mut value = PerCell::ZERO;
                    Bernstein::visit_basis(
                        self.dimension,
                        self.degree,
                        point,
                        #[inline(always)]
                        |i, basis| value.add_scaled(basis, &self.coefficients[i]),
                    );
                    *sum += value;
                }
            },
        );
    }

    pub fn at(&self, points: &[Point]) -> Vec<PerCell> {
        let mut values = vec![PerCell::ZERO; points.len()];
        self.add_to(points, &mut values);
        values
    }
}

/// F′ at one point of each cell, with its adjugate det F′ · F′⁻¹.
pub(in crate::fem) struct Metric {
    size: usize,
    pub jacobian: [[PerCell; AXES]; AXES],
    pub adjugate: [[PerCell; AXES]; AXES],
}

impl Metric {
    /// From the entries of F′, row by row.
    #[inline(always)]
    pub(in crate::fem) fn new(size: usize, entry: impl Fn(usize) -> PerCell) -> Self {
        let f = |i: usize, j: usize| entry(i * size + j);
        let minor = |[i, k]: [usize; 2], [j, n]: [usize; 2]| f(i, j) * f(k, n) - f(i, n) * f(k, j);
        let (mut jacobian, mut adjugates) =
            ([[PerCell::ZERO; AXES]; AXES], [[PerCell::ZERO; AXES]; AXES]);
        for i in 0..size {
            for j in 0..size {
                jacobian[i][j] = f(i, j);
                adjugates[i][j] = adjugate(
                    size,
                    [i, j],
                    || PerCell::all(1.0),
                    |sign, i, j| sign * f(i, j),
                    minor,
                );
            }
        }
        Self {
            size,
            jacobian,
            adjugate: adjugates,
        }
    }

    fn determinant(&self) -> PerCell {
        dot(self.size, |k| self.adjugate[0][k], |k| self.jacobian[k][0])
    }

    /// F′⁻¹
    pub fn inverse(&self) -> [[PerCell; AXES]; AXES] {
        let scale = 1.0 / self.determinant();
        self.adjugate.map(|row| row.map(|entry| entry * scale))
    }

    /// Component `i` of F′⁻¹ v.
    pub fn solved(&self, i: usize, v: impl Fn(usize) -> PerCell) -> PerCell {
        dot(self.size, |k| self.adjugate[i][k], v) / self.determinant()
    }
}
