//! A field of errors that a linearised problem carries from step to step.

use crate::error::Result;
use crate::fem::{CellField, Space};
use crate::forms::Dirichlet;
use crate::linear::{Equations, Matrix, Newton, Target, combine, max_norm};

/// The part of a field's change in a step that its solve may miss.
const TOLERANCE: f64 = 0.03;
const MOST_ITERATIONS: usize = 10;
/// A field that falls to this part in one step is solved for again, to be right in proportion.
const STEEP_FALL: f64 = 0.25;

/// One implicit step of the linearised problem: (M/h + K′) w = M w_old/h + a source.
pub(super) struct Spreading<'a> {
    pub matrix: &'a Matrix,
    pub mass: &'a Matrix,
    /// h
    pub length: f64,
    pub dirichlet: &'a Dirichlet,
}

struct System<'a> {
    matrix: &'a Matrix,
    load: Vec<f64>,
}

impl Equations for System<'_> {
    fn residual(&mut self, w: &[f64]) -> Result<Vec<f64>> {
        Ok(combine([
            (1.0, &self.load[..]),
            (-1.0, &self.matrix.times(w)),
        ]))
    }

    fn jacobian(&self, _: &[f64]) -> Result<Matrix> {
        Ok(self.matrix.clone())
    }
}

/// At each node, the largest of the `values` on its cells.
pub(super) fn at_nodes(space: &Space, values: &CellField) -> Vec<f64> {
    let mut largest = vec![0.0f64; space.size()];
    for (cell, value) in values.by_cell(space).into_iter().enumerate() {
        for &node in space.nodes_of(cell) {
            largest[node as usize] = largest[node as usize].max(value);
        }
    }
    largest
}

/// The field, which two parts of the estimate share.
#[derive(Default)]
pub(super) struct Carried {
    /// At the nodes. It is empty while there is no error.
    field: Vec<f64>,
    /// What each part has put in, in proportion.
    shares: [f64; 2],
}

impl Carried {
    pub fn size(&self) -> f64 {
        max_norm(&self.field)
    }

    /// Adds its magnitude to a `sum` at the nodes.
    pub fn add_to(&self, sum: &mut [f64]) {
        (sum.iter_mut().zip(&self.field)).for_each(|(sum, error)| *sum += error.abs());
    }

    /// They add up to its size.
    pub fn parts(&self) -> [f64; 2] {
        let (size, sum) = (self.size(), self.shares[0] + self.shares[1]);
        (self.shares).map(|share| if share > 0.0 { share / sum * size } else { 0.0 })
    }

    /// Joins the `errors` to those at the nodes, and books them under one `part`.
    fn take(&mut self, space: &Space, part: usize, errors: &CellField, join: fn(f64, f64) -> f64) {
        let size = errors.max_norm();
        if size == 0.0 {
            return;
        }
        let mut at_nodes = at_nodes(space, errors);
        (at_nodes.iter_mut().zip(&self.field)).for_each(|(new, &old)| *new = join(*new, old));
        self.shares = self.parts();
        self.shares[part] = join(self.shares[part], size);
        self.field = at_nodes;
    }

    pub fn add(&mut self, space: &Space, part: usize, errors: &CellField) {
        self.take(space, part, errors, |new, old| new + old);
    }

    /// Raises it to at least these `errors`.
    pub fn raise(&mut self, space: &Space, part: usize, errors: &CellField) {
        self.take(space, part, errors, f64::max);
    }

    /// By a factor at each node, if there are any.
    pub fn multiply(&mut self, factors: &[f64]) {
        (self.field.iter_mut().zip(factors)).for_each(|(error, factor)| *error *= factor);
    }

    pub fn limit(&mut self, ceiling: f64) {
        (self.field.iter_mut()).for_each(|error| *error = error.clamp(-ceiling, ceiling));
    }

    /// Takes one `step`. If its solve fails, the field is doubled.
    pub fn spread(&mut self, newton: &mut Newton, step: &Spreading, source: Option<&[f64]>) {
        (self.field).resize(source.map_or(self.field.len(), <[f64]>::len), 0.0);
        if self.field.is_empty() {
            return;
        }
        let heat = step.mass.times(&self.field);
        let mut system = System {
            matrix: step.matrix,
            load: combine(
                [(1.0 / step.length, &heat[..])]
                    .into_iter()
                    .chain(source.map(|own| (1.0, own))),
            ),
        };
        newton.suit(step.length);
        let mut solve = |guess: Vec<f64>, origin: &[f64]| {
            let target = Target {
                origin,
                tolerance: TOLERANCE,
                most_iterations: MOST_ITERATIONS,
            };
            newton.solve(&mut system, guess, target).ok()
        };
        let mut guess = self.field.clone();
        step.dirichlet.clear(&mut guess);
        let spread =
            solve(guess, &self.field).and_then(|w| match max_norm(&w) < STEEP_FALL * self.size() {
                true => solve(w, &vec![0.0; heat.len()]),
                false => Some(w),
            });
        self.field = spread.unwrap_or_else(|| combine([(2.0, &self.field[..])]));
    }
}
