//! The few numbers about the domain and the coefficients from which all constants follow.

use std::f64::consts::PI;

use crate::estimate::rigour::Rigour;
use crate::fem::{Blockwise, Extremes, Span};
use crate::forms::shift;
use crate::mesh::{Mesh, Shape};

/// The first zero of the Bessel function J0, rounded down.
const J0: f64 = 2.404_825_557;

#[derive(Clone, Debug)]
pub(in crate::estimate) struct OperatorBounds {
    pub shape: Shape,
    /// |Ω|
    pub measure: f64,
    /// a_min
    pub least_diffusion: f64,
    /// m_min and m_max
    pub least_capacity: f64,
    pub greatest_capacity: f64,
    /// c_min, the least c/m, and the greatest.
    pub least_rate: f64,
    pub greatest_rate: f64,
    /// s: the elliptic problems have the reaction c + s m.
    pub shift: f64,
    /// Whether the extremes are enclosed or sampled.
    pub rigour: Rigour,
}

impl OperatorBounds {
    /// For a run up to the time `end`, or a steady one.
    pub fn new(
        mesh: &Mesh,
        extremes: &Blockwise<Extremes>,
        rigour: Rigour,
        pure_neumann: bool,
        end: Option<f64>,
    ) -> Self {
        let spans = |quantity: fn(&Extremes) -> &Span| extremes.iter().map(quantity);
        let least = |quantity| {
            spans(quantity)
                .map(|span| span.least.least())
                .fold(f64::INFINITY, f64::min)
        };
        let greatest = |quantity| {
            spans(quantity)
                .map(|span| span.greatest.greatest())
                .fold(f64::NEG_INFINITY, f64::max)
        };
        let least_rate = least(|cells| &cells.rate);
        Self {
            shape: mesh.shape(),
            measure: mesh.measure(),
            least_diffusion: least(|cells| &cells.diffusion),
            least_capacity: least(|cells| &cells.capacity),
            greatest_capacity: greatest(|cells| &cells.capacity),
            least_rate,
            greatest_rate: greatest(|cells| &cells.rate),
            shift: end.map_or(0.0, |end| shift(least_rate, pure_neumann, end)),
            rigour,
        }
    }

    /// λ = a_min λ_FK/m_max, where λ_FK is the Faber-Krahn bound on the first eigenvalue of −Δ
    /// (guarantee.md, step 2).
    pub fn lambda(&self) -> f64 {
        let faber_krahn = match self.shape {
            Shape::Interval => (PI / self.measure).powi(2),
            Shape::Triangle => PI * J0 * J0 / self.measure,
        };
        self.least_diffusion * faber_krahn / self.greatest_capacity
    }

    /// m_max/m_min
    pub fn capacity_ratio(&self) -> f64 {
        self.greatest_capacity / self.least_capacity
    }

    /// c_min + s
    pub fn shifted_rate(&self) -> f64 {
        self.least_rate + self.shift
    }

    /// c0, a lower bound of c + s m.
    pub fn least_reaction(&self) -> f64 {
        self.shifted_rate() * self.least_capacity
    }

    /// Unit capacity and a constant reaction on a plane domain.
    #[cfg(test)]
    pub fn plane(measure: f64, diffusion: f64, reaction: f64) -> Self {
        Self {
            shape: Shape::Triangle,
            measure,
            least_diffusion: diffusion,
            least_capacity: 1.0,
            greatest_capacity: 1.0,
            least_rate: reaction,
            greatest_rate: reaction,
            shift: 0.0,
            rigour: Rigour::Proven,
        }
    }
}
