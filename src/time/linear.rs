//! The linear problem M u′ + K u = F(t), whose implicit steps reuse their factors.

use std::sync::{Arc, Mutex, MutexGuard};

use nalgebra::Matrix2;

use super::evolution::{
    Combination, EulerSequences, Evolution, ImplicitStep, Stage, Stages, State, Weights,
};
use super::factors::Factors;
use crate::error::Result;
use crate::fem::Space;
use crate::forms::{
    Account, Balance, Boundary, Dirichlet, Discretisation, Ledger, Load, Loads, Operators,
};
use crate::linear::{
    DirectSolver, EulerIterate, JacobiCg, LinearSolver, Matrix, Substep, Unknowns, combine,
};

pub(crate) struct LinearEvolution {
    pub(super) space: Arc<Space>,
    boundary: Arc<Boundary>,
    loads: Arc<Loads>,
    operators: Operators,
    solver: Arc<dyn LinearSolver>,
    pub(super) ledger: Arc<Ledger>,
    /// The memory for factors that wait for a later step.
    idle_bytes: usize,
}

impl LinearEvolution {
    pub fn new(discretisation: &Discretisation, idle_bytes: usize) -> Self {
        Self {
            space: discretisation.space.clone(),
            boundary: discretisation.boundary.clone(),
            loads: discretisation.loads.clone(),
            operators: discretisation.matrices.of_scheme().clone(),
            solver: discretisation.solver.clone(),
            ledger: Arc::new(discretisation.ledger()),
            idle_bytes,
        }
    }

    /// Solves the free rows of M v = `rhs`. The fixed entries of `v` stay.
    fn solve_mass(&self, rhs: &[f64], v: &mut [f64]) -> Result<()> {
        let solver = JacobiCg::new(&self.dirichlet().is_fixed);
        solver.factor(self.operators.mass.clone())?.solve(rhs, v)
    }
}

impl Evolution for LinearEvolution {
    fn loads(&self, times: &[f64]) -> Result<Vec<Load>> {
        self.loads.at(times)
    }

    fn loads_use_t(&self) -> bool {
        self.loads.use_t()
    }

    fn can_look_ahead(&self) -> bool {
        !self.loads.are_large()
    }

    fn is_small(&self) -> bool {
        self.space.is_small()
    }

    fn dirichlet(&self) -> &Dirichlet {
        &self.boundary.dirichlet
    }

    fn solve_psi(&self, _: f64, u: &[f64], load: &Load, psi: &mut [f64]) -> Result<()> {
        let mut defect = self.operators.residual(&[(1.0, &load.vector)], u);
        defect.iter_mut().for_each(|entry| *entry = -*entry);
        self.solve_mass(&defect, psi)
    }

    fn jump(&self, _: f64, u: &mut [f64], values: &[f64]) -> Result<Account> {
        let dirichlet = self.dirichlet();
        let mut change = dirichlet.extended(&dirichlet.distances(values, u));
        self.solve_mass(&vec![0.0; u.len()], &mut change)?;
        (u.iter_mut().zip(&change)).for_each(|(u, change)| *u += change);
        dirichlet.impose(values, u);
        Ok(self.ledger.content(&change).into())
    }

    fn euler_sequences(&self, sizes: &[f64], count: usize) -> Box<dyn EulerSequences> {
        Box::new(LinearSequences {
            operators: self.operators.clone(),
            solver: self.solver.clone(),
            factors: Factors::new(sizes, count, self.solver.factor_bytes(), self.idle_bytes),
            count,
            ledger: self.ledger.clone(),
            sequences: Vec::new(),
        })
    }

    fn stages(&self, sizes: &[f64], inverse: Matrix2<f64>) -> Result<Box<dyn Stages>> {
        let solver = DirectSolver::new(&Unknowns {
            pattern: &self.operators.mass.pattern.doubled(),
            is_fixed: &self.dirichlet().is_fixed.repeat(2),
            points: &self.space.points.repeat(2),
            is_definite: false,
        });
        Ok(Box::new(LinearStages {
            ledger: self.ledger.clone(),
            operators: self.operators.clone(),
            boundary: self.boundary.clone(),
            inverse,
            factors: Factors::new(sizes, 1, solver.factor_bytes(), self.idle_bytes),
            solver: Box::new(solver),
        }))
    }
}

/// Each substep solves for its increment: (M/h + K)(v_new − v) = F̂ − K v.
///
/// That keeps the round-off of the factors, which the extrapolation would amplify, out of v.
struct LinearSequences {
    operators: Operators,
    solver: Arc<dyn LinearSolver>,
    factors: Factors,
    count: usize,
    /// In the order of the iterates, once they have begun.
    ledger: Arc<Ledger>,
    sequences: Vec<Mutex<Sequence>>,
}

struct Sequence {
    iterate: Box<dyn EulerIterate>,
    /// Its balance, but for the content of its latest v.
    balance: Balance,
}

impl LinearSequences {
    fn substep<'a>(&'a self, step: &'a ImplicitStep) -> Substep<'a> {
        Substep {
            factor: self.factors.get(step.length),
            loads: &step.load.vectors,
            values: &step.values,
        }
    }

    fn sequence(&self, index: usize) -> MutexGuard<'_, Sequence> {
        (self.sequences[index].lock()).unwrap_or_else(|poison| poison.into_inner())
    }
}

impl EulerSequences for LinearSequences {
    fn prepare(&mut self, j: usize, tau: f64) -> Result<()> {
        let lengths: Vec<f64> = (1..=self.count).map(|l| tau / l as f64).collect();
        (self.factors).prepare(j, &lengths, &|h| {
            self.solver.factor(self.operators.shifted(1.0 / h))
        })
    }

    fn factorisations(&self) -> usize {
        self.factors.count
    }

    fn start(&mut self, u: &[f64]) {
        let is_first = std::mem::take(&mut self.sequences).is_empty();
        let iterates = (self.solver).iterates(&self.operators.stiffness, u, self.count);
        if is_first {
            self.ledger = Arc::new(self.ledger.map(|part| iterates[0].adopted(part)));
        }
        let balance = Balance::default().plus(-1.0, self.ledger.content(iterates[0].values()));
        let sequence = |iterate| Mutex::new(Sequence { iterate, balance });
        self.sequences = iterates.into_iter().map(sequence).collect();
    }

    fn advance(
        &self,
        sequence: usize,
        steps: &[ImplicitStep],
        next: Option<&ImplicitStep>,
    ) -> Result<()> {
        let Sequence { iterate, balance } = &mut *self.sequence(sequence);
        for (i, step) in steps.iter().enumerate() {
            let next = steps.get(i + 1).or(next);
            iterate.step(self.substep(step), next.map(|next| self.substep(next)))?;
            let rates = step
                .load
                .rates
                .plus(1.0, self.ledger.rates(iterate.values()));
            *balance = balance.plus(step.length, rates);
        }
        Ok(())
    }

    fn combine(&mut self, weights: &[Weights]) -> Combination {
        let sequences: Vec<_> = (0..self.count).map(|index| self.sequence(index)).collect();
        let terms = || weights.iter().zip(&sequences);
        let values = combine(terms().map(|(weights, own)| (weights.value, own.iterate.values())));
        let increments = terms().map(|(weights, own)| (weights.increment, own.iterate.increment()));
        let balance = Balance::combined(terms().map(|(weights, own)| (weights.value, own.balance)));
        Combination {
            account: balance.plus(1.0, self.ledger.content(&values)).into(),
            values: sequences[0].iterate.reordered(values),
            increments: sequences[0].iterate.reordered(combine(increments)),
        }
    }

    fn drop_over(&self, length: f64, psi: &[f64]) -> Result<Vec<f64>> {
        let mut drop = vec![0.0; psi.len()];
        self.factors
            .get(length)
            .solve(&self.operators.mass_times(psi), &mut drop)?;
        Ok(drop)
    }
}

/// Both stages are one system of twice the size.
struct LinearStages {
    ledger: Arc<Ledger>,
    operators: Operators,
    boundary: Arc<Boundary>,
    inverse: Matrix2<f64>,
    solver: Box<dyn LinearSolver>,
    factors: Factors,
}

impl Stages for LinearStages {
    fn prepare(&mut self, j: usize, tau: f64) -> Result<()> {
        let Operators {
            mass, stiffness, ..
        } = &self.operators;
        self.factors.prepare(j, &[tau], &|tau| {
            let zero = Matrix::zeros(&mass.pattern);
            let block = |i: usize, k: usize| {
                let own = if i == k { &stiffness.matrix } else { &zero };
                own.plus(self.inverse[(i, k)] / tau, mass)
            };
            let matrix =
                Matrix::blocks([[&block(0, 0), &block(0, 1)], [&block(1, 0), &block(1, 1)]]);
            self.solver.factor(Arc::new(matrix))
        })
    }

    fn factorisations(&self) -> usize {
        self.factors.count
    }

    fn solve(&self, tau: f64, last: &State, stages: [Stage; 2]) -> Result<Vec<f64>> {
        let size = last.u.len();
        let minus_stiffness_u = self.operators.residual(&[], &last.u);
        let mass_psi = self.operators.mass_times(&last.psi);
        let (mut rhs, mut increments) = (Vec::with_capacity(2 * size), vec![0.0; 2 * size]);
        for (stage, increment) in stages.into_iter().zip(increments.chunks_mut(size)) {
            let known = [
                (1.0, &minus_stiffness_u[..]),
                (-stage.carried, &mass_psi[..]),
            ];
            rhs.extend(combine(stage.load.vectors.into_iter().chain(known)));
            for (&node, value) in self.boundary.dirichlet.nodes.iter().zip(stage.values) {
                increment[node as usize] = value - last.u[node as usize];
            }
        }
        self.factors.get(tau).solve(&rhs, &mut increments)?;
        Ok(increments)
    }

    fn ledger(&self) -> &Ledger {
        &self.ledger
    }
}
