//! The matrices of bilinear forms on cells.

use nalgebra::DMatrix;

use super::batch::{PerCell, Pointwise, Samples, Table};
use super::coefficient::{Coefficient, TensorCoefficient};
use super::reference::{Element, Partial};
use super::values::CellValues;
use crate::mesh::AXES;

/// A form takes the value of a test or trial function.
pub(crate) struct Value;
/// A form takes the gradient of a test or trial function.
pub(crate) struct Gradient;

/// The mean over the reference cell of a weight times derivatives of a test and a trial function.
struct Product {
    at_points: Table<Pointwise, Pointwise>,
    constant: Table<Pointwise, Pointwise>,
}

impl Product {
    fn new(element: &Element, test: Partial, trial: Partial) -> Self {
        let rule = &element.rule;
        let [test, trial] =
            [test, trial].map(|partial| element.basis.tabulate(partial, &rule.points));
        let width = trial.ncols();
        let table = DMatrix::from_fn(width * width, rule.points.len(), |pair, q| {
            rule.weights[q] * test[(q, pair / width)] * trial[(q, pair % width)]
        });
        let sums = DMatrix::from_column_slice(table.nrows(), 1, table.column_sum().as_slice());
        Self {
            at_points: table.into(),
            constant: sums.into(),
        }
    }

    /// Adds the cells' matrices for a `weight` that has `count` different values.
    fn add(
        &self,
        cell: &CellValues,
        count: usize,
        weight: impl Fn(usize) -> PerCell,
        out: &mut Samples,
    ) {
        cell.scope(|cell| {
            let weighted = cell.rows(count);
            (0..count).for_each(|q| weighted[q] = weight(q) * cell.measure());
            let table = if count == 1 {
                &self.constant
            } else {
                &self.at_points
            };
            table.add_to(weighted, out);
        });
    }
}

/// All the products that the forms of an element need.
pub(super) struct Products {
    values: Product,
    /// By the axis of the trial function's derivative.
    value_derivative: Vec<Product>,
    /// By the axes of the test and of the trial function's derivative.
    derivatives: Vec<Vec<Product>>,
}

impl Products {
    pub fn new(element: &Element) -> Self {
        let axes = || (0..element.simplex().dimension()).map(Partial::Derivative);
        let with_each_axis = |test| {
            axes()
                .map(|trial| Product::new(element, test, trial))
                .collect()
        };
        Self {
            values: Product::new(element, Partial::Value, Partial::Value),
            value_derivative: with_each_axis(Partial::Value),
            derivatives: axes().map(with_each_axis).collect(),
        }
    }
}

/// The matrix of each cell, with an entry for each pair of a test function and a trial function.
pub(crate) struct LocalMatrix<'a> {
    pub(super) products: &'a Products,
    pub(super) entries: &'a mut Samples,
}

/// A coefficient that can stand between these parts of a test function and a trial function.
pub(crate) trait Integrand<Test, Trial> {
    fn add_to(&self, cell: &CellValues, out: &mut LocalMatrix);
}

impl CellValues<'_> {
    /// Adds ∫ test · coefficient · trial to the cells' matrices, by the accurate rule.
    pub fn integrate<Test, Trial>(
        &self,
        _: Test,
        coefficient: &(impl Integrand<Test, Trial> + ?Sized),
        _: Trial,
        out: &mut LocalMatrix,
    ) {
        coefficient.add_to(self, out);
    }
}

impl Integrand<Value, Value> for Coefficient {
    fn add_to(&self, cell: &CellValues, out: &mut LocalMatrix) {
        (out.products.values).add(cell, self.len(), |q| *self.at(q), out.entries);
    }
}

/// Σ_k a(k) b(k), over the axes.
#[inline(always)]
fn dot<'a>(axes: usize, a: impl Fn(usize) -> &'a PerCell, b: impl Fn(usize) -> PerCell) -> PerCell {
    let mut sum = PerCell::ZERO;
    (0..axes).for_each(|k| sum.add_product(a(k), &b(k)));
    sum
}

/// A vector, by axis.
impl Integrand<Value, Gradient> for [Coefficient] {
    fn add_to(&self, cell: &CellValues, out: &mut LocalMatrix) {
        let Some(count) = self.iter().map(Coefficient::len).max() else {
            return;
        };
        let g = cell.inverse_jacobian();
        for (j, product) in out.products.value_derivative.iter().enumerate() {
            let speed = |q| dot(self.len(), |k| &g[j * AXES + k], |k| *self[k].at(q));
            product.add(cell, count, speed, out.entries);
        }
    }
}

impl Integrand<Gradient, Gradient> for TensorCoefficient {
    fn add_to(&self, cell: &CellValues, out: &mut LocalMatrix) {
        let (g, axes) = (cell.inverse_jacobian(), out.products.derivatives.len());
        for (i, products) in out.products.derivatives.iter().enumerate() {
            for (j, product) in products.iter().enumerate() {
                let flux = |q, k| dot(axes, |n| self.entry(q, k, n), |n| g[j * AXES + n]);
                let metric = |q| dot(axes, |k| &g[i * AXES + k], |k| flux(q, k));
                product.add(cell, self.len(), metric, out.entries);
            }
        }
    }
}
