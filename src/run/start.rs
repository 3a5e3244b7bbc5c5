//! The first state of a run: the initial value, or the steady solution.

use std::sync::Arc;
use std::time::Instant;

use super::diagnostics::Diagnostics;
use super::report::Seconds;
use super::shock;
use crate::error::{Error, Result};
use crate::fem::Piecewise;
use crate::forms::{
    Discretisation, EllipticSolver, Load, interpolate, mass_projection, ritz_projection, shift,
};
use crate::linear::max_norm;
use crate::problem::limits::{INNER_IDLE_BYTES, MAX_IDLE_BYTES};
use crate::problem::{Model, Plan, Projection, TimePlan};
use crate::time::{LinearEvolution, Onset, Schedule, State, Stepper, TimeMesh};

/// Does `work`, and adds the time that it takes to `seconds`.
pub(super) fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *seconds += start.elapsed().as_secs_f64();
    result
}

pub(super) struct Start {
    pub state: State,
    /// The data at t = 0.
    pub loads: Vec<Arc<Load>>,
    /// `None` for the steady problem.
    pub stepper: Option<Stepper>,
    /// What was factored with the accurate matrices. The estimator may need it again.
    pub solver: Option<EllipticSolver>,
    /// `None` for the steady problem.
    pub schedule: Option<Schedule>,
    /// A warning for a shock that the steps do not resolve.
    pub unresolved_shock: Option<String>,
    /// A projected u_h^0 without its boundary values.
    pub unheld: Option<Vec<f64>>,
}

/// u_h^0, with what was found on the way.
struct InitialValue {
    u: Vec<f64>,
    unheld: Option<Vec<f64>>,
    solver: Option<EllipticSolver>,
}

impl Start {
    pub fn transient(
        model: &Model,
        plan: &Plan,
        time: &TimePlan,
        given: &TimeMesh,
        discretisation: &Discretisation,
        diagnostics: &Diagnostics,
        seconds: &mut Seconds,
    ) -> Result<Self> {
        let Discretisation {
            space, boundary, ..
        } = discretisation;
        let started = Instant::now();
        let u0 = Piecewise::new(&model.materials, |material| &material.initial);
        let interpolant = interpolate(space, &boundary.dirichlet, &u0)?;
        let jump = diagnostics.initial_jump(&u0, &interpolant)?;
        // A spike that the samples miss is as rough as a jump.
        let is_rough = jump.is_some() || discretisation.initial.is_missed;
        let onset = Onset {
            is_shock: is_rough
                || shock::at_a_wall(model, space, boundary, &interpolant, given.end())?,
            fastest_time: fastest_time(discretisation),
        };
        let schedule = Schedule::new(time, given, &model.timeline, onset);
        seconds.assemble += started.elapsed().as_secs_f64();

        let mesh = &schedule.mesh;
        let prepare = || -> Result<Stepper> {
            let idle_bytes = match mesh.steps() > given.steps() {
                true => INNER_IDLE_BYTES,
                false => MAX_IDLE_BYTES,
            };
            let evolution = Arc::new(LinearEvolution::new(discretisation, idle_bytes));
            let mut stepper = Stepper::new(evolution, mesh, time, plan.estimator.is_some())?;
            stepper.prepare(1)?;
            Ok(stepper)
        };
        let projection = projection(plan.projection, &u0, is_rough);
        let project = || initial_value(model, projection, interpolant, mesh.end(), discretisation);
        let (initial, stepper) = timed(&mut seconds.factor, || rayon::join(project, prepare));
        let (InitialValue { u, unheld, solver }, stepper) = (initial?, stepper?);
        Ok(Self {
            state: timed(&mut seconds.step, || stepper.start(u))?,
            loads: stepper.loads.clone(),
            stepper: Some(stepper),
            solver,
            schedule: Some(schedule),
            unresolved_shock: jump.filter(|_| !time.resolve),
            unheld,
        })
    }

    pub fn steady(discretisation: &Discretisation, seconds: &mut Seconds) -> Result<Self> {
        let Discretisation {
            boundary,
            matrices,
            loads,
            solver,
            ..
        } = discretisation;
        let load = timed(&mut seconds.assemble, || loads.at(&[0.0]))?.swap_remove(0);
        let solver = EllipticSolver::new(matrices.of_scheme(), 0.0, solver);
        timed(&mut seconds.factor, || solver.factor())?;
        let mut u = boundary.dirichlet.extended(&load.values);
        timed(&mut seconds.step, || {
            solver.solve_refined(&load.vector, &mut u)
        })?;
        if !max_norm(&u).is_finite() {
            return Err(Error::computation(
                "the steady solution overflowed",
                "check the size of the data, or rescale the problem",
            ));
        }
        Ok(Self {
            state: State {
                index: 0,
                t: 0.0,
                psi: vec![0.0; u.len()],
                balance: load.rates.plus(1.0, discretisation.ledger().rates(&u)),
                u,
            },
            loads: vec![Arc::new(load)],
            stepper: None,
            solver: matrices.lumped.is_none().then_some(solver),
            schedule: None,
            unresolved_shock: None,
            unheld: None,
        })
    }
}

/// min M_ii/K_ii over the free nodes, which is about the time in which the stiffest mode decays.
fn fastest_time(discretisation: &Discretisation) -> f64 {
    let operators = discretisation.matrices.of_scheme();
    let (mass, stiffness) = (
        operators.mass.diagonal(),
        operators.stiffness.matrix.diagonal(),
    );
    let is_fixed = &discretisation.boundary.dirichlet.is_fixed;
    let free = (0..mass.len()).filter(|&i| !is_fixed[i]);
    1.0 / free.map(|i| stiffness[i] / mass[i]).fold(0.0, f64::max)
}

/// The projection to take where this one is `wanted`.
fn projection(wanted: Projection, u0: &Piecewise, is_rough: bool) -> Projection {
    // A constant that agrees with the boundary is its own projection.
    let is_constant = u0.fields().iter().all(|field| field.constant().is_some());
    match wanted {
        Projection::Ritz if is_rough => Projection::Project,
        Projection::Ritz if is_constant => Projection::Interpolate,
        _ => wanted,
    }
}

fn initial_value(
    model: &Model,
    projection: Projection,
    interpolant: Vec<f64>,
    end: f64,
    discretisation: &Discretisation,
) -> Result<InitialValue> {
    let Discretisation {
        space,
        boundary,
        coefficients,
        ..
    } = discretisation;
    let without_solver = |u, unheld| InitialValue {
        u,
        unheld,
        solver: None,
    };
    if projection == Projection::Interpolate {
        return Ok(without_solver(interpolant, None));
    }
    drop(interpolant);
    let u0 = Piecewise::new(&model.materials, |material| &material.initial);
    if projection == Projection::Project {
        let capacity = Piecewise::new(&model.materials, |material| &material.capacity);
        let projection = mass_projection(discretisation, &capacity, &u0)?;
        return Ok(without_solver(projection.held, projection.unheld));
    }
    let shift = shift(coefficients.least_rate, discretisation.pure_neumann, end);
    let solver = EllipticSolver::new(
        &discretisation.matrices.accurate,
        shift,
        &discretisation.solver,
    );
    Ok(InitialValue {
        u: ritz_projection(space, coefficients, boundary, &solver, &u0)?,
        unheld: None,
        solver: Some(solver),
    })
}
