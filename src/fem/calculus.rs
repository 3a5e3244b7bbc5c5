//! Derivatives of polynomials on cells, and their products with coefficients.

use super::batch::{Modal, Pointwise, Polynomial, Samples, Table, Vector};
use super::coefficient::{Coefficient, TensorCoefficient};
use super::reference::{Basis, Partial, Rule};
use super::values::CellValues;
use crate::mesh::{AXES, Point};
use crate::simd::vectorised;

/// A vector of polynomials in the form that the divergence and the normal traces need: its
/// components along the axes of the reference cell.
pub(crate) struct Flux<'a>(pub(super) Vector<'a, Modal>);

/// The values and the gradients of a basis at the points of a rule.
pub(crate) struct Tabulation {
    values: Table<Pointwise, Pointwise>,
    derivatives: Vec<Table<Pointwise, Pointwise>>,
}

impl Tabulation {
    fn new(basis: &Basis, table: impl Fn(Partial) -> nalgebra::DMatrix<f64>) -> Self {
        let axes = 0..basis.simplex.dimension();
        Self {
            values: table(Partial::Value).into(),
            derivatives: axes
                .map(|axis| table(Partial::Derivative(axis)).into())
                .collect(),
        }
    }

    /// To evaluate a function that is given at the nodes of `basis`.
    pub fn trial(basis: &Basis, rule: &Rule) -> Self {
        Self::new(basis, |partial| basis.tabulate(partial, &rule.points))
    }

    /// To integrate against a `basis`.
    pub fn test(basis: &Basis, rule: &Rule) -> Self {
        let weights = nalgebra::DMatrix::from_diagonal(&rule.weights.clone().into());
        Self::new(basis, |partial| {
            basis.tabulate(partial, &rule.points).transpose() * &weights
        })
    }
}

impl<'a> CellValues<'a> {
    /// The finite element function `v`.
    pub fn polynomial(&self, v: &[f64]) -> &'a mut Polynomial {
        let to_modes = &self.element().tables.to_modes;
        let polynomial = self.rows(to_modes.rows().len());
        self.scope(|cell| {
            let nodal = cell.nodal_values(v);
            // Taking out one value keeps the round-off of a large v out of its gradient.
            vectorised(
                #[inline(always)]
                || {
                    let level = nodal[0];
                    for value in &mut nodal.1 {
                        value.add_scaled(-1.0, &level);
                    }
                    to_modes.apply(nodal, polynomial);
                    polynomial[0].add_scaled(1.0, &level);
                },
            );
        });
        polynomial
    }

    /// The number of modes of one degree less than the element's.
    fn gradient_modes(&self) -> usize {
        let element = self.element();
        element.simplex().modes(element.basis.degree - 1)
    }

    /// Turns derivatives along the reference axes into the gradient.
    fn push_forward<Kind>(&self, derivatives: &mut Vector<Kind>) {
        let inverse = self.inverse_jacobian();
        derivatives.transform(0..derivatives.len(), |i, j| &inverse[j * AXES + i]);
    }

    /// Turns a vector into its components along the reference axes.
    fn pull_back<Kind>(&self, vector: &mut Vector<Kind>) {
        let inverse = self.inverse_jacobian();
        vector.transform(0..vector.len(), |i, j| &inverse[i * AXES + j]);
    }

    /// ∇w, for a polynomial of the element's degree.
    pub fn gradient(&self, w: &Polynomial) -> Vector<'a, Modal> {
        let mut gradient = self.vector(self.gradient_modes());
        for (axis, derivative) in self.element().tables.derivatives.iter().enumerate() {
            derivative.apply(w, gradient.component_mut(axis));
        }
        self.push_forward(&mut gradient);
        gradient
    }

    /// Turns a gradient on the twin into that in the body, at these reference `points`.
    pub fn bend_gradient(&self, points: &[Point], gradient: &mut Vector<Pointwise>) {
        let metrics = self.distortion().and_then(|own| own.jacobians(points));
        for (q, metric) in metrics.iter().flatten().enumerate() {
            let inverse = metric.inverse();
            gradient.transform(q..q + 1, |i, j| &inverse[j][i]);
        }
    }

    /// Adds `sign` · Π(coefficient · w) to `sum`.
    pub fn add_product(
        &self,
        sum: &mut Polynomial,
        sign: f64,
        coefficient: &Coefficient,
        w: &Polynomial,
    ) {
        if coefficient.is_constant() {
            return coefficient.add_product(sign, &w.1, &mut sum.1);
        }
        let tables = &self.element().tables;
        self.scope(|cell| {
            let values = cell.apply(&tables.evaluate, w);
            coefficient.multiply(sign, values);
            tables.project.add_to(values, sum);
        });
    }

    /// Π(density · g), cut to the modes of g: the source that g is on the straight twin.
    pub fn pull_back_source(&self, g: &mut Polynomial) {
        if let Some(distortion) = self.distortion() {
            let tables = &self.element().tables;
            self.scope(|cell| {
                let values = cell.apply(&tables.evaluate, g);
                values.multiply(distortion.density());
                tables.project.apply(values, g);
            });
        }
    }

    /// Π(a v). Its degree is that of v if a is constant, and else that of the data.
    pub fn project_product(
        &self,
        a: &TensorCoefficient,
        mut v: Vector<'a, Modal>,
    ) -> Vector<'a, Modal> {
        if a.is_constant() {
            a.multiply(&mut v);
            return v;
        }
        let tables = &self.element().tables;
        let mut values = self.apply_to_each(&tables.evaluate, &v);
        a.multiply(&mut values);
        self.apply_to_each(&tables.project, &values)
    }

    /// The projection of `vector` on the element's degree, as a flux.
    pub fn flux(&self, vector: Vector<'a, Modal>) -> Flux<'a> {
        let mut vector = vector.truncated(self.element().tables.to_modes.rows().len());
        self.pull_back(&mut vector);
        Flux(vector)
    }

    /// Adds div `flux` to `sum`.
    pub fn add_divergence(&self, sum: &mut Polynomial, flux: &Flux) {
        if flux.0.len() > 1 {
            let sum = sum.part_mut(0, self.gradient_modes());
            let derivatives = &self.element().tables.derivatives;
            for (derivative, component) in derivatives.iter().zip(flux.0.components()) {
                derivative.add_to(component, sum);
            }
        }
    }

    /// The Piola map J/|K|, which carries a field from the reference cell and keeps its integrals
    /// of the normal component and of the divergence.
    pub fn piola(&self, field: &mut Vector<Modal>) {
        let (map, scaled) = (&self.block().map, self.scratch.take(AXES * AXES));
        self.space.blocks[self.ahead(1)].map.prefetch_shape();
        vectorised(
            #[inline(always)]
            || {
                let scale = 1.0 / map.measure;
                for i in 0..self.shape().dimension() {
                    for j in 0..self.shape().dimension() {
                        scaled[i * AXES + j] =
                            map.jacobian(i, j).zip(&scale, |entry, scale| entry * scale);
                    }
                }
            },
        );
        field.transform(0..field.len(), |i, j| &scaled[i * AXES + j]);
    }

    /// The values, at the points of the rule, of the function with these `nodal` values.
    pub fn values_at_points(&self, trial: &Tabulation, nodal: &Samples) -> &'a mut Samples {
        self.apply(&trial.values, nodal)
    }

    /// The same for its gradient.
    pub fn gradient_at_points(&self, trial: &Tabulation, nodal: &Samples) -> Vector<'a, Pointwise> {
        let mut gradient = self.vector(trial.values.rows().len());
        for (axis, derivative) in trial.derivatives.iter().enumerate() {
            derivative.apply(nodal, gradient.component_mut(axis));
        }
        self.push_forward(&mut gradient);
        gradient
    }

    /// Adds the means of g χ for the basis functions χ, from g at the points of the rule.
    pub fn test_values(&self, test: &Tabulation, g: &Samples, out: &mut Samples) {
        test.values.add_to(g, out);
    }

    /// The same for F·∇χ.
    pub fn test_flux(&self, test: &Tabulation, mut f: Vector<Pointwise>, out: &mut Samples) {
        self.pull_back(&mut f);
        for (derivative, component) in test.derivatives.iter().zip(f.components()) {
            derivative.add_to(component, out);
        }
    }

    /// The means of g χ for the basis functions χ.
    pub fn test_polynomial(&self, g: &Polynomial, out: &mut Samples) {
        self.element().tables.test.apply(g, out);
    }
}
