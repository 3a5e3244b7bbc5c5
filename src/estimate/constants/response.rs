//! How far a source or a flux of known size can move the solution of the elliptic problem.

use std::f64::consts::PI;

use super::body::{Body, Part};
use super::operator::OperatorBounds;
use super::wall_field::isoperimetric_constant;
use crate::estimate::rigour::{Reason, Rigour, Term};
use crate::fem::{CellField, Space};
use crate::mesh::Shape;

/// The exponents q that are tried. They exceed the dimension, and square roots yield all their powers.
pub(in crate::estimate) fn exponents(shape: Shape) -> [f64; 6] {
    match shape {
        Shape::Interval | Shape::Triangle => [2.125, 2.25, 2.5, 3.0, 4.0, 8.0],
        Shape::Tetrahedron => [3.25, 3.5, 4.0, 5.0, 6.0, 10.0],
    }
}

/// The measures A0 that are tried, each half as wide as the one before.
const LEVELS: i32 = 14;
/// The first of them, as a part of the measure at which γ would vanish. A solid takes its square.
const FIRST_LEVEL: f64 = 0.5;

/// G exceeds θ0 + `scale` · ∫_A^A0 z^(2/d − 2) dz on a measure of at most A, for A ≤ A0 (steps 3 and 9
/// of the proof).
#[derive(Clone, Copy, Debug)]
struct Level {
    shape: Shape,
    /// A0
    measure: f64,
    /// θ0
    floor: f64,
    /// 1/(a_min γ²)
    scale: f64,
    /// C_q for each of the `exponents`.
    gradient: [f64; 6],
}

/// C_q = Z^(1/p)/(γ √a_min) for each exponent, from Z as a function of r = 1 − p (1 − 1/d).
fn gradient_constants(shape: Shape, scale: f64, z: impl Fn(f64) -> f64) -> [f64; 6] {
    exponents(shape).map(|q| {
        let p = q / (q - 1.0);
        z(1.0 - p * (1.0 - 1.0 / shape.dimension() as f64)).powf(1.0 / p) * scale.sqrt()
    })
}

/// Z, where a reaction confines G to an area of the order of `area` = 4π a_min/c0.
fn confined(r: f64, area: f64) -> f64 {
    let k = ((1.0 - r) / (1.0 - 2.0 * r)).powf(1.0 - r);
    let y = (k * (1.0 - 2.0 * r)).powf(-1.0 / (1.0 - r));
    area.powf(r) * (k * y.powf(1.0 - 2.0 * r) + y.powf(-r) / r)
}

impl Level {
    /// On an interval, where G is at most `maximum`.
    fn flat(measure: f64, maximum: f64) -> Self {
        Self {
            shape: Shape::Interval,
            measure,
            floor: maximum,
            scale: 0.0,
            gradient: [f64::INFINITY; 6],
        }
    }

    /// In the plane, without walls.
    fn dirichlet(operator: &OperatorBounds) -> Self {
        let (measure, scale) = (operator.measure, 0.25 / PI / operator.whole.least_diffusion);
        let area = 1.0 / scale / operator.least_reaction().max(f64::MIN_POSITIVE);
        let z = |r: f64| confined(r, area).min(measure.powf(r) / r);
        Self {
            shape: Shape::Triangle,
            measure,
            floor: 0.0,
            scale,
            gradient: gradient_constants(Shape::Triangle, scale, z),
        }
    }

    /// On a `part`, above the level at which {G > θ} has at most this `measure`.
    fn with_walls(shape: Shape, part: &Part, measure: f64, total: f64) -> Self {
        let (inequality, width) = (
            &part.inequality,
            measure.powf(1.0 / shape.dimension() as f64),
        );
        let gamma = (isoperimetric_constant(shape) - inequality.kappa * width) / inequality.beta;
        let scale = 1.0 / (part.ranges.least_diffusion * gamma * gamma);
        Self {
            shape,
            measure,
            floor: if measure < inequality.measure {
                total / measure
            } else {
                0.0
            },
            scale,
            gradient: gradient_constants(shape, scale, |r| measure.powf(r) / r),
        }
    }

    /// The levels that are worth a try, given a bound `total` of ∫ G.
    fn all_with_walls(shape: Shape, part: &Part, total: f64) -> Vec<Self> {
        let d = shape.dimension() as i32;
        let widest = (isoperimetric_constant(shape) / part.inequality.kappa).powi(d);
        let first = (FIRST_LEVEL.powi(d - 1) * widest).min(part.inequality.measure);
        (0..LEVELS)
            .map(|i| Self::with_walls(shape, part, first / 2f64.powi(d * i), total))
            .collect()
    }

    /// The integral of G − θ0 over the `share` of A0 where it is largest, for a unit `scale`.
    fn peak(&self, share: f64) -> f64 {
        match self.shape {
            Shape::Interval | Shape::Triangle => self.measure * share * (1.0 - share.ln()),
            Shape::Tetrahedron => {
                self.measure.cbrt().powi(2) * (4.5 * share.cbrt().powi(2) - 3.0 * share)
            }
        }
    }

    /// A bound of ∫ G over a set of this measure.
    fn gamma(&self, measure: f64) -> f64 {
        let share = (measure / self.measure).clamp(f64::MIN_POSITIVE, 1.0);
        self.floor * measure + self.scale * self.peak(share)
    }
}

/// ‖ρ/√a‖₂, and ‖ρ/√a‖_q for each of the `exponents`.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::estimate) struct FluxNorms {
    pub energy: f64,
    pub powers: [f64; 6],
}

/// A bound of ∫ ρ |∇G|.
pub(in crate::estimate) struct FluxEffect {
    pub bound: f64,
    /// Which of the `exponents` serves best.
    pub exponent: usize,
    /// For each material, its share of the bound over its norm with that exponent.
    pub constants: Vec<f64>,
}

/// The least C_q ‖ρ/√a‖_q + √θ0 ‖ρ/√a‖₂, and the exponent's index.
fn least_effect(levels: &[Level], norms: &FluxNorms) -> (f64, usize) {
    let mut best = (f64::INFINITY, 0);
    for level in levels {
        for (i, (constant, norm)) in level.gradient.iter().zip(norms.powers).enumerate() {
            let bound = constant * norm + level.floor.sqrt() * norms.energy;
            if bound < best.0 {
                best = (bound, i);
            }
        }
    }
    best
}

/// Bounds on the Green's function G of the elliptic problem without convection.
#[derive(Clone, Debug)]
pub(in crate::estimate) struct Response {
    /// |Ω|
    pub measure: f64,
    is_revolved: bool,
    whole: Vec<Level>,
    /// Empty unless the contrast is high.
    materials: Vec<Vec<Level>>,
    /// Θ₁, a bound of ∫ G over all of Ω.
    ceiling: f64,
    /// What convection adds to ‖E‖ for a unit of ‖√a ∇E‖₂.
    pub drift: f64,
    pub rigour: Rigour,
}

impl Response {
    /// `total` is a bound of ∫ G, or infinite. A negative reaction is left to the caller.
    pub fn new(operator: &OperatorBounds, body: &Body, total: f64) -> Self {
        let (measure, resistance) = (
            operator.measure,
            operator.measure / operator.whole.least_diffusion,
        );
        let ceiling = total.min(1.0 / operator.least_reaction().max(f64::MIN_POSITIVE));
        let whole = match (operator.shape, body.has_walls()) {
            (Shape::Interval, false) => vec![Level::flat(measure, resistance / 4.0)],
            (Shape::Interval, true) => vec![Level::flat(
                measure,
                ceiling / operator.smallest_piece + resistance,
            )],
            (Shape::Triangle, false) => vec![Level::dirichlet(operator)],
            // Without walls the lower levels tell how a reaction confines G.
            (Shape::Triangle, true) | (Shape::Tetrahedron, _) => {
                Level::all_with_walls(operator.shape, &body.whole, ceiling)
            }
        };
        let mut response = Self {
            measure,
            is_revolved: operator.is_revolved,
            whole,
            materials: Vec::new(),
            ceiling,
            drift: 0.0,
            rigour: body.rigour.clone(),
        };
        response.materials = match operator.shape {
            Shape::Interval => Vec::new(),
            Shape::Triangle | Shape::Tetrahedron => {
                let total = response.to_unit_source();
                body.materials
                    .iter()
                    .map(|part| Level::all_with_walls(operator.shape, part, total))
                    .collect()
            }
        };
        response
    }

    /// For Dirichlet data, with no regard to the materials.
    pub fn dirichlet(operator: &OperatorBounds) -> Self {
        Self::new(operator, &Body::dirichlet(operator), f64::INFINITY)
    }

    /// An estimate for any boundary, from the computed response `theta` to a unit source.
    pub fn measured(operator: &OperatorBounds, theta: f64) -> Self {
        let mut response = Self::dirichlet(operator);
        response.whole.truncate(1);
        let level = &mut response.whole[0];
        match operator.shape {
            Shape::Interval => level.floor = level.floor.max(theta / level.measure),
            Shape::Triangle | Shape::Tetrahedron => {
                level.scale = level.scale.max(theta / level.peak(1.0))
            }
        }
        Self {
            ceiling: theta,
            rigour: Rigour::Estimated(Reason::Calibrated),
            ..response
        }
    }

    /// Γ(|D|), a bound of ∫ G over any set D of this measure. It is concave.
    pub fn gamma(&self, measure: f64) -> f64 {
        let bounds = self
            .whole
            .iter()
            .map(|level| level.gamma(measure.min(self.measure)));
        bounds.fold(self.ceiling, f64::min)
    }

    /// Γ(|Ω|)
    pub fn to_unit_source(&self) -> f64 {
        self.gamma(self.measure)
    }

    /// max G, which is finite on an interval alone.
    pub fn maximum(&self) -> f64 {
        let flat = self.whole.iter().filter(|level| level.scale == 0.0);
        flat.map(|level| level.floor).fold(f64::INFINITY, f64::min)
    }

    /// `Γ[b]`, a bound of ∫ b G for b ≥ 0 that is constant on each cell.
    ///
    /// b is a stack of layers between powers of two, and each lies at worst where G is largest.
    pub fn to(&self, space: &Space, b: &CellField) -> Term {
        let in_body = (self.is_revolved && !b.is_empty())
            .then(|| space.map(|cell| *b.on(cell) / cell.mean_weight()));
        let b = in_body.as_ref().unwrap_or(b);
        let top = b.max_norm();
        if top == 0.0 || top.is_infinite() {
            return Term::new(top, self.rigour.clone());
        }
        let (mut above, mut thickness, mut sum) = (0.0, top, 0.0);
        for level in space.level_sets(b, top, self.is_revolved) {
            if above >= self.measure * (1.0 - 1e-9) {
                break;
            }
            sum += thickness * self.gamma(above + level.filled);
            above += level.measure;
            thickness /= 2.0;
        }
        Term::new(
            sum + 2.0 * thickness * self.to_unit_source(),
            self.rigour.clone(),
        )
    }

    /// The same for the operator with convection (walls-and-shocks.md, step 11).
    pub fn with_convection_to(&self, space: &Space, b: &CellField) -> Term {
        let effect = self.to(space, b);
        if self.drift == 0.0 {
            return effect;
        }
        let integral = space.masses(b).iter().map(|masses| masses.sum()).sum();
        let added = self.drift * energy_of_source(integral, effect.value());
        effect + Term::new(added, self.rigour.clone())
    }

    /// The lesser of the bound for the whole body and the sum over its materials.
    pub fn to_flux(&self, whole: &FluxNorms, materials: &[FluxNorms]) -> FluxEffect {
        let (bound, exponent) = least_effect(&self.whole, whole);
        let constant =
            |bound: f64, norms: &FluxNorms| bound / norms.powers[exponent].max(f64::MIN_POSITIVE);
        let share = |(levels, norms): (&Vec<Level>, &FluxNorms)| {
            least_effect(levels, norms)
                .0
                .min(least_effect(&self.whole, norms).0)
        };
        let shares: Vec<f64> = self.materials.iter().zip(materials).map(share).collect();
        let sum: f64 = shares.iter().sum();
        if shares.is_empty() || bound <= sum {
            return FluxEffect {
                bound,
                exponent,
                constants: vec![constant(bound, whole); materials.len()],
            };
        }
        let constants = shares
            .iter()
            .zip(materials)
            .map(|(&share, norms)| constant(share, norms));
        FluxEffect {
            bound: sum,
            exponent,
            constants: constants.collect(),
        }
    }
}

/// The energy norm of the response to a source b, from ‖b‖₁ and `Γ[b]`: its square is ∫ b ℒ0⁻¹ b.
pub(in crate::estimate) fn energy_of_source(integral: f64, effect: f64) -> f64 {
    integral.sqrt() * effect.sqrt()
}
