//! Sets a run up: its matrices, its first state, its estimator and its first warnings.

use std::collections::VecDeque;
use std::sync::Arc;

use super::diagnostics::Diagnostics;
use super::gauge::Gauge;
use super::jump::BoundaryJump;
use super::report::Seconds;
use super::start::{Start, Task, timed};
use super::stream::Run;
use crate::error::Result;
use crate::estimate::{Detail, Estimator, SteadyError, Timing};
use crate::forms::Discretisation;
use crate::linear::max_norm;
use crate::problem::{Model, Plan, Timeline};
use crate::time::{Report, TimeMesh};

/// Gives the system back what the set-up has freed. The steps would reuse only a part of it.
fn release_free_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this changes no allocation that is in use.
    unsafe {
        libc::malloc_trim(0)
    };
}

/// The steady state of the data at t = 0, and its error unless the estimator is off.
fn steady_start(
    model: &Model,
    plan: &Plan,
    detail: Detail,
) -> Result<(Vec<f64>, Option<SteadyError>)> {
    let model = Model {
        steady_start: false,
        timeline: Timeline::empty(0.0),
        ..model.clone()
    };
    let plan = Plan {
        time: None,
        ..plan.clone()
    };
    let mut run = Run::new(&model, &plan, detail)?;
    let bound = run.next(&())?.and_then(|reported| reported.estimated.bound);
    let error = (run.estimator.zip(bound)).map(|(estimator, bound)| estimator.steady_error(&bound));
    Ok((run.latest.u.clone(), error))
}

/// What the estimator needs to know of the steps, unless the problem is steady.
fn timing<'a>(
    model: &Model,
    start: &'a Start,
    steady: Option<SteadyError>,
) -> Result<Option<Timing<'a>>> {
    let Some((stepper, schedule)) = start.stepper.as_ref().zip(start.schedule.as_ref()) else {
        return Ok(None);
    };
    // With inner steps, the weaker norms pay less for an abrupt start.
    let may_smooth = schedule.mesh.steps() < schedule.reports.len()
        && model.laws.is_none()
        && !model.steady_start;
    Ok(Some(Timing {
        mesh: &schedule.mesh,
        nodes: stepper.nodes(),
        reported: schedule.reports.iter().map(|report| report.level).collect(),
        start: &start.state,
        smoothed_start: match may_smooth {
            true => stepper.smoothed(&start.state)?,
            false => None,
        },
        steady,
        is_rough: schedule.is_rough,
        oversteps: !schedule.warnings.is_empty(),
    }))
}

impl Run {
    /// Assembles, and computes the initial value or the steady solution.
    pub fn new(model: &Model, plan: &Plan, detail: Detail) -> Result<Self> {
        let mut seconds = Seconds::default();
        let steady = (model.steady_start && plan.time.is_some())
            .then(|| timed(&mut seconds.step, || steady_start(model, plan, detail)));
        let (steady, steady_error) = steady.transpose()?.unzip();
        let given = plan.time.as_ref().map(TimeMesh::new);
        let longest_step = (given.as_ref()).map_or(f64::INFINITY, |mesh| max_norm(&mesh.sizes));
        let discretisation = &timed(&mut seconds.assemble, || {
            Discretisation::new(model, plan, longest_step)
        })?;
        let Discretisation {
            space,
            boundary,
            coefficients,
            loads,
            ..
        } = discretisation;
        let task = Task {
            model,
            plan,
            discretisation,
        };
        let diagnostics = Diagnostics::new(space, &boundary.dirichlet, &model.timeline);
        let boundary_jump = timed(&mut seconds.assemble, || diagnostics.boundary_jump())?;
        let mut start = match plan.time.as_ref().zip(given.as_ref()) {
            Some(time) => Start::transient(task, time, steady, &diagnostics, &mut seconds)?,
            None => Start::steady(task, &mut seconds)?,
        };
        let (unheld, solver) = (start.unheld.take(), start.solver.take());
        let gauge = timed(&mut seconds.assemble, || {
            Gauge::new(model, discretisation, unheld)
        })?;
        let estimator = plan.estimator.as_ref().map(|plan| {
            let timing = timing(model, &start, steady_error.flatten())?;
            timed(&mut seconds.estimate, || {
                Estimator::new(model, discretisation, plan, timing, solver, detail)
            })
        });
        let estimator = estimator.transpose()?;
        if !space.is_small() {
            release_free_memory();
        }
        let (time_mesh, reports, of_steps) = match start.schedule {
            Some(schedule) => (Some(schedule.mesh), schedule.reports, schedule.warnings),
            None => (
                None,
                vec![Report {
                    time: 0.0,
                    level: 0,
                }],
                Vec::new(),
            ),
        };
        let growth = (time_mesh.as_ref())
            .and_then(|mesh| diagnostics.fast_growth(coefficients, max_norm(&mesh.sizes)));
        let final_jump = match boundary_jump {
            Some(_) => diagnostics.final_jump()?.map(|size| BoundaryJump { size }),
            None => None,
        };
        let has_jump = boundary_jump.is_some() || start.unresolved_shock.is_some();
        let found = [
            boundary_jump,
            diagnostics.closure_jump()?,
            start.unresolved_shock,
            diagnostics.peclet(coefficients),
            growth,
            loads.coarseness.warning().cloned(),
        ];
        let steps = reports.len() - 1;
        Ok(Self {
            space: space.clone(),
            order: plan.time.as_ref().map(|time| time.order),
            steps,
            inner_steps: (time_mesh.as_ref()).map_or(0, |mesh| mesh.steps().saturating_sub(steps)),
            time_mesh,
            has_jump,
            final_jump,
            seconds,
            stepper: start.stepper,
            estimator,
            overlaps: !space.is_small() && !loads.are_large(),
            wants_guarantee: plan.estimator.as_ref().is_some_and(|plan| plan.guaranteed),
            warnings: (model.warnings.iter().cloned())
                .chain(found.into_iter().flatten())
                .chain(of_steps)
                .collect(),
            coarseness: loads.coarseness.clone(),
            latest: Arc::new(start.state),
            unseen: Some(start.loads),
            ready: VecDeque::new(),
            reports: reports.into(),
            varying: discretisation.varying.clone(),
            frozen: None,
            gauge,
            totals: VecDeque::new(),
        })
    }
}
