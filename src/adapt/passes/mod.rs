//! Runs the passes of a job within its budget, and keeps the best one.
//!
//! The time of each pass is predicted before it starts, since its set-up cannot be interrupted, and
//! is watched while it runs. Where the first full pass may not fit, fallbacks run before it. They
//! measure the pace, and one of them is the result if that pass never ends.

mod conclusion;

use super::budget::{Cost, Tracker};
use super::fallback::{Fallback, Fallbacks};
use super::marking::total;
use super::outlook::Outlook;
use super::pass::{FullPass, PassResult, Runner, run_alone, run_scout, scout_plan};
use super::watch::{Deadline, Watch};
use crate::error::{Error, Result};
use crate::problem::{Model, Plan};
use crate::run::{BoundaryJump, Observer, Pass, PassLabel, Solution};

// These are parts of the time that is left, against which a prediction is held.
/// The first pass needs no fallback before it if it should take less than this.
const SAFE_SHARE: f64 = 0.4;
/// A fallback that runs as a precaution may take this much.
const PRECAUTION_SHARE: f64 = 0.1;
/// A fallback that is to be the result may take this much.
const FINAL_SHARE: f64 = 0.7;
/// With a result in hand, a pass is tried up to this, since the prediction may be too high.
const HOPEFUL_SHARE: f64 = 1.2;

/// A further precaution must cost this many times the last one, or it would tell nothing new.
const PRECAUTION_GROWTH: f64 = 3.0;
/// A later pass is finer, so it counts as the best unless its bound exceeds the least by this factor.
const TIE: f64 = 1.2;

/// Why the passes ended before their goal.
pub(super) enum Stop {
    /// Refinement can gain no more, for this reason.
    Stalled(String),
    OutOfTime,
    /// The job ends with this error, unless it is a cancellation or a lack of memory and a pass has ended.
    Error(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// The best full pass so far.
struct Best {
    solution: Solution,
    plan: Plan,
    pass: Pass,
    /// The least bound so far. It is infinite while a certificate has had only fallbacks.
    least: f64,
    /// What its bound had to be.
    target: f64,
    meets_target: bool,
    /// Whether it is a fallback that differs from the user's run.
    is_reduced: bool,
}

pub(super) struct Passes<'a> {
    pub tracker: Tracker<'a>,
    /// Whether the best pass runs once more at the end, with a companion for its likely error.
    pub checks_result: bool,
    fallbacks: Fallbacks,
    model: &'a Model,
    /// `None` for a certificate.
    tolerance: Option<f64>,
    observer: &'a mut dyn Observer,
    finished: Vec<Pass>,
    best: Option<Best>,
    /// How many passes have begun.
    begun: usize,
    /// The number of the last pass that the observer has heard of.
    last_observed: usize,
    /// The cost of the last fallback that ended.
    last_fallback: Cost,
    outlook: Outlook,
}

impl<'a> Passes<'a> {
    pub fn new(
        model: &'a Model,
        tracker: Tracker<'a>,
        tolerance: Option<f64>,
        observer: &'a mut dyn Observer,
    ) -> Self {
        Self {
            tracker,
            checks_result: false,
            fallbacks: Fallbacks::default(),
            model,
            tolerance,
            observer,
            finished: Vec::new(),
            best: None,
            begun: 0,
            last_observed: 0,
            last_fallback: Cost::default(),
            outlook: Outlook::default(),
        }
    }

    /// Sets the runs that may take the place of the first full pass.
    pub fn set_fallbacks(&mut self, fallbacks: Fallbacks) {
        self.fallbacks = fallbacks;
        self.fallbacks.retain(|cost| cost > self.last_fallback);
    }

    /// Whether work of this `cost` has a fair chance to end in time.
    pub fn is_worth_trying(&self, cost: Cost) -> bool {
        self.tracker.fits(cost, HOPEFUL_SHARE)
    }

    /// Runs a scout on the mesh of `plan`.
    pub fn scout(&mut self, plan: &Plan) -> Result<PassResult, Stop> {
        let (model, plan) = (self.model, scout_plan(plan));
        let cost = Cost::of_plan(&plan);
        let (mut result, seconds) = self.budgeted(cost, |watch| run_scout(model, &plan, watch))?;
        self.record(&mut result, seconds);
        self.look_ahead(&result)?;
        Ok(result)
    }

    /// Runs a full pass, and gives what it found with its target.
    pub fn full(&mut self, plan: &Plan, runner: &mut Runner) -> Result<(PassResult, f64), Stop> {
        let (mut full, seconds) =
            self.budgeted(Cost::of_plan(plan), |watch| runner(plan, watch))?;
        self.record(&mut full.result, seconds);
        self.offer(&full, plan, false);
        self.look_ahead(&full.result)?;
        Ok((full.result, full.target))
    }

    /// Ends the passes if the latest `result` shows that no further one could reach the goal.
    fn look_ahead(&mut self, result: &PassResult) -> Result<(), Stop> {
        let Some(best) = self.best.as_ref().filter(|best| !best.meets_target) else {
            return Ok(());
        };
        let is_out_of_reach = |jump: &BoundaryJump| match self.tolerance {
            Some(tolerance) => jump.least_error() > tolerance,
            None => jump.least_error() > best.target,
        };
        if let Some(jump) = best.solution.jump.filter(is_out_of_reach) {
            return Err(Stop::Stalled(self.at_a_jump(jump)));
        }
        if self.tolerance.is_some() || best.pass.fallback {
            return Ok(());
        }
        let bound = total(&result.attribution.cells);
        self.outlook
            .record(result.pass.unknowns, bound, result.cost);
        let Plan { mesh, time, .. } = &best.plan;
        let most = self.tracker.limit(mesh.shape(), time.as_ref()).unknowns;
        if !self.outlook.is_hopeless(best.target, most) {
            return Ok(());
        }
        Err(Stop::Stalled(format!(
            "the companion's bound would have to fall from {:.1e} to {:.1e}, and it falls too slowly to get there within max_unknowns and max_seconds",
            best.pass.bound.total, best.target
        )))
    }

    fn at_a_jump(&self, jump: BoundaryJump) -> String {
        let instead = if self.checks_result || self.tolerance.is_none() {
            "go by the likely error at the probes"
        } else {
            "--check gives the likely error at the probes"
        };
        format!(
            "the boundary values jump, so the largest error cannot fall below {:.2e} on any mesh. Away from the jump it does: {instead}",
            jump.least_error()
        )
    }

    /// Runs the first full pass. If that does not fit, the dearest fallback that does takes its place.
    pub fn first(&mut self, plan: &Plan, runner: &mut Runner) -> Result<(PassResult, f64), Stop> {
        self.take_precautions(Cost::of_plan(plan))?;
        let stop = match self.full(plan, runner) {
            Err(stop @ Stop::OutOfTime) => stop,
            Err(stop @ Stop::Error(Error::Memory { .. })) if !self.finished.is_empty() => stop,
            outcome => return outcome,
        };
        while let Some(fallback) = match self.best {
            None => self.first_fallback(),
            Some(_) => (self.fallbacks).dearest(|cost| self.tracker.fits(cost, FINAL_SHARE)),
        } {
            self.fall_back(&fallback)?;
        }
        match stop {
            // Every fallback has broken down. A late result is better than none.
            Stop::OutOfTime if self.best.is_none() => self.full(plan, runner),
            stop => Err(stop),
        }
    }

    /// Runs fallbacks until work of this `cost` is sure to fit, or they can tell no more of the pace.
    pub fn take_precautions(&mut self, cost: Cost) -> Result<(), Stop> {
        while !self.tracker.fits(cost, SAFE_SHARE) {
            let next = match self.best {
                None => self.first_fallback(),
                Some(_) => self.fallbacks.dearest(|cost| {
                    cost.0 >= PRECAUTION_GROWTH * self.last_fallback.0
                        && self.tracker.fits(cost, PRECAUTION_SHARE)
                }),
            };
            let Some(fallback) = next else { break };
            self.fall_back(&fallback)?;
        }
        Ok(())
    }

    fn first_fallback(&self) -> Option<Fallback> {
        let fits = |cost| self.tracker.fits(cost, PRECAUTION_SHARE);
        (self.fallbacks.dearest(fits)).or_else(|| self.fallbacks.cheapest())
    }

    /// Tries a fallback, and strikes it off the list with all others that its outcome rules out.
    fn fall_back(&mut self, fallback: &Fallback) -> Result<(), Stop> {
        let (model, plan) = (self.model, self.fallbacks.plan(fallback)?);
        let target = self.tolerance.unwrap_or(f64::NEG_INFINITY);
        match self.budgeted(fallback.cost, |watch| {
            run_alone(model, &plan, target, watch)
        }) {
            Ok((mut full, seconds)) => {
                full.result.pass.fallback = true;
                self.record(&mut full.result, seconds);
                self.offer(&full, &plan, fallback.is_reduced);
                self.last_fallback = fallback.cost;
                self.fallbacks.retain(|cost| cost > fallback.cost);
            }
            Err(Stop::OutOfTime | Stop::Error(Error::Memory { .. })) => {
                self.fallbacks.retain(|cost| cost < fallback.cost);
            }
            // Long steps can break down where the user's own would not.
            Err(Stop::Error(Error::Computation { .. })) if fallback.is_reduced => {
                self.fallbacks.retain(|cost| cost > fallback.cost);
            }
            Err(stop) => return Err(stop),
        }
        Ok(())
    }

    /// Does `work` if the budget allows, and gives its seconds too. Work is never refused or cut
    /// short for time unless there is a result, or a cheaper way to one.
    fn budgeted<T>(
        &mut self,
        cost: Cost,
        work: impl FnOnce(&mut Watch) -> Result<T>,
    ) -> Result<(T, f64), Stop> {
        let tracker = &self.tracker;
        let deadline = match self.best {
            Some(_) if !self.is_worth_trying(cost) => return Err(Stop::OutOfTime),
            Some(_) => Some(Deadline::with_result(tracker)),
            None => (self.fallbacks.cheapest())
                .filter(|cheapest| cheapest.cost < cost)
                .map(|cheapest| tracker.predicted_seconds(cheapest.cost))
                .map(|seconds| Deadline::without_result(tracker, seconds)),
        };
        self.watched(cost, deadline, work)
    }

    fn watched<T>(
        &mut self,
        cost: Cost,
        deadline: Option<Deadline>,
        work: impl FnOnce(&mut Watch) -> Result<T>,
    ) -> Result<(T, f64), Stop> {
        self.begun += 1;
        let label = PassLabel {
            number: self.begun,
            best: self.best.as_ref().map(|best| best.solution.pass),
        };
        let clock = self.tracker.clock;
        let start = clock();
        let mut watch = Watch::new(self.observer, label, clock, deadline);
        let outcome = work(&mut watch);
        if watch.has_started() {
            self.last_observed = label.number;
        }
        if let Some(end) = watch.overdue_end() {
            self.tracker.record(cost, end - start);
            return Err(Stop::OutOfTime);
        }
        Ok((outcome?, clock() - start))
    }

    fn record(&mut self, result: &mut PassResult, seconds: f64) {
        result.pass.seconds = seconds;
        self.tracker.record(result.cost, seconds);
        self.observer.pass(&result.pass);
        self.finished.push(result.pass.clone());
    }

    /// Keeps a full pass if it is the best so far.
    fn offer(&mut self, full: &FullPass, plan: &Plan, is_reduced: bool) {
        let pass = &full.result.pass;
        let meets_target = pass.bound.total <= full.target;
        // A certificate's passes have the companion's bound, which a fallback's cannot be compared with.
        let bound = if pass.fallback && self.tolerance.is_none() {
            f64::INFINITY
        } else {
            pass.bound.total
        };
        let (least, was_met) = (self.best.as_ref()).map_or((f64::INFINITY, false), |best| {
            (best.least, best.meets_target)
        });
        if meets_target || !was_met && (least.is_infinite() || bound < TIE * least) {
            self.tracker.reserve_for(pass, self.observer.wants_replay());
            self.best = Some(Best {
                solution: full.solution.clone(),
                plan: plan.clone(),
                pass: pass.clone(),
                least: least.min(bound),
                target: full.target,
                meets_target,
                is_reduced,
            });
        }
    }
}
