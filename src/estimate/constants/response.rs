//! Γ: how far a source of known size can move the solution of the elliptic problem.

use std::f64::consts::PI;

use super::operator::OperatorBounds;
use crate::estimate::rigour::{Reason, Rigour, Term};
use crate::fem::{CellField, Space};
use crate::mesh::Shape;

/// Bounds on integrals of the elliptic Green's function G (guarantee.md, step 3).
#[derive(Clone, Debug)]
pub(in crate::estimate) struct Response {
    shape: Shape,
    measure: f64,
    /// |Ω| times the scale of G.
    scale: f64,
    /// A bound of ∫ G over all of Ω.
    ceiling: f64,
    rigour: Rigour,
}

impl Response {
    /// For Dirichlet data and no convection. A negative reaction is left to the caller.
    pub fn dirichlet(operator: &OperatorBounds) -> Self {
        let (shape, measure) = (operator.shape, operator.measure);
        let scale_of_g = match shape {
            Shape::Interval => measure / 4.0,
            Shape::Triangle => 0.25 / PI,
        };
        Self {
            shape,
            measure,
            scale: measure * scale_of_g / operator.least_diffusion,
            ceiling: 1.0 / operator.least_reaction().max(f64::MIN_POSITIVE),
            rigour: operator.rigour.clone(),
        }
    }

    /// For any boundary, from the computed response `theta` to a unit source.
    pub fn measured(operator: &OperatorBounds, theta: f64) -> Self {
        let dirichlet = Self::dirichlet(operator);
        Self {
            scale: dirichlet.scale.max(theta),
            ceiling: theta,
            rigour: Rigour::Estimated(Reason::Calibrated),
            ..dirichlet
        }
    }

    /// Γ(|D|), a bound of ∫ G over any set D of this measure. It is concave.
    pub fn gamma(&self, measure: f64) -> f64 {
        let share = (measure / self.measure).clamp(f64::MIN_POSITIVE, 1.0);
        let near_pole = match self.shape {
            Shape::Interval => 1.0,
            Shape::Triangle => 1.0 - share.ln(),
        };
        (self.scale * share * near_pole).min(self.ceiling)
    }

    /// Γ(|Ω|)
    pub fn to_unit_source(&self) -> f64 {
        self.gamma(self.measure)
    }

    /// `Γ[b]`, a bound of ∫ b G for b ≥ 0 that is constant on each cell.
    ///
    /// b is a stack of layers between powers of two, and each lies at worst where G is largest.
    pub fn to(&self, space: &Space, b: &CellField) -> Term {
        let top = b.max_norm();
        if top == 0.0 || top.is_infinite() {
            return Term::new(top, self.rigour.clone());
        }
        let (mut above, mut thickness, mut sum) = (0.0, top, 0.0);
        for level in space.level_sets(b, top) {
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
}
