//! What floating-point arithmetic may hide from the bound (guarantee.md, "Rounding").

use std::sync::Arc;

use super::constants::{OperatorBounds, Response};
use crate::fem::{CellValues, Envelope, PerCell, Space};
use crate::linear::max_norm;

/// u_h cannot be evaluated more accurately than so many units in its last place.
const UNITS: f64 = 32.0;
/// Coordinates of so many times the mesh's diameter have lost digits that `UNITS` does not cover.
const FAR_FROM_ORIGIN: f64 = 8.0;

pub(super) struct RoundOff {
    space: Arc<Space>,
    is_far_from_origin: bool,
    /// The effect of a residual that underflows.
    underflow: f64,
    /// The largest bound so far, whose weight may underflow.
    largest: f64,
}

impl RoundOff {
    pub fn new(space: &Arc<Space>) -> Self {
        let largest_coordinate = max_norm(space.mesh.twin().as_flattened());
        Self {
            space: space.clone(),
            is_far_from_origin: largest_coordinate > FAR_FROM_ORIGIN * space.mesh.diameter(),
            underflow: 0.0,
            largest: 0.0,
        }
    }

    /// Also counts underflow, for a run up to the time `end`.
    ///
    /// An integral over a cell that is below the least normal number may be lost. It stands for a
    /// source of that size over |K|.
    pub fn with_underflow(
        mut self,
        operator: &OperatorBounds,
        response: &Response,
        end: f64,
    ) -> Self {
        let smallest_cell = self.space.map(|cell| cell.measure()).least();
        let gain = [
            response.to_unit_source(),
            end,
            end / operator.whole.least_capacity,
        ];
        self.underflow =
            f64::MIN_POSITIVE / smallest_cell.min(1.0) * gain.into_iter().fold(1.0, f64::max);
        self
    }

    /// The error of evaluating `u`, or an exact solution beside it, at a point.
    pub fn of_values(&self, u: &[f64]) -> f64 {
        let mut error = UNITS * f64::EPSILON * max_norm(u);
        if self.is_far_from_origin {
            error +=
                f64::EPSILON * largest_gradient(&self.space, u, |cell| cell.largest_coordinate());
        }
        error
    }

    /// What may have underflowed on the way to a bound of this size, from the earlier ones.
    pub fn of_underflow(&mut self, bound: f64) -> f64 {
        self.largest = self.largest.max(bound);
        if self.underflow > 0.0 {
            self.underflow.max(f64::MIN_POSITIVE * self.largest)
        } else {
            0.0
        }
    }
}

/// A bound of `length` · |∇v| on all cells.
pub(crate) fn largest_gradient(
    space: &Space,
    v: &[f64],
    length: impl Fn(&CellValues) -> PerCell + Sync,
) -> f64 {
    let envelope = Envelope::new(space.element.simplex(), space.element.basis.degree - 1, 1);
    let on_cells =
        space.map(|cell| length(cell) * envelope.max_length(&cell.gradient(cell.polynomial(v))));
    on_cells.max_norm()
}
