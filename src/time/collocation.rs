//! Radau IIA and Lobatto IIIA, each with two unknown stages.
//!
//! The stages U_i = u − τ (a_i0 ψ + Σ_k a_ik Ψ_k), with M Ψ_k = K U_k − F̂_k, are solved together.

use std::sync::Arc;

use nalgebra::{Matrix2, Vector2};

use super::evolution::{Evolution, Stage, Stages, State};
use super::mesh::TimeMesh;
use super::scheme::{Scheme, StepLoads, StepResult, interpolated};
use crate::error::Result;
use crate::forms::{Account, Balance};
use crate::linear::combine;

pub(super) struct Tableau {
    /// Where f̂ interpolates f.
    nodes: &'static [f64],
    stages: [f64; 2],
    explicit: [f64; 2],
    implicit: [[f64; 2]; 2],
}

pub(super) const RADAU: Tableau = Tableau {
    nodes: &[0.0, 1.0 / 3.0, 1.0],
    stages: [1.0 / 3.0, 1.0],
    explicit: [0.0, 0.0],
    implicit: [[5.0 / 12.0, -1.0 / 12.0], [0.75, 0.25]],
};

pub(super) const LOBATTO: Tableau = Tableau {
    nodes: &[0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0],
    stages: [0.5, 1.0],
    explicit: [5.0 / 24.0, 1.0 / 6.0],
    implicit: [[1.0 / 3.0, -1.0 / 24.0], [2.0 / 3.0, 1.0 / 6.0]],
};

pub(super) struct Collocation {
    evolution: Arc<dyn Evolution>,
    mesh: Arc<TimeMesh>,
    tableau: Tableau,
    /// The inverse of the tableau's implicit part.
    inverse: Matrix2<f64>,
    stages: Box<dyn Stages>,
}

impl Collocation {
    pub fn new(
        evolution: Arc<dyn Evolution>,
        mesh: Arc<TimeMesh>,
        tableau: Tableau,
    ) -> Result<Self> {
        let [[a, b], [c, d]] = tableau.implicit;
        let inverse = Matrix2::new(d, -b, -c, a) / (a * d - b * c);
        Ok(Self {
            stages: evolution.stages(&mesh.sizes, inverse)?,
            evolution,
            mesh,
            tableau,
            inverse,
        })
    }

    /// What a step adds to the balance, by the tableau's last row. `values` are u and the two stages.
    fn balance(&self, tau: f64, values: [&[f64]; 3], loads: StepLoads) -> Balance {
        let (tableau, ledger) = (&self.tableau, self.stages.ledger());
        let ([inner, end], [first, second]) = (tableau.stages, tableau.implicit[1]);
        let rule = [(0.0, tableau.explicit[1]), (inner, first), (end, second)];
        let rates = (rule.into_iter().zip(values)).map(|((fraction, weight), u)| {
            let load = interpolated(tableau.nodes, loads.own, fraction);
            (tau * weight, load.rates.plus(1.0, ledger.rates(u)))
        });
        let change =
            [(1.0, values[2]), (-1.0, values[0])].map(|(sign, u)| (sign, ledger.content(u)));
        Balance::combined(change.into_iter().chain(rates))
    }
}

impl Scheme for Collocation {
    fn nodes(&self) -> &[f64] {
        self.tableau.nodes
    }

    fn prepare(&mut self, j: usize) -> Result<()> {
        self.stages.prepare(j, self.mesh.sizes[j - 1])
    }

    fn factorisations(&self) -> usize {
        self.stages.factorisations()
    }

    fn advance(&mut self, last: &State, loads: StepLoads) -> Result<StepResult> {
        let (j, tableau) = (last.index + 1, &self.tableau);
        let (tau, carried) = (
            self.mesh.sizes[j - 1],
            self.inverse * Vector2::from(tableau.explicit),
        );
        let stage = |i: usize| -> Result<Stage> {
            Ok(Stage {
                load: interpolated(tableau.nodes, loads.own, tableau.stages[i]),
                carried: carried[i],
                values: self
                    .evolution
                    .dirichlet()
                    .values(self.mesh.at(j, tableau.stages[i]))?,
            })
        };
        let increments = self.stages.solve(tau, last, [stage(0)?, stage(1)?])?;
        let (inner, end) = increments.split_at(last.u.len());
        let [stage, u] = [inner, end].map(|d| combine([(1.0, &last.u[..]), (1.0, d)]));
        Ok(StepResult {
            account: Account::from(self.balance(tau, [&last.u, &stage, &u], loads))
                .plus(&last.account),
            u,
            psi: combine([
                (-self.inverse[(1, 0)] / tau, inner),
                (-self.inverse[(1, 1)] / tau, end),
                (-carried[1], &last.psi[..]),
            ]),
        })
    }
}
