//! The budgets of seconds and of unknowns, and the prediction of how long a pass will take.

use std::collections::BTreeSet;

use crate::fem::count_unknowns;
use crate::mesh::Shape;
use crate::problem::limits::MAX_UNKNOWNS;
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

/// The work of a pass. The unit is one unknown's part of one linear solve in the plane.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(super) struct Cost(pub f64);

impl Cost {
    pub fn new(shape: Shape, unknowns: f64, time: Option<&TimePlan>) -> Self {
        planned_work(time).cost(shape, unknowns)
    }

    pub fn of_plan(plan: &Plan) -> Self {
        let unknowns = count_unknowns(&plan.mesh, plan.degree);
        Self::new(plan.mesh.shape(), unknowns as f64, plan.time.as_ref())
    }

    pub fn of_pass(shape: Shape, pass: &Pass, factorisations: usize) -> Self {
        let work = Work {
            steps: pass.steps + pass.inner_steps,
            order: pass.order.unwrap_or(0),
            factorisations,
        };
        work.cost(shape, pass.unknowns as f64)
    }
}

/// What a pass does, on any mesh.
#[derive(Clone, Copy)]
struct Work {
    steps: usize,
    order: usize,
    factorisations: usize,
}

impl Work {
    /// The cost for each of so many `unknowns`.
    fn per_unknown(self, shape: Shape, unknowns: f64) -> f64 {
        const ESTIMATE: f64 = 8.0;
        const FACTORISATION: f64 = 8.0;
        const SET_UP: f64 = 30.0;
        /// A solid has more cells for each unknown, and larger tables.
        const SOLID_ESTIMATE: f64 = 70.0;
        const SOLID_SET_UP: f64 = 750.0;
        /// Its factor has O(n^(4/3)) entries, and takes O(n²) operations.
        const SOLID_SOLVE: f64 = 0.1;
        const SOLID_FACTORISATION: f64 = 1.5e-3;
        let (estimate, set_up, solve, factorisation) = match shape {
            Shape::Interval | Shape::Triangle => (ESTIMATE, SET_UP, 1.0, FACTORISATION),
            Shape::Tetrahedron => (
                SOLID_ESTIMATE,
                SOLID_SET_UP,
                (SOLID_SOLVE * unknowns.cbrt()).max(1.0),
                FACTORISATION + SOLID_FACTORISATION * unknowns,
            ),
        };
        let substeps = (self.order * (self.order + 1) / 2) as f64;
        self.steps as f64 * (substeps * solve + estimate)
            + self.factorisations as f64 * factorisation
            + set_up
    }

    fn cost(self, shape: Shape, unknowns: f64) -> Cost {
        Cost((unknowns + OVERHEAD_UNKNOWNS) * self.per_unknown(shape, unknowns))
    }

    /// The unknowns for which it has this `cost`.
    fn unknowns_at(self, shape: Shape, Cost(cost): Cost) -> f64 {
        /// Each round at least halves the error of the logarithm.
        const ROUNDS: usize = 20;
        let next = |unknowns: f64| cost / self.per_unknown(shape, unknowns) - OVERHEAD_UNKNOWNS;
        let closer = |guess: f64, _| (guess * next(guess).clamp(1.0, MAX_UNKNOWNS as f64)).sqrt();
        next((0..ROUNDS).fold(1.0, closer))
    }
}

fn planned_work(time: Option<&TimePlan>) -> Work {
    let Some(time) = time else {
        return Work {
            steps: 0,
            order: 0,
            factorisations: 1,
        };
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
    Work {
        steps,
        order: time.order,
        factorisations: substeps.len(),
    }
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
    pub fn limit(&self, shape: Shape, time: Option<&TimePlan>) -> Limit {
        let affordable = PLANNED_SHARE * self.seconds_left() / self.pace;
        let in_time = planned_work(time).unknowns_at(shape, Cost(affordable));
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_unknowns_that_a_cost_affords_have_that_cost() {
        let work = Work {
            steps: 20,
            order: 3,
            factorisations: 3,
        };
        for shape in [Shape::Triangle, Shape::Tetrahedron] {
            for unknowns in [50.0, 1e4, 1e7] {
                let found = work.unknowns_at(shape, work.cost(shape, unknowns));
                assert!((found / unknowns - 1.0).abs() < 1e-3, "{unknowns}: {found}");
            }
        }
    }
}
