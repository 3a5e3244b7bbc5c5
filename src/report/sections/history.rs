//! What the charts over time have in common.

use crate::report::plot::Axis;
use crate::report::results::Run;

pub(super) fn time_axis(run: &Run) -> Axis {
    Axis::linear("time t", [run.steps.times[0], run.time()])
}

/// The legend's entry for the band of the bound.
pub(super) fn band_label(run: &Run) -> String {
    format!("± the {}", run.standing().noun())
}
