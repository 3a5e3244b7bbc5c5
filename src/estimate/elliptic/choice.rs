//! Chooses the elliptic estimator, and takes out the lumping before it is applied.

use std::sync::Arc;

use super::cell::CellResiduals;
use super::eta::{EllipticEstimator, EllipticSolution, Eta};
use super::flux::FluxBound;
use super::interval::IntervalBound;
use super::residual::ResidualEstimate;
use crate::error::Result;
use crate::estimate::constants::{OperatorBounds, Response};
use crate::estimate::rigour::{Reason, Rigour, Term};
use crate::fem::{Blockwise, Extremes, Space};
use crate::forms::{Boundary, EllipticSolver};
use crate::linear::{combine, max_norm};
use crate::mesh::Shape;

/// Sweeps of inverse iteration. The norm that they estimate only scales an estimate.
const INVERSE_ITERATIONS: usize = 8;

/// The estimator that suits a run.
pub(in crate::estimate) struct Elliptic {
    space: Arc<Space>,
    estimator: Box<dyn EllipticEstimator>,
    /// With lumped mass, the solver with accurate integrals.
    unlumping: Option<Arc<EllipticSolver>>,
    /// What a negative reaction in a steady problem makes of the errors of one without it.
    pub resonance: Term,
}

impl Elliptic {
    /// `beyond_dirichlet` has the boundary if there are walls or convection. The explicit bounds need neither.
    pub fn new(
        cells: CellResiduals,
        extremes: &Blockwise<Extremes>,
        operator: &OperatorBounds,
        response: &Response,
        beyond_dirichlet: Option<&Arc<Boundary>>,
        solver: &Arc<EllipticSolver>,
        is_lumped: bool,
    ) -> Result<Self> {
        let (space, response) = (cells.space.clone(), response.clone());
        let estimator: Box<dyn EllipticEstimator> =
            match (operator.shape, beyond_dirichlet, &operator.rigour) {
                (Shape::Interval, None, _) => {
                    Box::new(IntervalBound::new(cells, extremes, operator, response))
                }
                // This bound is an order less sharp, so it is used only where it gives a proof.
                (Shape::Triangle, None, Rigour::Proven) => {
                    Box::new(FluxBound::new(cells, extremes, operator, response))
                }
                (Shape::Interval | Shape::Triangle, boundary, _) => {
                    Box::new(ResidualEstimate::new(
                        cells,
                        extremes,
                        operator.shift,
                        response,
                        boundary.cloned(),
                    ))
                }
            };
        Ok(Self {
            resonance: resonance(-operator.shifted_rate(), space.size(), solver)?,
            unlumping: is_lumped.then(|| solver.clone()),
            space,
            estimator,
        })
    }

    /// η(y_h, g) for a solution of the scheme's elliptic problem.
    pub fn eta(&self, y: EllipticSolution, with_local: bool) -> Result<Eta> {
        let mut eta = match &self.unlumping {
            None => self.estimator.estimate(y, with_local),
            Some(solver) => {
                let z = lumping_error(solver, y)?;
                let u = &combine([(1.0, y.u), (1.0, &z[..])]);
                let psi = &combine([(1.0, y.psi), (-solver.shift, &z[..])]);
                let mut eta = self
                    .estimator
                    .estimate(EllipticSolution { u, psi, ..y }, with_local);
                eta.add(Term::proven(self.space.norm(&z)), || {
                    self.space.cell_norms(&z)
                });
                eta
            }
        };
        eta.total = eta.total * self.resonance.clone();
        Ok(eta)
    }
}

/// z_h, which turns y_h into the Galerkin solution with accurate integrals (guarantee.md, step 4).
fn lumping_error(solver: &EllipticSolver, y: EllipticSolution) -> Result<Vec<f64>> {
    let sources = y
        .loads
        .iter()
        .map(|&(weight, load)| (weight, &load.accurate[..]));
    let mass_psi = solver.operators.mass_times(y.psi);
    let loads: Vec<_> = sources.chain([(1.0, &mass_psi[..])]).collect();
    solver.response(&solver.operators.residual(&loads, y.u))
}

/// 1 + |c_min| ‖ℒ⁻¹m‖ if the reaction is negative, with the norm from inverse iteration on the signs.
fn resonance(growth: f64, size: usize, solver: &EllipticSolver) -> Result<Term> {
    if growth <= 0.0 {
        return Ok(Term::proven(1.0));
    }
    let mut norm = max_norm(&solver.response_to(&vec![1.0; size])?);
    // The nearest eigenfunction may be odd, and then a constant does not excite it.
    let mut v: Vec<f64> = (0..size).map(|i| ((i * i) as f64).sin()).collect();
    for _ in 0..INVERSE_ITERATIONS {
        v = solver.response_to(&v.iter().map(|v| v.signum()).collect::<Vec<_>>())?;
        norm = norm.max(max_norm(&v));
    }
    Ok(Term::estimated(
        1.0 + growth * norm,
        Reason::NegativeReaction,
    ))
}
