//! From the enclosure of a formula to the error of interpolating it in time.

use crate::fem::{Region, Taylor, times};
use crate::formula::{Interval, MAX_ORDER};
use crate::problem::Field;
use crate::time::Interpolation;

/// The error of interpolating a formula in time, in some norm on one step.
///
/// The rounding of the formula is no part of it. That counts in space, at each node.
pub(in crate::estimate) struct TimeError {
    times: Interval,
    /// The step's end and its length.
    pub(super) end: f64,
    tau: f64,
    degree: usize,
    /// The norm of Π (t − t_i)/τ.
    nodal: f64,
    /// The norm of 1 + Σ |ℓ_i|.
    lebesgue: f64,
}

impl TimeError {
    /// Its mean over the step.
    pub fn mean(interpolation: &Interpolation) -> Self {
        let lebesgue = interpolation
            .basis
            .iter()
            .map(|basis| basis.mean_magnitude())
            .sum();
        Self::new(
            interpolation,
            interpolation.nodal_polynomial().mean_magnitude(),
            lebesgue,
        )
    }

    /// Its largest value on the step.
    pub fn largest(interpolation: &Interpolation) -> Self {
        Self::new(
            interpolation,
            interpolation.nodal_polynomial().max_norm(),
            interpolation.lebesgue(),
        )
    }

    fn new(interpolation: &Interpolation, nodal: f64, lebesgue: f64) -> Self {
        let degree = interpolation.nodes.len() - 1;
        debug_assert!(degree < MAX_ORDER);
        Self {
            times: Interval::new(interpolation.nodes[0], interpolation.nodes[degree]),
            end: interpolation.step.end,
            tau: interpolation.tau(),
            degree,
            nodal,
            lebesgue: 1.0 + lebesgue,
        }
    }

    /// A bound for all points of a region.
    pub fn on(&self, field: &Field, region: Region) -> f64 {
        let radius = self.times.width() / 2.0;
        let taylor = Taylor::in_time(field, region, self.times, self.degree);
        let rest = self.lebesgue * taylor.roughness();
        let by_nodes = times(taylor.term(self.degree + 1, self.tau), self.nodal) + rest;
        by_nodes.min(self.lebesgue * taylor.distance(self.degree, radius))
    }
}
