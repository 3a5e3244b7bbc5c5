//! One run, as a stream of states with their bounds.

use std::collections::VecDeque;
use std::sync::Arc;

use super::diagnostics::Diagnostics;
use super::report::Seconds;
use super::start::{Start, timed};
use crate::error::Result;
use crate::estimate::{Attribution, Bound, Detail, Estimated, Estimator, Timing};
use crate::fem::Space;
use crate::forms::{Discretisation, Load};
use crate::linear::max_norm;
use crate::problem::{Model, Plan};
use crate::time::{State, Stepper, TimeMesh};

pub(crate) struct Run {
    pub space: Arc<Space>,
    pub order: Option<usize>,
    /// M, or 0 for the steady problem.
    pub steps: usize,
    /// Whether the data jump where no continuous solution can follow.
    pub has_jump: bool,
    pub seconds: Seconds,
    stepper: Option<Stepper>,
    estimator: Option<Estimator>,
    /// Whether the estimator works on one step while the next is computed. That does not pay on a
    /// small mesh, and takes too much memory on a large one.
    overlaps: bool,
    wants_guarantee: bool,
    warnings: Vec<String>,
    latest: Arc<State>,
    /// The data of the step to `latest`, until the estimator has seen them.
    unseen: Option<Vec<Arc<Load>>>,
    ready: VecDeque<Estimated>,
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
        let mesh = plan.time.as_ref().map(|time| Arc::new(TimeMesh::new(time)));
        let longest_step = mesh
            .as_ref()
            .map_or(f64::INFINITY, |mesh| max_norm(&mesh.sizes));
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
        let diagnostics = Diagnostics::new(
            space,
            &boundary.dirichlet,
            mesh.as_ref().map_or(0.0, |mesh| mesh.end()),
        );
        let boundary_jump = diagnostics.boundary_jump()?;
        let start = match plan.time.as_ref().zip(mesh.as_ref()) {
            Some((time, mesh)) => Start::transient(
                model,
                plan,
                time,
                mesh,
                &discretisation,
                &diagnostics,
                &mut seconds,
            )?,
            None => Start::steady(&discretisation, &mut seconds)?,
        };
        let mut estimator = None;
        if let Some(plan) = &plan.estimator {
            let timing = (start.stepper.as_ref().zip(mesh.as_ref())).map(
                |(stepper, mesh)| -> Result<Timing> {
                    Ok(Timing {
                        mesh,
                        nodes: stepper.nodes(),
                        start: &start.state,
                        smoothed_start: stepper.smoothed(&start.state)?,
                        is_rough: start.jump.is_some(),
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
        let growth = mesh
            .as_ref()
            .and_then(|_| diagnostics.fast_growth(coefficients, longest_step));
        let has_jump = boundary_jump.is_some() || start.jump.is_some();
        let found = [
            boundary_jump,
            start.jump,
            diagnostics.peclet(coefficients),
            growth,
        ];
        Ok(Self {
            space: space.clone(),
            order: plan.time.as_ref().map(|time| time.order),
            steps: mesh.map_or(0, |mesh| mesh.steps()),
            has_jump,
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
                .collect(),
            latest: Arc::new(start.state),
            unseen: Some(start.loads),
            ready: VecDeque::new(),
        })
    }

    /// The next state, from index 0 to `steps`.
    pub fn next(&mut self) -> Result<Option<Estimated>> {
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
            let stepper = self.stepper.as_mut().filter(|_| state.index < self.steps);
            let advance = || {
                stepper.map(|stepper| -> Result<_> {
                    timed(factor, || stepper.prepare(state.index + 1))?;
                    Ok((
                        timed(step, || stepper.advance(state))?,
                        stepper.loads.clone(),
                    ))
                })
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
            if let Some((state, loads)) = next.transpose()? {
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
        self.warnings
            .iter()
            .cloned()
            .chain(self.lost_guarantee())
            .collect()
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
            let indices: Vec<_> = std::iter::from_fn(|| run.next().unwrap())
                .map(|step| step.state.index)
                .collect();
            assert!(indices.into_iter().eq(0..=run.steps));
            assert_eq!(run.factorisations(), expected, "{time}");
        }
    }
}
