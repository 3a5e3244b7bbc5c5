//! The linear problem M u′ + K u = F(t), whose implicit steps reuse their factors.

use std::sync::{Arc, Mutex, MutexGuard};

use nalgebra::Matrix2;

use super::evolution::{
    Combination, EulerSequences, Evolution, ImplicitStep, Stage, Stages, State, Weights,
};
use super::factors::Factors;
use crate::error::Result;
use crate::fem::Space;
use crate::forms::{Boundary, Dirichlet, Discretisation, Load, Loads, Operators};
use crate::linear::{
    DirectSolver, EulerIterate, JacobiCg, LinearSolver, Matrix, Substep, Unknowns, combine,
};

pub(crate) struct LinearEvolution {
    space: Arc<Space>,
    boundary: Arc<Boundary>,
    loads: Arc<Loads>,
    operators: Operators,
    solver: Arc<dyn LinearSolver>,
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
            idle_bytes,
        }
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

    fn defect(&self, u: &[f64], load: &Load) -> Vec<f64> {
        let mut defect = self.operators.residual(&[(1.0, &load.vector)], u);
        defect.iter_mut().for_each(|entry| *entry = -*entry);
        defect
    }

    fn solve_mass(&self, rhs: &[f64], v: &mut [f64]) -> Result<()> {
        let solver = JacobiCg::new(&self.dirichlet().is_fixed);
        solver.factor(self.operators.mass.clone())?.solve(rhs, v)
    }

    fn euler_sequences(&self, sizes: &[f64], count: usize) -> Box<dyn EulerSequences> {
        Box::new(LinearSequences {
            operators: self.operators.clone(),
            solver: self.solver.clone(),
            factors: Factors::new(sizes, count, self.solver.factor_bytes(), self.idle_bytes),
            count,
            iterates: Vec::new(),
        })
    }

    fn stages(&self, sizes: &[f64], inverse: Matrix2<f64>) -> Box<dyn Stages> {
        let solver = DirectSolver::new(&Unknowns {
            pattern: &self.operators.mass.pattern.doubled(),
            is_fixed: &self.dirichlet().is_fixed.repeat(2),
            points: &self.space.points.repeat(2),
            is_definite: false,
        });
        Box::new(LinearStages {
            operators: self.operators.clone(),
            boundary: self.boundary.clone(),
            inverse,
            factors: Factors::new(sizes, 1, solver.factor_bytes(), self.idle_bytes),
            solver: Box::new(solver),
        })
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
    iterates: Vec<Mutex<Box<dyn EulerIterate>>>,
}

impl LinearSequences {
    fn substep<'a>(&'a self, step: &'a ImplicitStep) -> Substep<'a> {
        Substep {
            factor: self.factors.get(step.length),
            loads: &step.loads,
            values: &step.values,
        }
    }

    fn iterate(&self, sequence: usize) -> MutexGuard<'_, Box<dyn EulerIterate>> {
        (self.iterates[sequence].lock()).unwrap_or_else(|poison| poison.into_inner())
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
        self.iterates.clear();
        let iterates = self
            .solver
            .iterates(&self.operators.stiffness, u, self.count);
        self.iterates = iterates.into_iter().map(Mutex::new).collect();
    }

    fn advance(
        &self,
        sequence: usize,
        steps: &[ImplicitStep],
        next: Option<&ImplicitStep>,
    ) -> Result<()> {
        let mut iterate = self.iterate(sequence);
        for (i, step) in steps.iter().enumerate() {
            let next = steps.get(i + 1).or(next);
            iterate.step(self.substep(step), next.map(|next| self.substep(next)))?;
        }
        Ok(())
    }

    fn combine(&self, weights: &[Weights]) -> Combination {
        let iterates: Vec<_> = (0..self.count)
            .map(|sequence| self.iterate(sequence))
            .collect();
        let terms = || weights.iter().zip(&iterates);
        let values = terms().map(|(weights, iterate)| (weights.value, iterate.values()));
        let increments = terms().map(|(weights, iterate)| (weights.increment, iterate.increment()));
        Combination {
            values: iterates[0].reordered(combine(values)),
            increments: iterates[0].reordered(combine(increments)),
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
    operators: Operators,
    boundary: Arc<Boundary>,
    inverse: Matrix2<f64>,
    solver: Box<dyn LinearSolver>,
    factors: Factors,
}

impl Stages for LinearStages {
    fn prepare(&mut self, j: usize, tau: f64) -> Result<()> {
        let Operators { mass, stiffness } = &self.operators;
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
            rhs.extend(combine(stage.loads.into_iter().chain(known)));
            for (&node, value) in self.boundary.dirichlet.nodes.iter().zip(stage.values) {
                increment[node as usize] = value - last.u[node as usize];
            }
        }
        self.factors.get(tau).solve(&rhs, &mut increments)?;
        Ok(increments)
    }
}
