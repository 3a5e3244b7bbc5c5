//! One run, as a stream of states with their bounds.

use std::collections::VecDeque;
use std::sync::Arc;

use super::diagnostics::Diagnostics;
use super::gauge::Gauge;
use super::jump::BoundaryJump;
use super::report::{Observer, Seconds};
use super::start::{Start, timed};
use super::totals::Totals;
use crate::error::{Error, Result};
use crate::estimate::{Attribution, Bound, Detail, Estimated, Estimator, Indicators, Timing};
use crate::fem::Space;
use crate::forms::{Coarseness, Discretisation, Load};
use crate::linear::max_norm;
use crate::problem::{Model, Plan};
use crate::time::{Report, State, Stepper, TimeMesh};

/// The result at one of the given times.
pub(crate) struct Reported {
    /// Among the given times. That of the state counts the inner steps too.
    pub index: usize,
    /// As it was given. On a switch, the state's time is earlier by round-off.
    pub time: f64,
    pub estimated: Estimated,
    pub totals: Totals,
}

pub(crate) struct Run {
    pub space: Arc<Space>,
    pub order: Option<usize>,
    /// M, or 0 for the steady problem.
    pub steps: usize,
    /// How many more steps it takes, which are not reported.
    pub inner_steps: usize,
    /// All steps, the inner ones included.
    pub time_mesh: Option<Arc<TimeMesh>>,
    /// Whether the largest error cannot fall, since the boundary values jump in space or a shock is
    /// left unresolved.
    pub has_jump: bool,
    pub final_jump: Option<BoundaryJump>,
    pub seconds: Seconds,
    stepper: Option<Stepper>,
    estimator: Option<Estimator>,
    /// Whether the estimator works on one step while the next is computed. That does not pay on a
    /// small mesh, and takes too much memory on a large one.
    overlaps: bool,
    wants_guarantee: bool,
    warnings: Vec<String>,
    coarseness: Arc<Coarseness>,
    latest: Arc<State>,
    /// The data of the step to `latest`, until the estimator has seen them.
    unseen: Option<Vec<Arc<Load>>>,
    ready: VecDeque<Estimated>,
    /// The given times that are still to come.
    reports: VecDeque<Report>,
    gauge: Gauge,
    /// The totals at the first of those, as far as the steps have come.
    totals: VecDeque<Totals>,
}

/// Adds what the cells gathered in `earlier` inner steps to the indicators of a `later` one.
fn gather(earlier: &Indicators, later: &mut Indicators) {
    for (sum, part) in [
        (&mut later.time, &earlier.time),
        (&mut later.source, &earlier.source),
    ] {
        sum.resize(sum.len().max(part.len()), 0.0);
        (sum.iter_mut().zip(part)).for_each(|(sum, part)| *sum += part);
    }
}

/// Gives the system back what the set-up has freed. The steps would reuse only a part of it.
fn release_free_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this changes no allocation that is in use.
    unsafe {
        libc::malloc_trim(0)
    };
}

impl Run {
    /// Assembles, and computes the initial value or the steady solution.
    pub fn new(model: &Model, plan: &Plan, detail: Detail) -> Result<Self> {
        let mut seconds = Seconds::default();
        let given = plan.time.as_ref().map(TimeMesh::new);
        let longest_step = (given.as_ref()).map_or(f64::INFINITY, |mesh| max_norm(&mesh.sizes));
        let discretisation = timed(&mut seconds.assemble, || {
            Discretisation::new(model, plan, longest_step)
        })?;
        let Discretisation {
            space,
            boundary,
            coefficients,
            loads,
            ..
        } = &discretisation;
        let diagnostics = Diagnostics::new(space, &boundary.dirichlet, &model.timeline);
        let boundary_jump = diagnostics.boundary_jump()?;
        let start = match plan.time.as_ref().zip(given.as_ref()) {
            Some((time, given)) => Start::transient(
                model,
                plan,
                time,
                given,
                &discretisation,
                &diagnostics,
                &mut seconds,
            )?,
            None => Start::steady(&discretisation, &mut seconds)?,
        };
        let gauge = || Gauge::new(model, &discretisation, start.unheld);
        let gauge = timed(&mut seconds.assemble, gauge)?;
        let mut estimator = None;
        if let Some(plan) = &plan.estimator {
            let timing = (start.stepper.as_ref().zip(start.schedule.as_ref())).map(
                |(stepper, schedule)| -> Result<Timing> {
                    Ok(Timing {
                        mesh: &schedule.mesh,
                        nodes: stepper.nodes(),
                        reported: schedule.reports.iter().map(|report| report.level).collect(),
                        start: &start.state,
                        // With inner steps, the weaker norms pay less for an abrupt start.
                        smoothed_start: match schedule.mesh.steps() >= schedule.reports.len() {
                            true => None,
                            false => stepper.smoothed(&start.state)?,
                        },
                        is_rough: schedule.is_rough,
                        oversteps: !schedule.warnings.is_empty(),
                    })
                },
            );
            let timing = timing.transpose()?;
            let new = || Estimator::new(model, &discretisation, plan, timing, start.solver, detail);
            estimator = Some(timed(&mut seconds.estimate, new)?);
        }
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
            warnings: model
                .warnings
                .iter()
                .cloned()
                .chain(found.into_iter().flatten())
                .chain(of_steps)
                .collect(),
            coarseness: loads.coarseness.clone(),
            latest: Arc::new(start.state),
            unseen: Some(start.loads),
            ready: VecDeque::new(),
            reports: reports.into(),
            gauge,
            totals: VecDeque::new(),
        })
    }

    /// The result at the next given time, from index 0 to `steps`. Between inner steps, the `observer`
    /// is asked whether to stop.
    pub fn next(&mut self, observer: &dyn Observer) -> Result<Option<Reported>> {
        let Some(&Report { time, level }) = self.reports.front() else {
            return Ok(None);
        };
        let mut gathered = None;
        while let Some(mut estimated) = self.next_level()? {
            if let Some((earlier, later)) = gathered.as_ref().zip(estimated.indicators.as_mut()) {
                gather(earlier, later);
            }
            if estimated.state.index == level {
                self.reports.pop_front();
                // Given times that differ only by round-off may lie on one switch.
                if self.reports.front().is_some_and(|next| next.level == level) {
                    self.ready.push_front(Estimated {
                        state: estimated.state.clone(),
                        indicators: estimated.indicators.clone(),
                        ..estimated
                    });
                }
                return Ok(Some(Reported {
                    index: self.steps - self.reports.len(),
                    time,
                    estimated,
                    totals: self.totals.pop_front().unwrap_or_default(),
                }));
            }
            gathered = estimated.indicators;
            if observer.is_cancelled() {
                return Err(Error::Cancelled);
            }
        }
        Ok(None)
    }

    /// The next state of the inner mesh.
    fn next_level(&mut self) -> Result<Option<Estimated>> {
        let last = self.time_mesh.as_ref().map_or(0, |mesh| mesh.steps());
        while self.ready.is_empty() {
            let Some(loads) = self.unseen.take() else {
                return Ok(None);
            };
            let (
                Seconds {
                    estimate,
                    factor,
                    step,
                    ..
                },
                state,
            ) = (&mut self.seconds, &self.latest.clone());
            let stepper = self.stepper.as_mut().filter(|_| state.index < last);
            let due = (self.reports.iter().skip(self.totals.len()))
                .take_while(|report| report.level == state.index)
                .count();
            let load = (due > 0).then(|| loads[loads.len() - 1].clone());
            let (gauge, totals) = (&mut self.gauge, &mut self.totals);
            let advance = || -> Result<_> {
                if let Some(load) = load {
                    totals.extend(std::iter::repeat_n(gauge.totals(state, &load)?, due));
                }
                let Some(stepper) = stepper else {
                    return Ok(None);
                };
                timed(factor, || stepper.prepare(state.index + 1))?;
                let next = timed(step, || stepper.advance(state))?;
                Ok(Some((next, stepper.loads.clone())))
            };
            let overlaps = self.overlaps && self.estimator.is_some();
            let estimator = self.estimator.as_mut();
            let bound = move || match estimator {
                Some(estimator) => timed(estimate, move || estimator.push(state.clone(), &loads)),
                None => Ok(vec![Estimated {
                    state: state.clone(),
                    bound: None,
                    indicators: None,
                }]),
            };
            let (next, estimated) = if overlaps {
                rayon::join(advance, bound)
            } else {
                // The estimate comes first, which frees its loads for the step.
                let estimated = bound();
                (advance(), estimated)
            };
            self.ready.extend(estimated?);
            if let Some((state, loads)) = next? {
                (self.latest, self.unseen) = (Arc::new(state), Some(loads));
            }
        }
        Ok(self.ready.pop_front())
    }

    /// Why the bounds so far are estimates, if they are.
    pub fn why_not(&self) -> Option<String> {
        self.estimator.as_ref()?.why_not().map(ToString::to_string)
    }

    /// The warning for a guarantee that was asked for and cannot be given.
    pub fn lost_guarantee(&self) -> Option<String> {
        let reason = self.why_not().filter(|_| self.wants_guarantee)?;
        Some(format!("there is no guarantee, only an estimate: {reason}"))
    }

    /// What is suspect in the problem and in this run of it, so far.
    pub fn warnings(&self) -> Vec<String> {
        let late = (self.coarseness.warning()).filter(|warning| !self.warnings.contains(warning));
        self.warnings
            .iter()
            .cloned()
            .chain(self.lost_guarantee())
            .chain(late.cloned())
            .chain(
                self.coarseness
                    .seam_warning()
                    .filter(|_| self.wants_guarantee)
                    .cloned(),
            )
            .collect()
    }

    /// Whether adaptive integration of the source has added noise in time.
    pub fn is_noisy(&self) -> bool {
        self.coarseness.is_noisy()
    }

    /// How many matrices the steps have factored.
    pub fn factorisations(&self) -> usize {
        self.stepper.as_ref().map_or(1, Stepper::factorisations)
    }

    /// Where `bound`, the last of this run, comes from.
    pub fn attribution(self, bound: &Bound) -> Attribution {
        self.estimator
            .map(|estimator| estimator.attribution(bound))
            .unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::Problem;

    #[test]
    fn the_inner_nodes_of_a_run_give_the_same_steps_again() {
        for data in [
            "boundary.left.value = 'if(0.123 < t < 0.5, 1, 0)'",
            "boundary.left.value = 'sqrt(t) + (t < 1)'",
            "equation = { initial = 1, source = 'exp(-((t - 0.3)/1e-3)^2) + abs(t - 0.70001)' }",
        ] {
            let text = format!(
                "mesh = {{ interval = [0, 1], cells = 8 }}\n{data}\ntime = {{ end = 1, steps = 10 }}"
            );
            let mut job = Problem::from_toml(&text, ".").unwrap().job().unwrap();
            let mut mesh_with = |inner: Vec<f64>| {
                job.plan.time.as_mut().unwrap().inner = inner;
                let run = Run::new(&job.model, &job.plan, Detail::default()).unwrap();
                run.time_mesh.unwrap()
            };
            let first = mesh_with(Vec::new());
            assert_eq!(mesh_with(first.nodes.clone()).nodes, first.nodes, "{data}");
            let switches = (1..=first.steps()).filter(|&j| first.is_switch(j)).count();
            let finer = mesh_with(crate::time::halved(&first.nodes));
            let least = 2 * first.steps() - switches;
            assert!(
                (least..least + least / 10).contains(&finer.steps()),
                "{data}"
            );
            for j in (2..=first.steps()).filter(|&j| first.phase(j) == first.phase(j - 1)) {
                let ratio = first.sizes[j - 1] / first.sizes[j - 2];
                assert!((0.3..3.2).contains(&ratio), "{data}: {ratio} in step {j}");
            }
        }
    }

    #[test]
    fn each_substep_size_is_factored_once() {
        // With τ and τ/2, the substeps of order 4 are τ/1 to τ/4, τ/6 and τ/8.
        for (time, expected) in [
            ("end = 0.7\nsteps = 30\norder = 4", 4),
            ("end = 0.7\nsteps = 30\norder = 4\ngraded = 1", 6),
            (
                "end = 1\nnodes = [0, 0.1, 0.2, 0.5, 0.6, 0.9, 1]\nscheme = 'radau'",
                2,
            ),
        ] {
            let job = Problem::from_toml(
                &format!("mesh = {{ interval = [0, 1], cells = 8 }}\n[time]\n{time}"),
                ".",
            )
            .unwrap()
            .job()
            .unwrap();
            let mut run = Run::new(&job.model, &job.plan, Detail::default()).unwrap();
            let indices: Vec<_> = std::iter::from_fn(|| run.next(&()).unwrap())
                .map(|step| step.index)
                .collect();
            assert!(indices.into_iter().eq(0..=run.steps));
            assert_eq!(run.factorisations(), expected, "{time}");
        }
    }
}
