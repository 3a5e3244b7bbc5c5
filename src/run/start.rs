//! The first state of a run: the initial value, or the steady solution.

use std::sync::Arc;
use std::time::Instant;

use super::diagnostics::Diagnostics;
use super::report::Seconds;
use crate::error::{Error, Result};
use crate::fem::Piecewise;
use crate::forms::{Discretisation, EllipticSolver, Load, interpolate, ritz_projection, shift};
use crate::linear::max_norm;
use crate::problem::{Model, Plan, Projection, TimePlan};
use crate::time::{LinearEvolution, State, Stepper, TimeMesh};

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
    /// A warning if the initial value jumps.
    pub jump: Option<String>,
}

/// u_h^0, with what was found on the way.
struct InitialValue {
    u: Vec<f64>,
    solver: Option<EllipticSolver>,
    jump: Option<String>,
}

impl Start {
    pub fn transient(
        model: &Model,
        plan: &Plan,
        time: &TimePlan,
        mesh: &Arc<TimeMesh>,
        discretisation: &Discretisation,
        diagnostics: &Diagnostics,
        seconds: &mut Seconds,
    ) -> Result<Self> {
        let u0 = Piecewise::new(&model.materials, |material| &material.initial);
        let prepare = || -> Result<Stepper> {
            let evolution = Arc::new(LinearEvolution::new(discretisation));
            let mut stepper = Stepper::new(evolution, mesh, time, plan.estimator.is_some())?;
            stepper.prepare(1)?;
            Ok(stepper)
        };
        let project = || {
            initial_value(
                &u0,
                plan.projection,
                mesh.end(),
                discretisation,
                diagnostics,
            )
        };
        let (initial, stepper) = timed(&mut seconds.factor, || rayon::join(project, prepare));
        let (InitialValue { u, solver, jump }, stepper) = (initial?, stepper?);
        Ok(Self {
            state: timed(&mut seconds.step, || stepper.start(u))?,
            loads: stepper.loads.clone(),
            stepper: Some(stepper),
            solver,
            jump,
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
                u,
            },
            loads: vec![Arc::new(load)],
            stepper: None,
            solver: matrices.lumped.is_none().then_some(solver),
            jump: None,
        })
    }
}

fn initial_value(
    u0: &Piecewise,
    projection: Projection,
    end: f64,
    discretisation: &Discretisation,
    diagnostics: &Diagnostics,
) -> Result<InitialValue> {
    let Discretisation {
        space,
        boundary,
        coefficients,
        ..
    } = discretisation;
    let interpolant = interpolate(space, &boundary.dirichlet, u0)?;
    let jump = diagnostics.initial_jump(u0, &interpolant)?;
    // A constant that agrees with the boundary is its own projection.
    let is_constant = u0.fields().iter().all(|field| field.constant().is_some());
    if projection == Projection::Interpolate || jump.is_some() || is_constant {
        return Ok(InitialValue {
            u: interpolant,
            solver: None,
            jump,
        });
    }
    drop(interpolant);
    let shift = shift(coefficients.least_rate, discretisation.pure_neumann, end);
    let solver = EllipticSolver::new(
        &discretisation.matrices.accurate,
        shift,
        &discretisation.solver,
    );
    let u = ritz_projection(space, coefficients, boundary, &solver, u0)?;
    Ok(InitialValue {
        u,
        solver: Some(solver),
        jump,
    })
}
