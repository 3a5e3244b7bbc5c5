//! Which cells and which steps the bound at the end time comes from.

use super::bound::Bound;
use crate::fem::{CellField, Space};

/// How local values add up to a term of the bound.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Norm {
    Sum,
    /// The q-th root of the sum of their q-th powers.
    Power(f64),
    #[default]
    Max,
}

impl Norm {
    /// The norm of `values`, each of which occurs a given number of times.
    pub fn of(self, values: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
        match self {
            Self::Sum => values.map(|(value, count)| count * value).sum(),
            Self::Power(q) => {
                let top = Self::Max.of(values.clone()).max(f64::MIN_POSITIVE);
                let powers = values.map(|(value, count)| count * (value / top).powf(q));
                top * powers.sum::<f64>().powf(1.0 / q)
            }
            Self::Max => values.fold(0.0, |top, (value, _)| value.max(top)),
        }
    }
}

/// The indicators of one term of the bound, on the cells or on the steps.
#[derive(Clone, Debug)]
pub(crate) struct TermIndicators {
    pub total: f64,
    pub norm: Norm,
    /// Their norm is `total`, unless they are all zero.
    pub values: Vec<f64>,
}

impl TermIndicators {
    pub fn new(total: f64, norm: Norm, mut values: Vec<f64>) -> Self {
        let factor = total / norm.of(values.iter().map(|&value| (value, 1.0)));
        values.iter_mut().for_each(|value| {
            *value = if factor.is_finite() {
                *value * factor
            } else {
                0.0
            }
        });
        Self {
            total,
            norm,
            values,
        }
    }
}

/// The terms that a finer mesh lowers, and those that shorter steps lower.
#[derive(Clone, Debug, Default)]
pub(crate) struct Attribution {
    /// That of the elliptic estimator comes first.
    pub cells: Vec<TermIndicators>,
    pub steps: Vec<TermIndicators>,
}

/// The local parts of the bound at the end time, gathered on the way there.
#[derive(Default)]
pub(super) struct EndIndicators {
    /// For η_init on each cell. Empty for a steady problem.
    pub initial: CellField,
    /// How those add up.
    pub initial_norm: Norm,
    /// The elliptic indicators of the steps after t*, with their weights at the end time.
    pub space: CellField,
    /// Those of the steps before it. Their squares add up.
    pub early: CellField,
    /// What each step adds to η_t and η_f.
    pub steps: Vec<f64>,
    /// What each step adds to η_boundary.
    pub boundary_steps: Vec<f64>,
}

/// The parts of η_boundary.
pub(super) struct BoundaryParts {
    /// From the mesh: on each cell, the largest error on its Dirichlet facets.
    pub on_cells: Vec<f64>,
    /// From the steps.
    pub in_time: f64,
}

/// What is needed beside the bound to share it out.
pub(super) struct Totals<'a> {
    /// The indicators of the last η, and how they add up.
    pub last: &'a CellField,
    pub norm: Norm,
    /// The part of η_ell from before t*.
    pub early: f64,
    /// The part of η_boundary from q − I q.
    pub walls: f64,
    pub boundary: BoundaryParts,
    /// η_Π
    pub projection: Option<TermIndicators>,
}

/// Adds `indicators` to `sum`, scaled so that the root of the sum of their squares is `total`.
pub(super) fn add_share(sum: &mut CellField, space: &Space, total: f64, indicators: &CellField) {
    let norm = Norm::Power(2.0).of(indicators.by_cell(space).iter().map(|&value| (value, 1.0)));
    if (total / norm).is_normal() {
        sum.add_scaled(total / norm, indicators);
    }
}

impl EndIndicators {
    /// Shares out `bound`, the one at the end time.
    pub fn attribution(mut self, space: &Space, bound: &Bound, totals: Totals) -> Attribution {
        let Totals {
            last,
            norm,
            early,
            walls,
            boundary,
            projection,
        } = totals;
        self.space.add_scaled(1.0, last);
        let elliptic = bound.space - early - projection.as_ref().map_or(0.0, |term| term.total);
        let on_boundary = crate::linear::max_norm(&boundary.on_cells);
        let mut cells = vec![
            TermIndicators::new(elliptic, norm, self.space.by_cell(space)),
            TermIndicators::new(on_boundary, Norm::Max, boundary.on_cells),
        ];
        if !self.initial.is_empty() {
            cells.push(TermIndicators::new(
                bound.initial,
                self.initial_norm,
                self.initial.by_cell(space),
            ));
        }
        if early > 0.0 {
            cells.push(TermIndicators::new(
                early,
                Norm::Power(2.0),
                self.early.by_cell(space),
            ));
        }
        cells.extend(projection);
        let steps = vec![
            TermIndicators::new(bound.time + bound.source + walls, Norm::Sum, self.steps),
            TermIndicators::new(boundary.in_time, Norm::Max, self.boundary_steps),
        ];
        Attribution { cells, steps }
    }
}
