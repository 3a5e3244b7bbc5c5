//! True upper bounds for the maxima of polynomials on a simplex.

use std::collections::BTreeMap;

use nalgebra::DMatrix;

use super::modes::Partial;
use super::simplex::{MultiIndex, Simplex, inverse};
use crate::fem::batch::{Modal, PerCell, Pointwise, Polynomial, Table, Vector};
use crate::mesh::{AXES, PERMUTATIONS};

/// Bounds the maximum norm of a polynomial on each cell by its Bernstein coefficients.
#[derive(Clone, Debug)]
pub(crate) struct Envelope {
    table: Table<Modal, Pointwise>,
    /// The leading modes that are left out.
    skipped: usize,
}

impl From<DMatrix<f64>> for Envelope {
    /// `matrix` turns modes into Bernstein coefficients, perhaps of a function derived from them.
    fn from(matrix: DMatrix<f64>) -> Self {
        Self {
            table: matrix.into(),
            skipped: 0,
        }
    }
}

impl Envelope {
    /// More `cuts` of each edge give a sharper bound, at a higher cost.
    pub fn new(simplex: Simplex, degree: usize, cuts: usize) -> Self {
        bernstein_coefficients(simplex, degree, affordable(simplex, cuts)).into()
    }

    /// With more cuts than all cells of a solid can afford.
    pub fn sharp(simplex: Simplex, degree: usize) -> Self {
        bernstein_coefficients(simplex, degree, 6).into()
    }

    /// One that is at most 2.5 times the maximum even for rough polynomials, or 8 times in a solid.
    pub fn close(simplex: Simplex, degree: usize) -> Self {
        close_coefficients(simplex, degree).into()
    }

    /// For p − Π p, where p has this `degree` and Π projects on one degree less.
    pub fn of_highest_modes(simplex: Simplex, degree: usize) -> Self {
        let skipped = simplex.modes(degree - 1);
        let matrix = close_coefficients(simplex, degree).remove_columns(0, skipped);
        Self {
            table: matrix.into(),
            skipped,
        }
    }

    #[inline(always)]
    pub fn max_norm(&self, polynomial: &Polynomial) -> PerCell {
        self.table.max_norm(polynomial.after(self.skipped))
    }

    /// A bound of the Euclidean length of a vector of polynomials.
    #[inline(always)]
    pub fn max_length(&self, vector: &Vector<Modal>) -> PerCell {
        if vector.len() <= self.skipped {
            return PerCell::ZERO;
        }
        vector.max_length(&self.table, self.skipped)
    }
}

/// From the modes of a polynomial to its Bernstein coefficients on the simplex, with every edge
/// cut into `cuts` pieces. Each value of the polynomial is a convex combination of these.
pub(crate) fn bernstein_coefficients(simplex: Simplex, degree: usize, cuts: usize) -> DMatrix<f64> {
    if simplex.modes(degree) == 1 {
        return DMatrix::identity(1, 1);
    }
    let indices = simplex.indices(degree);
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    let bernstein = DMatrix::from_fn(indices.len(), indices.len(), |point, basis| {
        let power = |v: usize| {
            let exponent = indices[basis][v];
            (indices[point][v] as f64 / degree as f64).powi(exponent as i32) / factorial(exponent)
        };
        (0..=AXES)
            .map(power)
            .fold(factorial(degree), |product, power| product * power)
    });
    let from_values = inverse(bernstein);

    // Neighbouring pieces share the coefficients on their common edge.
    let mut rows = BTreeMap::new();
    for piece in subdivision(simplex, cuts) {
        let place = |index: &MultiIndex| {
            std::array::from_fn::<usize, AXES, _>(|axis| {
                (0..=AXES).map(|v| index[v] * piece[v][axis]).sum()
            })
        };
        let places: Vec<_> = indices.iter().map(place).collect();
        let points: Vec<_> = places
            .iter()
            .map(|place| place.map(|i| i as f64 / (degree * cuts) as f64))
            .collect();
        let coefficients = &from_values * simplex.tabulate(degree, Partial::Value, &points);
        rows.extend(
            places
                .into_iter()
                .zip(coefficients.row_iter().map(|row| row.into_owned())),
        );
    }
    DMatrix::from_rows(&rows.into_values().collect::<Vec<_>>())
}

pub(super) fn close_coefficients(simplex: Simplex, degree: usize) -> DMatrix<f64> {
    let cuts = [1, 1, 2, 2, 3, 3, 3, 4][degree.min(7)];
    bernstein_coefficients(simplex, degree, affordable(simplex, cuts))
}

/// At most so many cuts as are worth their cost on each cell. In a solid that grows as their cube.
fn affordable(simplex: Simplex, cuts: usize) -> usize {
    match simplex {
        Simplex::Vertex | Simplex::Interval | Simplex::Triangle => cuts,
        Simplex::Tetrahedron => cuts.min(2),
    }
}

/// For constants of the reference cell, which are found once and so may take more cuts.
fn sharp_coefficients(simplex: Simplex, degree: usize) -> DMatrix<f64> {
    let cuts = match simplex {
        Simplex::Tetrahedron if degree > 5 => 2,
        Simplex::Vertex | Simplex::Interval | Simplex::Triangle | Simplex::Tetrahedron => 4,
    };
    bernstein_coefficients(simplex, degree, cuts)
}

/// A bound of the maximum of each mode up to this `degree`.
pub(crate) fn mode_maxima(simplex: Simplex, degree: usize) -> Vec<f64> {
    let coefficients = sharp_coefficients(simplex, degree);
    coefficients.column_iter().map(|mode| mode.amax()).collect()
}

/// A bound of the maximum norm of an operator that turns samples into modes of `degree`.
pub(crate) fn lebesgue_constant(simplex: Simplex, degree: usize, to_modes: &DMatrix<f64>) -> f64 {
    (sharp_coefficients(simplex, degree) * to_modes)
        .abs()
        .column_sum()
        .max()
}

/// The vertices of the pieces that `cuts` of each edge give, in units of 1/`cuts`.
pub(crate) fn subdivision(simplex: Simplex, cuts: usize) -> Vec<[[usize; AXES]; AXES + 1]> {
    // Freudenthal's pieces: in the running sums of the coordinates, each takes a step along every axis.
    let dimension = simplex.dimension();
    let orders = PERMUTATIONS
        .iter()
        .filter(|order| (dimension..AXES).all(|i| order[i] == i));
    let mut pieces = Vec::new();
    for cube in 0..cuts.pow(dimension as u32) {
        let first: [usize; AXES] = std::array::from_fn(|axis| cube / cuts.pow(axis as u32) % cuts);
        for order in orders.clone() {
            let mut path = [first; AXES + 1];
            for (step, &axis) in order[..dimension].iter().enumerate() {
                path[step + 1..].iter_mut().for_each(|sums| sums[axis] += 1);
            }
            if path.iter().all(|[a, b, c]| a >= b && b >= c) {
                pieces.push(path.map(|[a, b, c]| [a - b, b - c, c]));
            }
        }
    }
    pieces
}

#[cfg(test)]
mod tests {
    use nalgebra::DVector;

    use super::*;

    #[test]
    fn envelopes_are_above_dense_samples_and_close_to_them() {
        for (simplex, gaps, slack) in [
            (Simplex::Interval, 60, 2.5),
            (Simplex::Triangle, 60, 2.5),
            (Simplex::Tetrahedron, 20, 8.0),
        ] {
            for degree in 1..=7 {
                let dense = simplex.tabulate(degree, Partial::Value, &simplex.lattice(gaps));
                let close = close_coefficients(simplex, degree);
                for seed in 1..40 {
                    let modes = DVector::from_fn(dense.ncols(), |i, _| {
                        ((seed * (i + 1) * (i + 7)) as f64).sin()
                    });
                    let (sampled, bound) = ((&dense * &modes).amax(), (&close * &modes).amax());
                    assert!(
                        bound >= sampled * (1.0 - 1e-12) && bound < slack * sampled,
                        "{degree}: {bound} {sampled}"
                    );
                }
            }
        }
    }
}
