//! Q, a projection of higher degree than Π, from samples of its own.

use crate::fem::{
    Element, Modal, PerCell, Pointwise, Polynomial, Table, bernstein_coefficients,
    lebesgue_constant,
};
use crate::mesh::Point;

pub(super) struct Finer {
    pub degree: usize,
    pub points: Vec<Point>,
    /// From the samples to the modes.
    pub project: Table<Pointwise, Modal>,
    /// 1 + Λ
    pub amplification: f64,
    /// The maximum of each mode.
    maxima: Vec<f64>,
}

impl Finer {
    pub fn new(element: &Element) -> Self {
        // The rules of twice these degrees have only inner points.
        let (simplex, degree) = (
            element.simplex(),
            if element.data_degree() <= 4 { 7 } else { 10 },
        );
        let rule = simplex.rule(2 * degree);
        let project = simplex.projection(degree, &rule);
        Self {
            degree,
            points: rule.points,
            maxima: bernstein_coefficients(simplex, degree, 4)
                .column_iter()
                .map(|mode| mode.amax())
                .collect(),
            amplification: 1.0 + lebesgue_constant(simplex, degree, &project),
            project: project.into(),
        }
    }

    /// A bound of a polynomial of Q's degree, if it is finite.
    pub fn max_norm(&self, polynomial: &Polynomial) -> Option<PerCell> {
        let one = PerCell::all(1.0);
        let sum = polynomial.weighted_magnitude(self.maxima.iter().map(|&maximum| (maximum, &one)));
        sum.is_finite().then_some(sum)
    }
}
