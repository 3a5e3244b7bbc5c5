//! The rule on the pieces, and polynomials at any point of the reference simplex.

use nalgebra::{DMatrix, DVector};

use super::places::Places;
use crate::fem::reference::{Partial, Rule, Simplex, bernstein_coefficients, inverse};
use crate::mesh::Point;

/// The rule on the pieces projects on at least this degree, so that few of them resolve a bell.
const LEAST_DEGREE: usize = 5;
/// The highest degree of data, and its modes on a triangle.
const MOST_DEGREE: usize = 7;
const MOST_MODES: usize = (MOST_DEGREE + 1) * (MOST_DEGREE + 2) / 2;

/// The powers of the coordinates up to a degree. Unlike the modes, they cost one product each.
#[derive(Clone, Copy)]
struct Monomials {
    simplex: Simplex,
    degree: usize,
    centre: Point,
}

impl Monomials {
    #[inline(always)]
    fn at(&self, point: Point) -> [f64; MOST_MODES] {
        let [x, y] = [0, 1].map(|axis| 2.0 * (point[axis] - self.centre[axis]));
        let (mut powers, mut first, mut count) = ([1.0; MOST_MODES], 0, 1);
        for _ in 0..self.degree {
            let next = first + count;
            (0..count).for_each(|i| powers[next + i] = x * powers[first + i]);
            match self.simplex {
                Simplex::Vertex | Simplex::Interval => {}
                Simplex::Triangle => {
                    powers[next + count] = y * powers[next - 1];
                    count += 1;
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
            monomials.at(rule.points[q])[i]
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
            sums.zip(&self.monomials.at(point))
                .for_each(|(sum, power)| *sum += term * power);
        }
        &self.to_modes * moments
    }

    /// The polynomial with these modes, as a function of the reference point.
    pub fn polynomial(&self, modes: &DVector<f64>) -> impl Fn(Point) -> f64 {
        let coefficients = self.to_modes.tr_mul(modes);
        move |point| {
            let powers = self.monomials.at(point);
            let terms = coefficients.as_slice().iter().zip(&powers);
            terms.map(|(coefficient, power)| coefficient * power).sum()
        }
    }
}
