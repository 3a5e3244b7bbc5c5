//! What an elliptic estimator takes and gives.

use crate::estimate::attribution::Norm;
use crate::estimate::constants::Response;
use crate::estimate::rigour::{Rigour, Term};
use crate::estimate::weak::WeakResidual;
use crate::fem::CellField;
use crate::forms::Load;

/// A discrete solution u of the elliptic problem with the right side f̂ + mψ + s m u.
#[derive(Clone, Copy)]
pub(in crate::estimate) struct EllipticSolution<'a> {
    pub u: &'a [f64],
    pub psi: &'a [f64],
    /// The data, as a combination of loads.
    pub loads: &'a [(f64, &'a Load)],
}

pub(in crate::estimate) trait EllipticEstimator: Send + Sync {
    /// An estimate of, or a bound on, the largest error of a Galerkin solution with accurate integrals.
    fn estimate(&self, galerkin: EllipticSolution, response: &Response, with_local: bool) -> Eta;
}

/// The part of η that comes from a flux ρ.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::estimate) struct FluxPart {
    /// C_q ‖ρ/√a‖_q
    pub bound: f64,
    /// ‖ρ/√a‖₂
    pub energy: f64,
}

/// A value of the estimator.
#[derive(Clone, Debug)]
pub(in crate::estimate) struct Eta {
    pub total: Term,
    /// It has the rigour of the total, as have the next two.
    pub flux: FluxPart,
    /// The residual's weaker norms, if the run uses smoothing.
    pub weak: WeakResidual,
    /// 𝓔, a bound of ‖√a ∇E‖₂ but for the known part of E. Only a proof with convection needs it.
    pub gradient: f64,
    /// The cells' indicators, if they were asked for.
    pub local: CellField,
    /// The norm of those that is about the total.
    pub norm: Norm,
    /// Those for `weak`, up to a factor. Their squares add up.
    pub weak_local: CellField,
}

impl Eta {
    pub(super) fn new(total: Term, local: CellField, norm: Norm) -> Self {
        Self {
            total,
            flux: FluxPart::default(),
            weak: WeakResidual::ZERO,
            gradient: 0.0,
            local,
            norm,
            weak_local: CellField::default(),
        }
    }

    /// The largest of the cells' `indicators`.
    pub(super) fn largest(indicators: CellField, rigour: &Rigour, with_local: bool) -> Self {
        let total = Term::new(indicators.max_norm(), rigour.clone());
        Self::new(
            total,
            if with_local {
                indicators
            } else {
                CellField::default()
            },
            Norm::Max,
        )
    }

    /// Adds a term that belongs to the cells in proportion to `weights`.
    pub(super) fn add(&mut self, term: Term, weights: impl FnOnce() -> CellField) {
        if !self.local.is_empty() && term.value() > 0.0 {
            let weights = weights();
            let factor = term.value() / weights.max_norm().max(f64::MIN_POSITIVE);
            self.local.add_scaled(factor, &weights);
        }
        self.total += term;
    }
}
