//! Q, a projection of higher degree than Π, from samples of its own.

use std::sync::OnceLock;

use crate::fem::{
    Element, Modal, PerCell, Pointwise, Polynomial, Simplex, Table, lebesgue_constant, mode_maxima,
};
use crate::formula::MAX_ORDER;
use crate::mesh::{AXES, Point};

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
    /// Those that an element may try, by rising degree. In a solid they are dear, so it has two.
    ///
    /// The rules of twice these degrees have only inner points.
    pub fn all(element: &Element) -> Vec<&'static Self> {
        static MADE: [[OnceLock<Finer>; MAX_ORDER]; AXES + 1] =
            [const { [const { OnceLock::new() }; MAX_ORDER] }; AXES + 1];
        let simplex = element.simplex();
        let degrees: &[usize] = match (simplex, element.data_degree()) {
            (Simplex::Tetrahedron, ..=2) => &[5],
            (Simplex::Tetrahedron, 3) => &[5, 7],
            (Simplex::Tetrahedron, 4) => &[7, 9],
            (Simplex::Tetrahedron, 5) => &[7, 11],
            (Simplex::Tetrahedron, _) => &[9, 11],
            (Simplex::Vertex | Simplex::Interval | Simplex::Triangle, ..=4) => &[7],
            (Simplex::Vertex | Simplex::Interval | Simplex::Triangle, _) => &[10],
        };
        let made = |&degree: &usize| {
            MADE[simplex.dimension()][degree].get_or_init(|| Self::new(simplex, degree))
        };
        degrees.iter().map(made).collect()
    }

    fn new(simplex: Simplex, degree: usize) -> Self {
        let rule = simplex.rule(2 * degree);
        let project = simplex.projection(degree, &rule);
        Self {
            degree,
            points: rule.points,
            maxima: mode_maxima(simplex, degree),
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
