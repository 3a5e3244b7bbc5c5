//! The rules by which the excess is integrated.

use crate::fem::{
    CellValues, Coefficient, LocalMatrix, Pointwise, Rule, Samples, Space, Tabulation, Value,
    Vector,
};
use crate::forms::linear::NodalRule;
use crate::mesh::Point;

/// A rule for the terms with gradients, which serves the others too unless they are lumped.
pub(super) struct Rules {
    pub rule: Rule,
    trial: Tabulation,
    pub test: Tabulation,
    nodal: Option<NodalRule>,
}

impl Rules {
    /// On curved cells and with a symmetry, the `rule` must be the element's.
    pub fn new(space: &Space, rule: Rule, is_lumped: bool) -> Self {
        let basis = &space.element.basis;
        Self {
            trial: Tabulation::trial(basis, &rule),
            test: Tabulation::test(basis, &rule),
            nodal: is_lumped.then(|| NodalRule::new(space)),
            rule,
        }
    }

    /// Those of the terms without a gradient.
    pub fn points(&self) -> &[Point] {
        (self.nodal.as_ref()).map_or(&self.rule.points, |rule| &rule.inside)
    }

    /// The finite element function `v` there.
    pub fn values<'a>(&self, cell: &CellValues<'a>, v: &[f64]) -> &'a mut Samples {
        let nodal = cell.nodal_values(v);
        match self.nodal {
            Some(_) => nodal,
            None => cell.values_at_points(&self.trial, nodal),
        }
    }

    /// v and ∇v at the points of the `rule`.
    pub fn with_gradient<'a>(
        &self,
        cell: &CellValues<'a>,
        v: &[f64],
    ) -> (&'a Samples, Vector<'a, Pointwise>) {
        let nodal = cell.nodal_values(v);
        let values = cell.values_at_points(&self.trial, nodal);
        nodal.lower_by_first();
        (values, cell.gradient_at_points(&self.trial, nodal))
    }

    /// From the values of `g` in the body to those on the straight twin.
    pub fn pull_back(&self, cell: &CellValues, g: &mut Samples) {
        if let Some(distortion) = cell.distortion() {
            g.multiply(match self.nodal {
                Some(_) => distortion.nodal_density(),
                None => distortion.density(),
            });
        }
    }

    /// The means of g χ for the basis functions χ.
    pub fn means<'a>(&self, cell: &CellValues<'a>, g: &mut Samples) -> &'a mut Samples {
        let means = cell.zeros(cell.element().basis.len());
        self.pull_back(cell, g);
        match &self.nodal {
            Some(rule) => rule.weigh(g, means),
            None => cell.test_values(&self.test, g, means),
        }
        means
    }

    /// Adds the matrix of (g u, χ).
    pub fn integrate(&self, cell: &CellValues, g: &mut Samples, out: &mut LocalMatrix) {
        if self.nodal.is_some() {
            return cell.add_diagonal(self.means(cell, g), out);
        }
        self.pull_back(cell, g);
        cell.integrate(Value, &Coefficient::from(&*g), Value, out);
    }
}
