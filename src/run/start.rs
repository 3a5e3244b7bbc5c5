//! The first state of a run: the initial value, or the steady solution.

use std::sync::Arc;
use std::time::Instant;

use super::diagnostics::Diagnostics;
use super::report::Seconds;
use super::shock;
use crate::error::{Error, Result};
use crate::fem::Piecewise;
use crate::forms::{
    Account, Discretisation, EllipticSolver, Load, Moment, Varying, interpolate, mass_projection,
    ritz_projection, shift,
};
use crate::linear::max_norm;
use crate::problem::limits::{INNER_IDLE_BYTES, MAX_IDLE_BYTES};
use crate::problem::{Model, Plan, Projection, TimePlan};
use crate::time::{
    Evolution, LinearEvolution, NonlinearEvolution, Onset, Schedule, State, Stepper, TimeMesh,
    steady_state,
};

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

/// What a run is to solve.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub model: &'a Model,
    pub plan: &'a Plan,
    pub discretisation: &'a Discretisation,
}

/// What the values of u0 at the nodes tell of the start.
struct FirstLook {
    interpolant: Vec<f64>,
    projection: Projection,
    is_shock: bool,
    /// Where u0 jumps, or disagrees with the boundary.
    jump: Option<String>,
}

/// u_h^0, with what was found on the way.
struct InitialValue {
    u: Vec<f64>,
    unheld: Option<Vec<f64>>,
    solver: Option<EllipticSolver>,
}

impl Start {
    /// It starts from the `steady` state, if that is given.
    pub fn transient(
        task: Task,
        (time, given): (&TimePlan, &TimeMesh),
        steady: Option<Vec<f64>>,
        diagnostics: &Diagnostics,
        seconds: &mut Seconds,
    ) -> Result<Self> {
        let Task {
            model,
            plan,
            discretisation,
        } = task;
        let started = Instant::now();
        let first = match steady {
            Some(u) => FirstLook::at_steady_state(u),
            None => FirstLook::at_initial_value(task, diagnostics, given.end())?,
        };
        let onset = Onset {
            is_shock: first.is_shock,
            fastest_time: fastest_time(discretisation),
        };
        let schedule = Schedule::new(time, given, &model.timeline, onset);
        seconds.assemble += started.elapsed().as_secs_f64();

        let mesh = &schedule.mesh;
        let prepare = || -> Result<Stepper> {
            let evolution = evolution(discretisation, mesh.steps() > given.steps());
            let mut stepper = Stepper::new(evolution, mesh, time, plan.estimator.is_some())?;
            stepper.prepare(1)?;
            Ok(stepper)
        };
        let project = || {
            initial_value(
                model,
                first.projection,
                first.interpolant,
                mesh.end(),
                discretisation,
            )
        };
        let (initial, stepper) = timed(&mut seconds.factor, || rayon::join(project, prepare));
        let (InitialValue { u, unheld, solver }, stepper) = (initial?, stepper?);
        Ok(Self {
            state: timed(&mut seconds.step, || stepper.start(u))?,
            loads: stepper.loads.clone(),
            stepper: Some(stepper),
            solver,
            schedule: Some(schedule),
            unresolved_shock: first.jump.filter(|_| !time.resolve),
            unheld,
        })
    }

    pub fn steady(task: Task, seconds: &mut Seconds) -> Result<Self> {
        let Discretisation {
            matrices,
            loads,
            solver,
            ..
        } = task.discretisation;
        let load = timed(&mut seconds.assemble, || loads.at(&[0.0]))?.swap_remove(0);
        let scheme = EllipticSolver::new(matrices.of_scheme(), 0.0, solver);
        let linear = solve_linear(task.discretisation, &scheme, &load, seconds);
        let (u, excess, solver) = match &task.discretisation.varying {
            None => (
                linear?,
                Account::default(),
                matrices.lumped.is_none().then_some(scheme),
            ),
            Some(varying) => timed(&mut seconds.step, || -> Result<_> {
                drop(scheme);
                let (u, excess) = solve_nonlinear(task, varying, &load, linear.ok())?;
                // The stand-ins may be singular, and errors spread as the Jacobian says.
                let accurate = EllipticSolver::new(&matrices.accurate, 0.0, solver);
                let responding = (task.plan.estimator.as_ref()).map(|_| {
                    accurate.responding_as(varying.linearised(Moment::at(0.0, &u))?.stiffness)
                });
                Ok((u, excess, responding.transpose()?))
            })?,
        };
        let rates = load.rates.plus(1.0, task.discretisation.ledger().rates(&u));
        Ok(Self {
            state: State {
                index: 0,
                t: 0.0,
                psi: vec![0.0; u.len()],
                account: excess.plus(&rates.into()),
                u,
            },
            loads: vec![Arc::new(load)],
            stepper: None,
            solver,
            schedule: None,
            unresolved_shock: None,
            unheld: None,
        })
    }
}

impl FirstLook {
    fn at_steady_state(u: Vec<f64>) -> Self {
        Self {
            interpolant: u,
            projection: Projection::Interpolate,
            is_shock: false,
            jump: None,
        }
    }

    fn at_initial_value(task: Task, diagnostics: &Diagnostics, end: f64) -> Result<Self> {
        let Discretisation {
            space,
            boundary,
            initial,
            ..
        } = task.discretisation;
        let u0 = Piecewise::new(&task.model.materials, |material| &material.initial);
        let interpolant = interpolate(space, &boundary.dirichlet, &u0)?;
        let jump = diagnostics.initial_jump(&u0, &interpolant)?;
        // A spike that the samples miss is as rough as a jump.
        let is_rough = jump.is_some() || initial.is_missed;
        Ok(Self {
            is_shock: is_rough
                || shock::at_a_wall(task.model, task.discretisation, &interpolant, end)?,
            projection: projection(task.plan.projection, &u0, is_rough),
            interpolant,
            jump,
        })
    }
}

fn evolution(discretisation: &Discretisation, has_inner_steps: bool) -> Arc<dyn Evolution> {
    match (&discretisation.varying, has_inner_steps) {
        (Some(varying), _) => Arc::new(NonlinearEvolution::new(discretisation, varying)),
        (None, true) => Arc::new(LinearEvolution::new(discretisation, INNER_IDLE_BYTES)),
        (None, false) => Arc::new(LinearEvolution::new(discretisation, MAX_IDLE_BYTES)),
    }
}

fn solve_linear(
    discretisation: &Discretisation,
    solver: &EllipticSolver,
    load: &Load,
    seconds: &mut Seconds,
) -> Result<Vec<f64>> {
    timed(&mut seconds.factor, || solver.factor())?;
    let mut u = discretisation.boundary.dirichlet.extended(&load.values);
    timed(&mut seconds.step, || {
        solver.solve_refined(&load.vector, &mut u)
    })?;
    if !max_norm(&u).is_finite() {
        return Err(Error::computation(
            "the steady solution overflowed",
            "check the size of the data, or rescale the problem",
        ));
    }
    Ok(u)
}

/// The user's initial value is the first guess. Without one it is the solution of the `linear` stand-ins.
fn solve_nonlinear(
    task: Task,
    varying: &Varying,
    load: &Load,
    linear: Option<Vec<f64>>,
) -> Result<(Vec<f64>, Account)> {
    let Discretisation {
        space,
        boundary,
        pure_neumann,
        ..
    } = task.discretisation;
    let u0 = Piecewise::new(&task.model.materials, |material| &material.initial);
    let (guess, linear) = match task
        .model
        .laws
        .as_ref()
        .filter(|_| u0.constant() == Some(0.0))
    {
        Some(laws) => {
            let mut guess = vec![laws.typical_on_walls; space.size()];
            boundary.dirichlet.impose(&load.values, &mut guess);
            (guess, linear.filter(|_| !pure_neumann))
        }
        None => (interpolate(space, &boundary.dirichlet, &u0)?, None),
    };
    steady_state(
        space,
        varying,
        load,
        linear,
        guess,
        fastest_time(task.discretisation),
    )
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
