//! The equations of one backward Euler step, or of the steady state, where the operator varies.

use super::evolution::Blend;
use crate::error::{Error, Result};
use crate::fem::Space;
use crate::forms::{Account, Balance, Moment, Past, Varying};
use crate::linear::{Equations, Failure, Matrix, Newton, Target, sum, sum_of_magnitudes};

/// A smaller imbalance may be round-off.
const LEAST_IMBALANCE: f64 = 1e-9;

/// r(v) = F̂ − K̄ v − M̄ (v − from)/h − X(v). The last two hold the change of the enthalpy.
pub(super) struct Implicit<'a> {
    varying: &'a Varying,
    t: f64,
    load: &'a Blend<'a>,
    past: Past<'a>,
    /// The values at which the diffusion is held, if it is.
    lagged: Option<Vec<f64>>,
    /// What X added to the balance in a unit of time, at the latest v.
    pub rates: Account,
    /// The heat that the latest residual lost, as a part of what moved.
    imbalance: f64,
}

impl<'a> Implicit<'a> {
    pub fn new(varying: &'a Varying, t: f64, load: &'a Blend<'a>, past: Past<'a>) -> Self {
        Self {
            varying,
            t,
            load,
            past,
            lagged: None,
            rates: Account::default(),
            imbalance: 0.0,
        }
    }

    fn moment<'b>(&'b self, u: &'b [f64]) -> Moment<'b> {
        Moment {
            t: self.t,
            u,
            lagged: self.lagged.as_deref(),
        }
    }

    /// Picard's iteration, for a diffusion that jumps: each of the `passes` holds it at the values of
    /// the one before. That always has a solution, and keeps the heat.
    pub fn solve_lagging(
        &mut self,
        newton: &mut Newton,
        mut v: Vec<f64>,
        target: Target,
        passes: usize,
    ) -> Result<Vec<f64>, Failure> {
        for _ in 0..passes {
            self.lagged = Some(v.clone());
            v = newton.solve(self, v, target)?;
        }
        Ok(v)
    }
}

impl Equations for Implicit<'_> {
    fn residual(&mut self, v: &[f64]) -> Result<Vec<f64>> {
        let (varying, excess) = (
            self.varying,
            self.varying.excess(self.moment(v), self.past)?,
        );
        let stored = match self.past {
            Past::Step { from, length } => varying.mass_times_rate(v, from, length),
            Past::Steady | Past::Rate(_) => Vec::new(),
        };
        let mut loads = self.load.vectors.clone();
        loads.push((-1.0, &excess.vector));
        loads.extend((!stored.is_empty()).then_some((-1.0, &stored[..])));
        let residual = varying.operators.residual(&loads, v);
        let Balance {
            entered, generated, ..
        } = excess.rates.balance;
        let through_faces = varying
            .dirichlet()
            .nodes
            .iter()
            .map(|&node| residual[node as usize].abs());
        let moved = (sum_of_magnitudes(&stored) + excess.rates.balance.stored.abs())
            + (entered.abs() + generated.abs() + through_faces.sum::<f64>());
        self.imbalance = (sum(&residual) - varying.dirichlet().total(&residual)).abs()
            / moved.max(f64::MIN_POSITIVE);
        self.rates = excess.rates;
        Ok(residual)
    }

    fn is_met(&self, tolerance: f64) -> bool {
        self.imbalance <= tolerance.max(LEAST_IMBALANCE)
    }

    fn jacobian(&self, v: &[f64]) -> Result<Matrix> {
        let linearised = self.varying.linearised(self.moment(v))?;
        Ok(match self.past {
            Past::Step { length, .. } => linearised.of_step(length),
            Past::Steady | Past::Rate(_) => linearised.stiffness,
        })
    }
}

/// The error for a `failure` of Newton's method, which tells `when` it happened and a general `remedy`.
pub(super) fn explained(space: &Space, failure: Failure, when: &str, remedy: &str) -> Error {
    let (at, u) = (space.show(space.points[failure.unknown]), failure.value);
    let failed = format!("Newton's method failed {when}, near {at}, where u = {u:.6e}");
    match failure.complaint {
        Some(Error::Computation { cause, remedy }) => {
            Error::computation(format!("{failed}: {cause}"), remedy)
        }
        None => Error::computation(failed, remedy),
        Some(other) => other,
    }
}
