//! Smoothing: norms of the parabolic Green's function g at a positive age (walls-and-shocks.md, step 10).
//!
//! All are for the reaction c − c_min m. A bound for one age holds for every later one too.

use std::f64::consts::{E, PI};

use super::body::{Body, Part};
use super::operator::OperatorBounds;
use super::wall_field::isoperimetric_constant;
use crate::estimate::rigour::Rigour;
use crate::estimate::weak::{LpNorms, Weights, counted};
use crate::mesh::Shape;

/// The first zero of the Bessel function J1, rounded down.
const J1: f64 = 3.831_705_970;

/// N, the sharp constant in Nash's inequality.
pub(super) fn nash_constant(shape: Shape) -> f64 {
    match shape {
        Shape::Interval => 27.0 / (16.0 * PI * PI),
        Shape::Triangle => 4.0 / (PI * J1 * J1),
        // Carlen and Loss give 0.058515.
        Shape::Tetrahedron => 0.058_52,
    }
}

/// y(t) ≤ (floor + width/√t)^d, without convection.
#[derive(Clone, Copy, Debug, Default)]
struct Nash {
    floor: f64,
    width: f64,
}

impl Nash {
    /// On a part where `constant` · ‖∇g‖₂ takes the place of the gradient's term in the inequality.
    fn new(shape: Shape, part: &Part, constant: f64) -> Self {
        let (d, ranges) = (shape.dimension() as f64, &part.ranges);
        let scale = (ranges.capacity_ratio() / ranges.least_capacity).powf(1.0 / d);
        let slowness = ranges.greatest_capacity.sqrt() / ranges.least_diffusion.sqrt();
        Self {
            floor: scale * part.inequality.kappa / isoperimetric_constant(shape),
            width: scale * constant * d.sqrt() / 2.0 * slowness,
        }
    }

    fn of_part(shape: Shape, part: &Part) -> Self {
        let constant = if part.inequality.walls > 0.0 {
            2.0 * part.inequality.beta / isoperimetric_constant(shape)
        } else {
            nash_constant(shape).sqrt()
        };
        Self::new(shape, part, constant)
    }

    /// One that holds for two parts together. It keeps what is not a number.
    fn hull(self, other: Self) -> Self {
        let larger = |a: f64, b: f64| crate::linear::max_norm(&[a, b]);
        Self {
            floor: larger(self.floor, other.floor),
            width: larger(self.width, other.width),
        }
    }
}

#[derive(Clone, Debug)]
pub(in crate::estimate) struct Kernel {
    shape: Shape,
    /// For the whole body, and perhaps material by material.
    bounds: Vec<Nash>,
    /// B
    convection: f64,
    /// c_min, and c_min + s.
    least_rate: f64,
    rate: f64,
    whole: Part,
    pub rigour: Rigour,
}

impl Kernel {
    pub fn new(operator: &OperatorBounds, body: &Body) -> Self {
        let of_part = |part| Nash::of_part(operator.shape, part);
        let by_material = body.materials.iter().map(of_part).reduce(Nash::hull);
        Self {
            shape: operator.shape,
            bounds: by_material
                .into_iter()
                .chain([of_part(&body.whole)])
                .collect(),
            convection: operator.convection,
            least_rate: operator.least_rate,
            rate: operator.shifted_rate(),
            whole: body.whole,
            rigour: body.rigour.clone(),
        }
    }

    fn dimension(&self) -> f64 {
        self.shape.dimension() as f64
    }

    /// Y0(t)
    fn y_without_convection(&self, t: f64) -> f64 {
        let bound =
            |nash: &Nash| (nash.floor + nash.width / t.sqrt()).powi(self.shape.dimension() as i32);
        self.bounds
            .iter()
            .map(bound)
            .fold(f64::INFINITY, f64::min)
            .max(f64::MIN_POSITIVE)
    }

    /// The age d/(2B²), beyond which convection would raise the bound of y.
    fn mixing_time(&self) -> f64 {
        self.dimension() / (2.0 * self.convection.powi(2))
    }

    /// Whether convection is paid for in full. An estimate takes it to carry g along and to form layers.
    fn proves_convection(&self) -> bool {
        self.convection > 0.0 && self.rigour == Rigour::Proven
    }

    /// A bound of y(t) = ∫ m g².
    pub fn y(&self, t: f64) -> f64 {
        if !self.proves_convection() {
            return self.y_without_convection(t.min(2.0 * self.mixing_time()));
        }
        let delta = t.min(self.mixing_time());
        (self.convection.powi(2) * delta).exp() * self.y_without_convection(delta / 2.0)
    }

    /// D, a bound of ‖√m ∂t g(t)‖₂/√y(t/2). With convection it is Cauchy's estimate on a disc of radius u.
    fn rate_of_change(&self, t: f64) -> f64 {
        if !self.proves_convection() {
            return 2.0 / (E * t) + self.convection.powi(2) / 2.0;
        }
        let u = (t / 2.0).min(2.0 / self.convection.powi(2));
        (self.convection.powi(2) * u / 2.0).exp() / u
    }

    /// A bound of ‖√a ∇g(t)‖₂/√y(t/2).
    fn steepness(&self, t: f64) -> f64 {
        let half = self.convection / 2.0;
        match self.proves_convection() {
            true => half + (half * half + self.rate_of_change(t)).sqrt(),
            false => (self.rate_of_change(t) / 2.0).sqrt(),
        }
    }

    /// A bound of ‖√a ∇g(t)‖₂.
    fn gradient(&self, t: f64) -> f64 {
        self.steepness(t) * self.y(t / 2.0).sqrt()
    }

    /// Bounds of ∂t g(t).
    fn change(&self, t: f64) -> LpNorms {
        LpNorms {
            max: f64::INFINITY,
            l2: self.rate_of_change(t) * self.y(t / 2.0).sqrt(),
            l1: self.rate_of_change(t) * self.maximum(t / 2.0),
        }
    }

    /// A bound of max g(t). With convection there is only an estimate.
    fn maximum(&self, t: f64) -> f64 {
        if self.proves_convection() {
            f64::INFINITY
        } else {
            self.y(t / 2.0)
        }
    }

    /// A bound of ∫ g(t) over the walls, from the trace inequality for g².
    pub fn on_walls(&self, t: f64) -> f64 {
        let Part { inequality, ranges } = &self.whole;
        let norm = self.y(t).sqrt() / ranges.least_capacity.sqrt();
        let slope = self.gradient(t) / ranges.least_diffusion.sqrt();
        (inequality.walls * norm).sqrt()
            * (2.0 * (inequality.beta - 1.0) * slope + inequality.kappa * norm).sqrt()
    }

    /// What each norm of a term counts at this age.
    pub fn weights(&self, t: f64) -> Weights {
        let value = LpNorms {
            max: 1.0,
            l2: self.y(t).sqrt(),
            l1: self.maximum(t),
        };
        let mut change = self.change(t);
        change.add_scaled(self.rate.abs(), value);
        Weights {
            value,
            gradient: self.gradient(t),
            change,
            walls: self.on_walls(t),
        }
    }

    /// The same for ∂t g − c_min g in the place of g. The first half of the age takes the derivative.
    pub fn weights_of_change(&self, t: f64) -> Weights {
        let (value, halfway) = (self.change(t), self.change(t / 2.0).l2);
        let mut change = LpNorms {
            max: f64::INFINITY,
            l2: self.rate_of_change(t) * halfway,
            l1: self.rate_of_change(t / 2.0).powi(2) * self.maximum(t / 2.0),
        };
        change.add_scaled(self.rate.abs(), value);
        let own = Weights {
            value,
            gradient: self.steepness(t) * halfway,
            change,
            walls: f64::INFINITY,
        };
        own.zip(self.weights(t), &|own, plain| {
            own + counted(self.least_rate.abs(), plain)
        })
    }

    /// The mean of √y over the ages up to `tau`. It grows no faster than t^(−d/4) towards 0.
    pub fn mean_root(&self, tau: f64) -> f64 {
        4.0 / (4.0 - self.dimension()) * self.y(tau).sqrt()
    }

    /// The same for ∫ g over the walls. [`on_walls`](Self::on_walls) grows as t^(−(d+1)/4), which in a
    /// solid is too fast. There g is cut off at a level, and the part above grows as t^(−5/6).
    pub fn mean_on_walls(&self, tau: f64) -> f64 {
        let Part { inequality, ranges } = &self.whole;
        match self.shape {
            Shape::Interval => 2.0 * self.on_walls(tau),
            Shape::Triangle => 4.0 * self.on_walls(tau),
            Shape::Tetrahedron => {
                let slope = self.gradient(tau) / ranges.least_diffusion.sqrt();
                let above = (inequality.beta - 1.0) * slope / ranges.least_capacity.sqrt();
                18.0 * inequality.walls.cbrt() * (above / 2.0).cbrt().powi(2)
                    + inequality.kappa / ranges.least_capacity
            }
        }
    }

    /// B ∫ exp(−(c_min + s) t) √y dt: what convection adds to ‖E‖ for a unit of ‖√a ∇E‖₂.
    pub fn steady_drift(&self) -> f64 {
        if self.convection == 0.0 {
            return 0.0;
        }
        let delta = self.mixing_time().min(1.0 / self.rate);
        self.convection * (delta * self.mean_root(delta) + self.y(delta).sqrt() / self.rate)
    }

    /// B
    pub fn convection(&self) -> f64 {
        self.convection
    }
}
