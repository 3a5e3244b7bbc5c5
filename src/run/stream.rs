//! One run, as a stream of states with their bounds.

use std::collections::VecDeque;
use std::sync::Arc;

use super::gauge::Gauge;
use super::jump::BoundaryJump;
use super::report::{Observer, Seconds};
use super::start::timed;
use super::totals::Totals;
use crate::error::{Error, Result};
use crate::estimate::{Attribution, Bound, Estimated, Estimator, Indicators};
use crate::fem::Space;
use crate::forms::{Coarseness, Load, Past, Varying};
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
    pub(super) stepper: Option<Stepper>,
    pub(super) estimator: Option<Estimator>,
    /// Whether the estimator works on one step while the next is computed. That does not pay on a
    /// small mesh, and takes too much memory on a large one.
    pub(super) overlaps: bool,
    pub(super) wants_guarantee: bool,
    pub(super) warnings: Vec<String>,
    pub(super) coarseness: Arc<Coarseness>,
    pub(super) latest: Arc<State>,
    /// The data of the step to `latest`, until the estimator has seen them.
    pub(super) unseen: Option<Vec<Arc<Load>>>,
    pub(super) ready: VecDeque<Estimated>,
    /// The given times that are still to come.
    pub(super) reports: VecDeque<Report>,
    pub(super) varying: Option<Arc<Varying>>,
    /// With laws, the last state at which they were frozen, and its load.
    pub(super) frozen: Option<(Arc<State>, Arc<Load>)>,
    pub(super) gauge: Gauge,
    /// The totals at the first of those, as far as the steps have come.
    pub(super) totals: VecDeque<Totals>,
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

impl Run {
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

    /// Moves the laws' excess into the first and the last of the `loads` of the latest step.
    fn freeze(&mut self, loads: &mut [Arc<Load>]) -> Result<()> {
        let (
            Some(varying),
            State {
                index, t, u, psi, ..
            },
        ) = (&self.varying, &*self.latest)
        else {
            return Ok(());
        };
        let (last, before) = (loads.len() - 1, self.frozen.take());
        let is_step =
            (self.time_mesh.as_ref()).is_some_and(|mesh| *index > 0 && !mesh.is_switch(*index));
        let step = before
            .as_ref()
            .filter(|_| is_step)
            .map(|(state, _)| Past::Step {
                from: &state.u,
                length: t - state.t,
            });
        let frozen = || varying.frozen(*t, u, psi, step, &loads[last]);
        loads[last] = Arc::new(timed(&mut self.seconds.estimate, frozen)?);
        self.frozen = Some((self.latest.clone(), loads[last].clone()));
        if let Some((_, load)) = before {
            loads[0] = load;
        }
        Ok(())
    }

    /// The next state of the inner mesh.
    fn next_level(&mut self) -> Result<Option<Estimated>> {
        let last = self.time_mesh.as_ref().map_or(0, |mesh| mesh.steps());
        while self.ready.is_empty() {
            let Some(mut loads) = self.unseen.take() else {
                return Ok(None);
            };
            let due = (self.reports.iter().skip(self.totals.len()))
                .take_while(|report| report.level == self.latest.index)
                .count();
            if due > 0 || self.estimator.is_some() {
                self.freeze(&mut loads)?;
            }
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
            let load = (due > 0).then(|| loads[loads.len() - 1].clone());
            let (gauge, totals) = (&mut self.gauge, &mut self.totals);
            let advance = || -> Result<_> {
                if let Some(load) = load {
                    let measured = timed(step, || gauge.totals(state, &load))?;
                    totals.extend(std::iter::repeat_n(measured, due));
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
            .chain(self.stepper.as_ref().and_then(Stepper::cut_warning))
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
    use crate::estimate::Detail;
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
