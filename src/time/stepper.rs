//! Runs a scheme along a time mesh.

use std::sync::Arc;

use super::collocation::{Collocation, LOBATTO, RADAU};
use super::euler::Euler;
use super::evolution::{Evolution, State};
use super::mesh::TimeMesh;
use super::polynomial::Interpolation;
use super::scheme::{Scheme, StepLoads, StepResult};
use crate::error::{Error, Result};
use crate::fem::lobatto_points;
use crate::forms::{Account, Load};
use crate::linear::{combine, max_norm};
use crate::problem::{self, TimePlan};

/// The smoothed start is used if it divides ‖ψ^0‖ by this. Mere noise in ψ^0 costs less than the
/// shift of a whole substep would.
const SMOOTHING_GAIN: f64 = 8.0;

/// Boundary values that differ by this part of the solution are the same but for rounding.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

pub(crate) struct Stepper {
    evolution: Arc<dyn Evolution>,
    mesh: Arc<TimeMesh>,
    scheme: Box<dyn Scheme>,
    for_estimator: bool,
    /// Lobatto's ψ^j is computed from ψ^(j−1), and keeps its errors.
    carries_psi: bool,
    /// The data at the nodes of the latest step, or at t = 0 before the first.
    pub loads: Vec<Arc<Load>>,
    /// Those of the next step, if they were taken early.
    next_loads: Option<Result<Vec<Arc<Load>>>>,
}

impl Stepper {
    pub fn new(
        evolution: Arc<dyn Evolution>,
        mesh: &Arc<TimeMesh>,
        plan: &TimePlan,
        for_estimator: bool,
    ) -> Result<Self> {
        let (problem, times) = (evolution.clone(), mesh.clone());
        let scheme: Box<dyn Scheme> = match plan.scheme {
            problem::Scheme::Euler => Box::new(Euler::new(problem, times, plan.order)),
            problem::Scheme::Radau => Box::new(Collocation::new(problem, times, RADAU)?),
            problem::Scheme::Lobatto => Box::new(Collocation::new(problem, times, LOBATTO)?),
        };
        Ok(Self {
            loads: evolution.loads(&[0.0])?.into_iter().map(Arc::new).collect(),
            evolution,
            mesh: mesh.clone(),
            scheme,
            for_estimator,
            carries_psi: plan.scheme == problem::Scheme::Lobatto,
            next_loads: None,
        })
    }

    /// The fractions of a step at which `loads` are taken.
    pub fn nodes(&self) -> &[f64] {
        self.scheme.nodes()
    }

    /// Factors what step `j` needs, unless that is at hand.
    pub fn prepare(&mut self, j: usize) -> Result<()> {
        if self.mesh.is_switch(j) {
            return Ok(());
        }
        self.scheme.prepare(j)
    }

    pub fn factorisations(&self) -> usize {
        self.scheme.factorisations()
    }

    /// The warning that a step was too long for Newton's method, if one was.
    pub fn cut_warning(&self) -> Option<String> {
        let t = self.mesh.nodes[self.scheme.first_cut()?];
        Some(format!(
            "Newton's method needed shorter steps, first in the one to t = {t}. The solution changes fast there, so take more steps for accuracy"
        ))
    }

    /// The state at t = 0.
    pub fn start(&self, u: Vec<f64>) -> Result<State> {
        let first_step = if self.mesh.is_switch(1) { 2 } else { 1 };
        Ok(State {
            index: 0,
            t: 0.0,
            psi: self.initial_psi(0.0, &u, first_step)?,
            account: Account::default(),
            u,
        })
    }

    /// ψ^0, from the paper's definition (m ψ, χ)_h = a_h(u_h, χ) − (f, χ)_h, or ψ after a switch. Step
    /// `j` comes next. Only here does ψ cost a solve.
    fn initial_psi(&self, t: f64, u: &[f64], j: usize) -> Result<Vec<f64>> {
        let (dirichlet, mut psi) = (self.evolution.dirichlet(), vec![0.0; u.len()]);
        // The flows at t = 0 need it too. No result is reported just after a switch.
        let for_flows = t == 0.0 && !dirichlet.nodes.is_empty();
        if !self.for_estimator && !self.carries_psi && !for_flows {
            return Ok(psi);
        }
        if dirichlet.uses_t() {
            dirichlet.impose(&self.boundary_rate(j, false)?, &mut psi);
        }
        (self.evolution).solve_psi(t, u, self.latest_load(), &mut psi)?;
        Ok(psi)
    }

    fn latest_load(&self) -> &Arc<Load> {
        &self.loads[self.loads.len() - 1]
    }

    /// A state for the estimator to start from instead of `start`, if that one is very rough.
    ///
    /// Where u0 disagrees with a boundary condition, ψ^0 grows as 1/h or 1/h², and η_t with it. The
    /// bound holds from any start, so one Euler step with the data held still may smooth it first.
    pub fn smoothed(&self, start: &State) -> Result<Option<State>> {
        if self.mesh.is_switch(1) {
            return Ok(None);
        }
        let dirichlet = self.evolution.dirichlet();
        let mut free = start.psi.clone();
        dirichlet.clear(&mut free);
        let (h, drop) = if let Some(sequences) = self.scheme.euler_sequences() {
            let h = self.mesh.sizes[0] / self.nodes().len() as f64;
            (h, sequences.drop_over(h, &free)?)
        } else {
            let h = self.mesh.sizes[0] / 3.0;
            let mut sequences = self.evolution.euler_sequences(&[h], 1);
            sequences.prepare(1, h)?;
            (h, sequences.drop_over(h, &free)?)
        };
        let psi = combine([(1.0, &start.psi[..]), (-1.0, &free), (1.0 / h, &drop)]);
        let u = combine([(1.0, &start.u[..]), (-1.0, &drop)]);
        let helps = max_norm(&start.psi) > SMOOTHING_GAIN * max_norm(&psi);
        Ok(helps.then_some(State {
            index: 0,
            t: 0.0,
            u,
            psi,
            account: Account::default(),
        }))
    }

    /// −∂t u_D at the start or the end of step `j`, from an interpolant of high degree.
    fn boundary_rate(&self, j: usize, at_end: bool) -> Result<Vec<f64>> {
        let times = lobatto_points(self.nodes().len() + 2)
            .iter()
            .map(|&s| self.mesh.at(j, s))
            .collect();
        let interpolation = Interpolation::new(self.mesh.step(j), times);
        let side = if at_end {
            interpolation.nodes.len() - 1
        } else {
            0
        };
        let values = interpolation
            .nodes
            .iter()
            .map(|&t| self.evolution.dirichlet().values(t));
        let values = values.collect::<Result<Vec<_>>>()?;
        let weights = (interpolation.basis.iter())
            .map(|basis| -basis.derivative().0[side] / interpolation.tau());
        Ok(combine(
            weights.zip(values.iter().map(|values| &values[..])),
        ))
    }

    /// Gives ψ^j the boundary values −∂t u_D, where those of the stages are only of second order.
    /// The free rows of M ψ stay, and so does the solution.
    fn correct_on_boundary(&self, j: usize, psi: &mut [f64]) -> Result<()> {
        let rates = self.boundary_rate(j, true)?;
        (self.evolution.jump(self.mesh.nodes[j], psi, &rates)).map(drop)
    }

    /// The data at the nodes of step `j`, given those of the step before.
    fn loads_of(&self, j: usize) -> Result<Vec<Arc<Load>>> {
        let (first, nodes) = (self.latest_load().clone(), self.nodes());
        if !self.evolution.loads_use_t() {
            return Ok(vec![first; nodes.len()]);
        }
        let times: Vec<f64> = nodes[1..].iter().map(|&s| self.mesh.at(j, s)).collect();
        let others = self.evolution.loads(&times)?.into_iter().map(Arc::new);
        Ok(std::iter::once(first).chain(others).collect())
    }

    /// Whether the switch of step `j` changes u at the fixed nodes by more than round-off.
    fn jumps(&self, j: usize, u: &[f64]) -> Result<bool> {
        let dirichlet = self.evolution.dirichlet();
        if !dirichlet.uses_t() {
            return Ok(false);
        }
        let jump = dirichlet.distances(&self.latest_load().values, u);
        // Values that only kink still move while the switch lasts.
        let mut rate = max_norm(&self.boundary_rate(j + 1, false)?);
        if j > 1 {
            rate += max_norm(&self.boundary_rate(j - 1, true)?);
        }
        let noise = ROUNDING * max_norm(u) + 2.0 * rate * self.mesh.step(j).tau();
        Ok(max_norm(&jump) > noise)
    }

    /// Crosses the switch of step `j`. No time passes, so the free rows of M u stay.
    fn cross_switch(&mut self, j: usize, last: &State) -> Result<StepResult> {
        let after = self.evolution.loads(&[self.mesh.nodes[j]])?;
        self.loads = vec![self.latest_load().clone(); self.nodes().len() - 1];
        self.loads.extend(after.into_iter().map(Arc::new));
        let (t, mut u, mut account) = (self.mesh.nodes[j], last.u.clone(), last.account.clone());
        if self.jumps(j, &u)? {
            let values = &self.latest_load().values;
            account.add_scaled(1.0, &self.evolution.jump(t, &mut u, values)?);
        }
        Ok(StepResult {
            psi: self.initial_psi(t, &u, j + 1)?,
            u,
            account,
        })
    }

    /// Takes step `j` with the scheme.
    fn take_step(&mut self, j: usize, last: &State) -> Result<StepResult> {
        self.loads = self.next_loads.take().unwrap_or_else(|| self.loads_of(j))?;
        if self.scheme.looks_ahead(j) && self.evolution.can_look_ahead() {
            self.next_loads = Some(self.loads_of(j + 1));
        }
        let loads = StepLoads {
            own: &self.loads,
            next: self
                .next_loads
                .as_ref()
                .and_then(|next| next.as_deref().ok()),
        };
        let mut result = self.scheme.advance(last, loads)?;
        let dirichlet = self.evolution.dirichlet();
        if self.carries_psi && dirichlet.uses_t() {
            self.correct_on_boundary(j, &mut result.psi)?;
        }
        dirichlet.impose(&self.latest_load().values, &mut result.u);
        Ok(result)
    }

    /// The state one prepared step after `last`.
    pub fn advance(&mut self, last: &State) -> Result<State> {
        let j = last.index + 1;
        self.loads.drain(..self.loads.len() - 1);
        let StepResult { u, psi, account } = match self.mesh.is_switch(j) {
            true => self.cross_switch(j, last)?,
            false => self.take_step(j, last)?,
        };
        let t = self.mesh.nodes[j];
        if !(max_norm(&u) + max_norm(&psi)).is_finite() {
            return Err(Error::computation(
                format!("the solution overflowed at t = {t}"),
                "check the sign of the reaction and the size of the data, or rescale the problem",
            ));
        }
        Ok(State {
            index: j,
            t,
            u,
            psi,
            account,
        })
    }
}
