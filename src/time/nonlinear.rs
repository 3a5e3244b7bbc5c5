//! The problem whose operator depends on t or on u.

use std::sync::Arc;

use nalgebra::Matrix2;

use super::evolution::{EulerSequences, Evolution, Stages};
use super::linear::LinearEvolution;
use super::sequences::{NewtonSequences, needs_a_linear_problem};
use crate::error::Result;
use crate::forms::{Account, Balance, Dirichlet, Discretisation, Load, Moment, Past, Varying};
use crate::linear::{JacobiCg, LinearSolver, combine};

pub(crate) struct NonlinearEvolution {
    /// That of the stand-ins.
    linear: LinearEvolution,
    varying: Arc<Varying>,
}

impl NonlinearEvolution {
    pub fn new(discretisation: &Discretisation, varying: &Arc<Varying>) -> Self {
        Self {
            linear: LinearEvolution::new(discretisation, 0),
            varying: varying.clone(),
        }
    }
}

impl Evolution for NonlinearEvolution {
    fn loads(&self, times: &[f64]) -> Result<Vec<Load>> {
        self.linear.loads(times)
    }

    fn loads_use_t(&self) -> bool {
        self.linear.loads_use_t()
    }

    fn can_look_ahead(&self) -> bool {
        false
    }

    fn is_small(&self) -> bool {
        self.linear.is_small()
    }

    fn dirichlet(&self) -> &Dirichlet {
        self.linear.dirichlet()
    }

    fn solve_psi(&self, t: f64, u: &[f64], load: &Load, psi: &mut [f64]) -> Result<()> {
        let excess = self.varying.excess(Moment::at(t, u), Past::Steady)?.vector;
        let residual =
            (self.varying.operators).residual(&[(1.0, &load.vector), (-1.0, &excess)], u);
        let mass = Arc::new(self.varying.linearised(Moment::at(t, u))?.mass);
        let solver = JacobiCg::new(&self.dirichlet().is_fixed);
        solver
            .factor(mass)?
            .solve(&combine([(-1.0, &residual[..])]), psi)
    }

    /// The stand-in's M spreads the jump, and all heat that this takes counts as having entered.
    fn jump(&self, t: f64, u: &mut [f64], values: &[f64]) -> Result<Account> {
        let from = &u.to_vec();
        let linear = self.linear.jump(t, u, values)?;
        let Account { balance, gained } = self
            .varying
            .excess(Moment::at(t, u), Past::Step { from, length: 1.0 })?
            .rates;
        let balance = Balance::of_entering(balance.stored);
        Ok(linear.plus(&Account { balance, gained }))
    }

    fn euler_sequences(&self, sizes: &[f64], count: usize) -> Box<dyn EulerSequences> {
        Box::new(NewtonSequences::new(
            &self.linear,
            &self.varying,
            sizes,
            count,
        ))
    }

    fn stages(&self, _: &[f64], _: Matrix2<f64>) -> Result<Box<dyn Stages>> {
        needs_a_linear_problem()
    }
}
