//! The budgets of seconds and of unknowns, and the prediction of how long a pass will take.

use std::collections::BTreeSet;

use crate::fem::count_unknowns;
use crate::problem::{Budget, Plan, TimePlan};
use crate::run::Pass;
use crate::time::TimeMesh;

/// Gives the seconds since the job began. Tests supply their own.
pub(super) type Clock<'a> = &'a dyn Fn() -> f64;

/// The seconds for a unit of [`Cost`] until a pass has been timed. One core of 2017 took from 0.4e-7
/// to 1.6e-7 for a guaranteed run, at degrees 1 to 6.
const ASSUMED_PACE: f64 = 1e-7;
/// The assumed pace counts like a timed pass of this cost. Smaller passes are mostly overhead and
/// noise, so they should say little about large ones.
const ASSUMED_WEIGHT: f64 = 1e6;
/// Each step has an overhead that equals the work for this many unknowns.
const OVERHEAD_UNKNOWNS: f64 = 100.0;
/// The cost of completing the files, for each unknown: the queued steps and the adapted mesh.
const WRITING: f64 = 10.0;
/// Refinement plans for a pass that takes this part of the time left, since predictions are rough.
const PLANNED_SHARE: f64 = 0.6;

/// The work of a pass. The unit is one unknown's part of one linear solve.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(super) struct Cost(pub f64);

impl Cost {
    pub fn new(unknowns: f64, time: Option<&TimePlan>) -> Self {
        Self((unknowns + OVERHEAD_UNKNOWNS) * planned_solves(time))
    }

    pub fn of_plan(plan: &Plan) -> Self {
        let unknowns = count_unknowns(&plan.mesh, plan.degree);
        Self::new(unknowns as f64, plan.time.as_ref())
    }

    pub fn of_pass(pass: &Pass, factorisations: usize) -> Self {
        let steps = pass.steps + pass.inner_steps;
        let solves = solves(steps, pass.order.unwrap_or(0), factorisations);
        Self((pass.unknowns as f64 + OVERHEAD_UNKNOWNS) * solves)
    }
}

/// The work of a pass, as a number of linear solves that take as long.
fn solves(steps: usize, order: usize, factorisations: usize) -> f64 {
    const ESTIMATE: usize = 8;
    const FACTORISATION: usize = 8;
    const SET_UP: usize = 30;
    let substeps = order * (order + 1) / 2;
    (steps * (substeps + ESTIMATE) + FACTORISATION * factorisations + SET_UP) as f64
}

fn planned_solves(time: Option<&TimePlan>) -> f64 {
    let Some(time) = time else {
        return solves(0, 0, 1);
    };
    let mut sizes = match &time.inner[..] {
        [] => TimeMesh::new(time).sizes,
        inner => TimeMesh::of_nodes(inner.to_vec()).sizes,
    };
    let steps = sizes.len();
    sizes.dedup();
    // Each size of a substep has a factorisation of its own.
    let substeps: BTreeSet<u64> = (1..=time.order)
        .flat_map(|parts| sizes.iter().map(move |tau| (tau / parts as f64).to_bits()))
        .collect();
    solves(steps, time.order, substeps.len())
}

/// The most unknowns that the next pass may have.
pub(super) struct Limit {
    pub unknowns: f64,
    /// Names the budget that sets this limit.
    pub reason: String,
}

/// Tracks how much of a [`Budget`] is left.
pub(super) struct Tracker<'a> {
    pub budget: Budget,
    pub clock: Clock<'a>,
    /// The seconds for a unit of cost.
    pace: f64,
    /// The seconds that are kept back to deliver the best pass.
    reserve: f64,
}

impl<'a> Tracker<'a> {
    pub fn new(budget: Budget, clock: Clock<'a>) -> Self {
        Self {
            budget,
            clock,
            pace: ASSUMED_PACE,
            reserve: 0.0,
        }
    }

    /// Learns the pace from the latest pass.
    pub fn record(&mut self, cost: Cost, seconds: f64) {
        self.pace = (seconds + ASSUMED_PACE * ASSUMED_WEIGHT) / (cost.0 + ASSUMED_WEIGHT);
    }

    /// Keeps back the time to write the `best` pass, and to run it again if it needs a `replay`.
    pub fn reserve_for(&mut self, best: &Pass, replay: bool) {
        let writing = ASSUMED_PACE * WRITING * best.unknowns as f64;
        self.reserve = writing + if replay { best.seconds } else { 0.0 };
    }

    pub fn seconds_left(&self) -> f64 {
        (self.budget.seconds - self.reserve - (self.clock)()).max(0.0)
    }

    pub fn predicted_seconds(&self, cost: Cost) -> f64 {
        self.pace * cost.0
    }

    /// Whether `cost` is predicted to take at most this `share` of the time left.
    pub fn fits(&self, cost: Cost, share: f64) -> bool {
        self.predicted_seconds(cost) <= share * self.seconds_left()
    }

    pub fn out_of_time(&self) -> String {
        let seconds = self.budget.seconds;
        format!("the budget of {seconds} seconds (max_seconds) allows no finer run")
    }

    /// The limit for a full pass with these steps.
    pub fn limit(&self, time: Option<&TimePlan>) -> Limit {
        let affordable = PLANNED_SHARE * self.seconds_left() / self.pace;
        let in_time = affordable / planned_solves(time) - OVERHEAD_UNKNOWNS;
        let most = self.budget.unknowns;
        if in_time < most as f64 {
            return Limit {
                unknowns: in_time,
                reason: self.out_of_time(),
            };
        }
        Limit {
            unknowns: most as f64,
            reason: format!("the budget of {most} unknowns (max_unknowns) allows no finer mesh"),
        }
    }
}
