//! From the enclosure of a formula to its distance from polynomials, in space and in time.

use super::region::Region;
use crate::estimate::rigour::Reason;
use crate::formula::{Enclosure, Interval, MAX_ORDER};
use crate::mesh::AXES;
use crate::problem::Field;
use crate::time::Interpolation;

/// `bound`, if it is finite. If not, the enclosure of `field` has failed.
pub(in crate::estimate) fn finite(bound: f64, field: &Field, t: f64) -> Result<f64, Reason> {
    if bound.is_finite() {
        Ok(bound)
    } else {
        Err(Reason::unbounded(field, t))
    }
}

/// What is known of a closure.
fn unknown() -> Enclosure {
    Enclosure {
        range: Interval::new(f64::NEG_INFINITY, f64::INFINITY),
        rough: f64::INFINITY,
        rounding: f64::INFINITY,
        taylor: [f64::INFINITY; MAX_ORDER + 1],
    }
}

/// The range of `field` on a region at time `t`.
pub(in crate::estimate) fn range(field: &Field, region: Region, t: f64) -> Interval {
    (field.formula()).map_or_else(
        || unknown().range,
        |formula| formula.range(region.during(Interval::point(t))),
    )
}

/// The product of two bounds. It is 0 only if one of them is.
fn times(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        0.0
    } else {
        (a * b).max(f64::MIN_POSITIVE)
    }
}

/// A formula on a box, with bounds of its Taylor coefficients in space or in time.
///
/// The coefficients are scaled by the powers of a `radius`, so that no choice of units makes them
/// underflow.
pub(in crate::estimate) struct Taylor {
    pub(super) enclosure: Enclosure,
    radius: f64,
    /// What the rounding of a sample's coordinates may do to the smooth part.
    displacement: f64,
    /// The distance of the formula and of its samples from one constant.
    spread: f64,
}

impl Taylor {
    /// For polynomials in space up to `degree`, on cells within `region` of at most this `radius`.
    pub fn in_space(field: &Field, region: Region, radius: f64, t: f64, degree: usize) -> Self {
        let reach = std::array::from_fn(|axis| if axis < AXES { radius } else { 0.0 });
        Self::new(
            field,
            region.during(Interval::point(t)),
            reach,
            degree,
            region.magnitude(),
        )
    }

    /// `magnitude` is that of the variables which have a `reach`.
    fn new(
        field: &Field,
        over: [Interval; AXES + 1],
        reach: [f64; AXES + 1],
        degree: usize,
        magnitude: f64,
    ) -> Self {
        let enclosure = field
            .formula()
            .map_or_else(unknown, |formula| formula.enclose(over, reach, degree + 1));
        let radius = reach.into_iter().fold(0.0, f64::max);
        // A sample's coordinate is a vertex's plus an offset. Both the offset and the sum are rounded.
        let rounding = if radius > 0.0 {
            f64::EPSILON * (magnitude / radius + 4.0)
        } else {
            0.0
        };
        Self {
            radius,
            displacement: times(enclosure.taylor[1], rounding),
            spread: times(enclosure.range.width(), 0.5) + enclosure.rounding,
            enclosure,
        }
    }

    /// Holds the exact and the computed values on the box.
    pub fn range(&self) -> Interval {
        self.enclosure.range
    }

    /// How far a computed value may be from the true one, if the formula is constant on the box.
    pub fn error_of_value(&self) -> f64 {
        self.enclosure.range.width() + self.enclosure.rounding
    }

    /// Takes in a sharper range, which must hold all samples that were taken of the formula.
    pub(super) fn narrow(&mut self, range: Interval) {
        self.enclosure.range = range;
        self.spread = times(range.width(), 0.5);
    }

    /// The term of order `i` at this distance from the centre.
    fn term(&self, i: usize, distance: f64) -> f64 {
        let ratio = if self.radius > 0.0 {
            distance / self.radius
        } else {
            0.0
        };
        times(self.enclosure.taylor[i], ratio.powi(i as i32))
    }

    /// A bound of the distance of the formula, and of its computed samples, from one polynomial of
    /// `degree`, within `radius` of some point.
    pub fn distance(&self, degree: usize, radius: f64) -> f64 {
        if self.enclosure.range.is_empty() {
            return 0.0;
        }
        let rest = self.enclosure.rough + self.enclosure.rounding + self.displacement;
        (1..=degree + 1)
            .map(|i| rest + self.term(i, radius))
            .fold(self.spread, f64::min)
    }
}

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
        let reach = std::array::from_fn(|axis| if axis < AXES { 0.0 } else { radius });
        let mut taylor = Taylor::new(
            field,
            region.during(self.times),
            reach,
            self.degree,
            self.times.magnitude(),
        );
        taylor.enclosure.rounding = 0.0;
        taylor.narrow(taylor.enclosure.range);
        let rest = self.lebesgue * (taylor.enclosure.rough + taylor.displacement);
        let by_nodes = times(taylor.term(self.degree + 1, self.tau), self.nodal) + rest;
        by_nodes.min(self.lebesgue * taylor.distance(self.degree, radius))
    }
}
