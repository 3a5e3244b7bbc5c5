//! The matrices of bilinear forms on cells.

use std::ops::Range;

use nalgebra::DMatrix;

use super::batch::{PerCell, Pointwise, Samples, Table, Vector};
use super::coefficient::{Coefficient, TensorCoefficient};
use super::geometry::dot;
use super::reference::{Element, Partial, Rule};
use super::values::CellValues;
use crate::mesh::AXES;

/// A form takes the value of a test or trial function.
pub(crate) struct Value;
/// A form takes the gradient of a test or trial function.
pub(crate) struct Gradient;

/// The derivatives of the basis, and the means of their products.
pub(super) struct Products {
    /// The value, and then the derivative along each axis: a row for each basis function, with its
    /// samples at the points of the rule.
    trial: Vec<Table<Pointwise, Pointwise>>,
    /// The same times the rule's weights.
    test: Vec<Table<Pointwise, Pointwise>>,
    /// For each of the test's and of the trial's, a column with the mean product of each pair.
    means: Vec<Vec<Table<Pointwise, Pointwise>>>,
}

/// The place of the value among the tables of [`Products`]. The derivatives follow it.
const VALUE: Range<usize> = 0..1;

impl Products {
    pub fn new(element: &Element, rule: &Rule) -> Self {
        let axes = (0..element.simplex().dimension()).map(Partial::Derivative);
        let trial: Vec<_> = (std::iter::once(Partial::Value).chain(axes))
            .map(|partial| (element.basis.tabulate(partial, &rule.points)).transpose())
            .collect();
        let weights = DMatrix::from_diagonal(&rule.weights.clone().into());
        let test: Vec<_> = trial.iter().map(|table| table * &weights).collect();
        let means = |test: &DMatrix<f64>| {
            let column = |trial: &DMatrix<f64>| {
                let pairs = trial * test.transpose();
                DMatrix::from_column_slice(pairs.len(), 1, pairs.as_slice()).into()
            };
            trial.iter().map(column).collect()
        };
        Self {
            means: test.iter().map(means).collect(),
            test: test.into_iter().map(Table::from).collect(),
            trial: trial.into_iter().map(Table::from).collect(),
        }
    }

    fn derivatives(&self) -> Range<usize> {
        VALUE.end..self.trial.len()
    }

    /// Adds the cells' matrices of Σ test_i · `weight(q, i, j)` · trial_j, for a weight that has `count`
    /// different values. i and j count from the start of `tests` and of `trials`.
    fn add(
        &self,
        cell: &CellValues,
        [tests, trials]: [Range<usize>; 2],
        count: usize,
        weight: impl Fn(usize, usize, usize) -> PerCell,
        out: &mut Samples,
    ) {
        let width = cell.element().basis.len();
        for (j, trial) in trials.enumerate() {
            cell.scope(|cell| {
                let weights: &mut Samples = cell.rows(tests.len() * count);
                for (i, q) in (0..tests.len()).flat_map(|i| (0..count).map(move |q| (i, q))) {
                    weights[i * count + q] = weight(q, i, j) * cell.measure();
                }
                if count == 1 {
                    for (i, test) in tests.clone().enumerate() {
                        self.means[test][trial].add_to(weights.part(i, 1), out);
                    }
                    return;
                }
                // One test function at a time, since a table of all pairs at all points would be huge.
                let tested: &mut Samples = cell.rows(count);
                for function in 0..width {
                    tested.1.fill(PerCell::ZERO);
                    for (i, test) in tests.clone().enumerate() {
                        tested.add_weighted(self.test[test].row(function), weights.part(i, count));
                    }
                    self.trial[trial].add_to(tested, out.part_mut(function, width));
                }
            });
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
    /// Adds ∫ test · coefficient · trial to the cells' matrices, by the rule of their assembly.
    pub fn integrate<Test, Trial>(
        &self,
        _: Test,
        coefficient: &(impl Integrand<Test, Trial> + ?Sized),
        _: Trial,
        out: &mut LocalMatrix,
    ) {
        coefficient.add_to(self, out);
    }

    /// Adds a diagonal matrix, from the `means` that a rule at the nodes gives.
    pub fn add_diagonal(&self, means: &Samples, out: &mut LocalMatrix) {
        for (node, mean) in means.iter().enumerate() {
            out.entries[node * (means.len() + 1)] += *mean * self.measure();
        }
    }
}

impl Integrand<Value, Value> for Coefficient {
    fn add_to(&self, cell: &CellValues, out: &mut LocalMatrix) {
        (out.products).add(
            cell,
            [VALUE, VALUE],
            self.len(),
            |q, _, _| *self.at(q),
            out.entries,
        );
    }
}

/// A vector, by axis.
impl Integrand<Value, Gradient> for [Coefficient] {
    fn add_to(&self, cell: &CellValues, out: &mut LocalMatrix) {
        let Some(count) = self.iter().map(Coefficient::len).max() else {
            return;
        };
        let g = cell.inverse_jacobian();
        let speed = |q, _, j| dot(self.len(), |k| g[j * AXES + k], |k| *self[k].at(q));
        (out.products).add(
            cell,
            [VALUE, out.products.derivatives()],
            count,
            speed,
            out.entries,
        );
    }
}

impl Integrand<Gradient, Value> for Vector<'_, Pointwise> {
    fn add_to(&self, cell: &CellValues, out: &mut LocalMatrix) {
        let (g, axes) = (cell.inverse_jacobian(), out.products.derivatives());
        let along = |q, i, _| dot(axes.len(), |k| g[i * AXES + k], |k| self.component(k)[q]);
        (out.products).add(cell, [axes.clone(), VALUE], self.len(), along, out.entries);
    }
}

impl Integrand<Gradient, Gradient> for TensorCoefficient {
    fn add_to(&self, cell: &CellValues, out: &mut LocalMatrix) {
        let (g, axes) = (cell.inverse_jacobian(), out.products.derivatives());
        let flux = |q, k, j| dot(axes.len(), |n| *self.entry(q, k, n), |n| g[j * AXES + n]);
        let metric = |q, i, j| dot(axes.len(), |k| g[i * AXES + k], |k| flux(q, k, j));
        (out.products).add(
            cell,
            [axes.clone(), axes.clone()],
            self.len(),
            metric,
            out.entries,
        );
    }
}
