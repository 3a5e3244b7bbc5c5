//! The rule on the pieces, and polynomials at any point of the reference simplex.

use nalgebra::{DMatrix, DVector};

use super::places::Places;
use crate::fem::reference::{Partial, Rule, Simplex, bernstein_coefficients, inverse};
use crate::mesh::Point;

/// The rule on the pieces projects on at least this degree, so that few of them resolve a bell.
const LEAST_DEGREE: usize = 5;
/// The highest degree of data, and its modes on a triangle and on a tetrahedron.
const MOST_DEGREE: usize = 7;
const PLANE_MODES: usize = (MOST_DEGREE + 1) * (MOST_DEGREE + 2) / 2;
const SOLID_MODES: usize = PLANE_MODES * (MOST_DEGREE + 3) / 3;

/// The powers of the coordinates up to a degree. Unlike the modes, they cost one product each.
#[derive(Clone, Copy)]
struct Monomials {
    simplex: Simplex,
    degree: usize,
    centre: Point,
}

impl Monomials {
    /// Hands their values at a point to `take`. Some numbers may follow them.
    #[inline(always)]
    fn with_values<T>(&self, point: Point, take: impl FnOnce(&[f64]) -> T) -> T {
        match self.simplex {
            Simplex::Vertex | Simplex::Interval | Simplex::Triangle => {
                take(&self.at::<PLANE_MODES>(point))
            }
            Simplex::Tetrahedron => take(&self.at::<SOLID_MODES>(point)),
        }
    }

    #[inline(always)]
    fn at<const N: usize>(&self, point: Point) -> [f64; N] {
        let [x, y, z] = [0, 1, 2].map(|axis| 2.0 * (point[axis] - self.centre[axis]));
        let (mut powers, mut first, mut count) = ([1.0; N], 0, 1);
        for degree in 1..=self.degree {
            let next = first + count;
            (0..count).for_each(|i| powers[next + i] = x * powers[first + i]);
            // The powers of each degree end with those that have no x.
            match self.simplex {
                Simplex::Vertex | Simplex::Interval => {}
                Simplex::Triangle => {
                    powers[next + count] = y * powers[next - 1];
                    count += 1;
                }
                Simplex::Tetrahedron => {
                    (0..degree)
                        .for_each(|i| powers[next + count + i] = y * powers[next - degree + i]);
                    powers[next + count + degree] = z * powers[next - 1];
                    count += degree + 1;
                }
            }
            first = next;
        }
        powers
    }
}

pub(super) struct Tables {
    pub simplex: Simplex,
    /// Q projects the samples of `rule` on this degree, which is at least the data's.
    pub degree: usize,
    pub rule: Rule,
    /// From those samples to the Bernstein coefficients of Q.
    pub envelope: DMatrix<f64>,
    /// 1 + Λ, where Λ is the norm of Q.
    pub amplification: f64,
    /// From the plain samples to the data's modes, and back.
    pub project: DMatrix<f64>,
    pub evaluate: DMatrix<f64>,
    /// The relative error of a polynomial's value that is found from its modes.
    pub rounding: f64,
    monomials: Monomials,
    /// From the means of a function's products with the monomials to its modes.
    to_modes: DMatrix<f64>,
}

impl Tables {
    pub fn new(places: &Places) -> Self {
        let (simplex, data_degree) = (places.simplex(), places.space().element.data_degree());
        let degree = data_degree.max(LEAST_DEGREE);
        let rule = simplex.rule(2 * degree);
        let monomials = Monomials {
            simplex,
            degree: data_degree,
            centre: simplex.centroid(),
        };
        let powers = DMatrix::from_fn(rule.points.len(), simplex.modes(data_degree), |q, i| {
            monomials.with_values(rule.points[q], |powers| powers[i])
        });
        let to_modes = inverse((simplex.projection(data_degree, &rule) * &powers).transpose());
        let envelope =
            bernstein_coefficients(simplex, degree, 2) * simplex.projection(degree, &rule);
        let amplification = 1.0 + envelope.abs().column_sum().max();
        let condition = (powers.abs() * to_modes.transpose().abs())
            .column_sum()
            .max();
        Self {
            simplex,
            degree,
            rule,
            envelope,
            amplification,
            project: simplex.projection(data_degree, places.rule()),
            evaluate: simplex.tabulate(data_degree, Partial::Value, &places.rule().points),
            rounding: 16.0 * f64::EPSILON * condition * amplification,
            monomials,
            to_modes,
        }
    }

    pub fn centre(&self) -> Point {
        self.monomials.centre
    }

    /// The modes of the projection, from the points of a rule with their weights times the values.
    pub fn modes(&self, terms: impl Iterator<Item = (Point, f64)>) -> DVector<f64> {
        let mut moments = DVector::zeros(self.to_modes.ncols());
        for (point, term) in terms {
            let sums = moments.as_mut_slice().iter_mut();
            self.monomials.with_values(point, |powers| {
                sums.zip(powers)
                    .for_each(|(sum, power)| *sum += term * power);
            });
        }
        &self.to_modes * moments
    }

    /// The polynomial with these modes, as a function of the reference point.
    pub fn polynomial(&self, modes: &DVector<f64>) -> impl Fn(Point) -> f64 {
        let coefficients = self.to_modes.tr_mul(modes);
        move |point| {
            self.monomials.with_values(point, |powers| {
                let terms = coefficients.as_slice().iter().zip(powers);
                terms.map(|(coefficient, power)| coefficient * power).sum()
            })
        }
    }
}
