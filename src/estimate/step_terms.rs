//! What one step adds to the bound, before it is weighted by its age.

use super::constants::Defect;
use super::elliptic::{Eta, FluxPart};
use super::rigour::Term;
use super::weak::{LpNorms, WeakResidual};

/// A sum of elliptic errors.
#[derive(Clone, Debug)]
pub(super) struct EllipticSum {
    /// All but the `flux`.
    pub rest: Term,
    /// The part that diffusion smooths.
    pub flux: FluxPart,
}

impl EllipticSum {
    pub const ZERO: Self = Self {
        rest: Term::ZERO,
        flux: FluxPart {
            bound: 0.0,
            energy: 0.0,
        },
    };

    pub fn add(&mut self, weight: f64, eta: &Eta) {
        let rest = (eta.total.value() - eta.flux.bound).max(0.0);
        self.rest += weight * Term::new(rest, eta.total.rigour().clone());
        self.flux.bound += weight * eta.flux.bound;
        self.flux.energy += weight * eta.flux.energy;
    }

    pub fn value(&self) -> f64 {
        self.rest.value() + self.flux.bound
    }
}

/// The terms that count by the kernel's weights (walls-and-shocks.md, steps 10 and 11).
#[derive(Clone, Copy, Debug)]
pub(super) struct WeakTerms {
    /// The sudden error as a function. Or else its polynomial part as a residual, and the remainder.
    pub sudden: LpNorms,
    pub sudden_dual: WeakResidual,
    pub sudden_remainder: LpNorms,
    /// The integral of all of ψ + ∂t u_h.
    pub time: LpNorms,
    /// The integral of the elliptic residual.
    pub residual: WeakResidual,
    /// The integral of 𝓡.
    pub accumulated: WeakResidual,
    /// τ times the largest 𝓔.
    pub gradient: f64,
    /// τ times the largest ‖q − I q‖.
    pub walls: f64,
}

impl WeakTerms {
    pub const ZERO: Self = Self {
        sudden: LpNorms::ZERO,
        sudden_dual: WeakResidual::ZERO,
        sudden_remainder: LpNorms::ZERO,
        accumulated: WeakResidual::UNKNOWN,
        time: LpNorms::ZERO,
        residual: WeakResidual::ZERO,
        gradient: 0.0,
        walls: 0.0,
    };

    pub fn zip(self, other: Self, join: &impl Fn(f64, f64) -> f64) -> Self {
        Self {
            sudden: self.sudden.zip(other.sudden, join),
            sudden_dual: self.sudden_dual.zip(other.sudden_dual, join),
            sudden_remainder: self.sudden_remainder.zip(other.sudden_remainder, join),
            accumulated: self.accumulated.zip(other.accumulated, join),
            time: self.time.zip(other.time, join),
            residual: self.residual.zip(other.residual, join),
            gradient: join(self.gradient, other.gradient),
            walls: join(self.walls, other.walls),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct StepTerms {
    /// An error that arises at once: ‖u0 − u_h^0‖, or the jump of u_h at a switch.
    pub sudden: Term,
    /// ∫ ‖(f − f̂)/m‖, from interpolating in time.
    pub source: Term,
    /// ∫ ‖ψ + ∂t u_h‖, but for the `defects`.
    pub time: Term,
    /// The parts of ψ + ∂t u_h that μ weighs.
    pub defects: [Defect; 2],
    /// ∫ (‖∂t E‖ + s ‖E‖)
    pub space: EllipticSum,
    /// ‖E‖ at the step's end.
    pub at_end: EllipticSum,
    /// 𝓡 at the step's end.
    pub closing: WeakResidual,
    /// ∫ ‖(f − Π f)/m‖
    pub projection: Term,
    pub weak: WeakTerms,
}

impl StepTerms {
    pub const ZERO: Self = Self {
        sudden: Term::ZERO,
        source: Term::ZERO,
        time: Term::ZERO,
        defects: [Defect {
            integral: 0.0,
            moment: 0.0,
        }; 2],
        space: EllipticSum::ZERO,
        at_end: EllipticSum::ZERO,
        closing: WeakResidual::UNKNOWN,
        projection: Term::ZERO,
        weak: WeakTerms::ZERO,
    };

    /// All of ∫ ‖ψ + ∂t u_h‖.
    pub fn whole_defect(&self) -> f64 {
        (self.defects.iter()).fold(self.time.value(), |sum, defect| sum + defect.integral)
    }
}
