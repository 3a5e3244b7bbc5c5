//! How well polynomials approximate the factors that the data gain on the twin.
//!
//! The factors are quotients and roots of polynomials. For an interpolant p of N/D, the polynomial
//! N − p D bounds the error, and nothing has to be differentiated.

use super::stretching::Stretching;
use crate::fem::enclosure::Distances;
use crate::fem::pullback::{Jacobian, Mapping, dot};
use crate::fem::tensor::positions;
use crate::fem::values::CellValues;
use crate::mesh::{Bernstein, Point};

/// Of a function with these `values` and this `size`, given a bound of the `error` of any polynomial.
fn by_interpolation(
    (dimension, degree): (usize, usize),
    values: impl Fn(Point) -> f64,
    size: f64,
    error: impl Fn(&Bernstein) -> f64,
) -> Distances {
    let mut least = size;
    let of_degree = |n: usize| {
        if least > f64::EPSILON * size {
            least = least.min(error(&Bernstein::interpolating(dimension, n, &values)));
        }
        least
    };
    Distances {
        size,
        by_degree: (0..=degree).map(of_degree).collect(),
    }
}

fn of_polynomial(v: &Bernstein, degree: usize) -> Distances {
    let error = |p: &Bernstein| {
        if p.degree() < v.degree() {
            (v - p).max_norm()
        } else {
            0.0
        }
    };
    by_interpolation((v.dimension(), degree), |xi| v.at(xi), v.max_norm(), error)
}

impl Mapping {
    /// Of w det F′ on a cell, the factor of m, c and f.
    pub fn density_distances(&self, degree: usize) -> Distances {
        of_polynomial(&self.density(), degree)
    }

    /// Of the stretch of a facet, by |√S − p| = |S − p²|/(√S + p).
    pub fn stretch_distances(&self, degree: usize) -> Distances {
        let square = self.squared_stretch();
        let (low, high) = square.range();
        let error = |p: &Bernstein| {
            let sum = low.max(0.0).sqrt() + p.range().0;
            if sum > 0.0 {
                (&square - &(p * p)).max_norm() / sum
            } else {
                f64::INFINITY
            }
        };
        let values = |xi| square.at(xi).max(0.0).sqrt();
        by_interpolation(
            (self.dimension(), degree),
            values,
            high.max(0.0).sqrt(),
            error,
        )
    }
}

/// The factors on one cell.
pub(crate) struct Factors {
    degree: usize,
    weight: Bernstein,
    adjugate: Jacobian,
    determinant: Bernstein,
    least_determinant: f64,
}

impl Factors {
    /// For the polynomials up to the data's degree. `None` for a straight cell without a symmetry.
    pub fn new(cell: &CellValues, slot: usize, stretching: &Stretching) -> Option<Self> {
        let mapping = cell.space.mapping(slot)?;
        let jacobian = mapping.jacobian();
        let adjugate = jacobian.adjugate();
        Some(Self {
            degree: cell.element().data_degree(),
            weight: mapping.weight(),
            determinant: jacobian.determinant(&adjugate),
            adjugate,
            least_determinant: stretching.determinant.at(slot),
        })
    }

    /// Of the factor of component `axis` of b, in any component of w det F′ · F′⁻¹ b.
    pub fn of_convection(&self, axis: usize) -> Distances {
        let rows = self.adjugate.0.iter();
        let entries = rows.map(|row| of_polynomial(&(&self.weight * &row[axis]), self.degree));
        entries.fold(Distances::of_constant(0.0, self.degree), |a, b| {
            a.zip(&b, f64::max)
        })
    }

    /// Of the matrix that one `entry` among so many `entries` of a is multiplied by, in
    /// w det F′ · F′⁻¹ a F′⁻ᵀ. The norm of a symmetric matrix is at most its largest row sum.
    pub fn of_diffusion(&self, entry: usize, entries: usize) -> Distances {
        let (adjugate, d) = (&self.adjugate.0, self.adjugate.0.len());
        let units: Vec<[usize; 2]> = match positions(entries)[entry] {
            _ if entries == 1 => (0..d).map(|k| [k, k]).collect(),
            [k, n] if k == n => vec![[k, k]],
            [k, n] => vec![[k, n], [n, k]],
        };
        let zero = Distances::of_constant(0.0, self.degree);
        let mut rows = vec![zero.clone(); d];
        for &[i, j] in positions(d * (d + 1) / 2) {
            let sum = dot(units
                .iter()
                .map(|&[k, n]| (&adjugate[i][k], &adjugate[j][n])));
            let distances = self.over_determinant(&(&self.weight * &sum));
            for row in (0..d).filter(|&row| row == i || row == j) {
                rows[row] = rows[row].zip(&distances, |a, b| a + b);
            }
        }
        rows.iter().fold(zero, |a, b| a.zip(b, f64::max))
    }

    fn over_determinant(&self, numerator: &Bernstein) -> Distances {
        let (determinant, least) = (&self.determinant, self.least_determinant);
        by_interpolation(
            (numerator.dimension(), self.degree),
            |xi| numerator.at(xi) / determinant.at(xi),
            numerator.max_norm() / least,
            |p| (numerator - &(p * determinant)).max_norm() / least,
        )
    }
}
