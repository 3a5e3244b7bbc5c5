//! Cheaper versions of the user's run, for when the first full pass does not fit the budget.
//!
//! Each is a complete run to the end time with a bound of its own, so its result is as valid as any.

use std::sync::Arc;

use super::budget::Cost;
use crate::error::Result;
use crate::fem::count_unknowns;
use crate::mesh::Mesh;
use crate::problem::{Model, Plan, Problem, Scheme, Steps, TimePlan};
use crate::time::TimeMesh;

/// Steps beyond this many are given up first, since they seldom carry the bound.
const AMPLE_STEPS: usize = 64;
/// The steps that go with degree 2 and order 3, the defaults of a run to a tolerance.
const MODEST_STEPS: usize = 16;
/// The steps of the cheapest run. With fewer, the set-up takes most of the time anyway.
const FEWEST_STEPS: usize = 4;

/// One cheaper run.
#[derive(Clone)]
pub(super) struct Fallback {
    pub cost: Cost,
    /// Whether it differs from the user's run, and does not merely lack the companion.
    pub is_reduced: bool,
    /// How many of the user's uniform refinements it leaves out.
    coarsenings: usize,
    /// Its plan, but still on the user's refined mesh.
    plan: Plan,
}

/// The fallbacks that are still worth a try, from the dearest to the cheapest.
#[derive(Default)]
pub(super) struct Fallbacks {
    list: Vec<Fallback>,
    /// The mesh before the user's uniform refinements, and their number.
    base: Option<(Arc<Mesh>, usize)>,
}

impl Fallbacks {
    /// The runs that are cheaper than `plan`, which is on the refined mesh of `problem`.
    pub fn below(problem: &Problem, model: &Model, plan: &Plan) -> Self {
        let mut fallbacks = Self::starting_with(problem, model, plan);
        fallbacks.list.remove(0);
        fallbacks
    }

    /// The same, after `plan` itself.
    pub fn starting_with(problem: &Problem, model: &Model, plan: &Plan) -> Self {
        let levels = problem.space.refine;
        let first = Fallback {
            cost: Cost::of_plan(plan),
            is_reduced: false,
            coarsenings: 0,
            plan: plan.clone(),
        };
        Self {
            list: std::iter::successors(Some(first), |last| last.cheaper(levels)).collect(),
            base: Some((model.mesh.clone(), levels)),
        }
    }

    pub fn cheapest(&self) -> Option<Fallback> {
        self.list.last().cloned()
    }

    pub fn dearest(&self, fits: impl Fn(Cost) -> bool) -> Option<Fallback> {
        self.list
            .iter()
            .find(|fallback| fits(fallback.cost))
            .cloned()
    }

    /// Keeps only the fallbacks whose cost passes the test.
    pub fn retain(&mut self, keep: impl Fn(Cost) -> bool) {
        self.list.retain(|fallback| keep(fallback.cost));
    }

    /// The plan of `fallback` on its own mesh.
    pub fn plan(&self, fallback: &Fallback) -> Result<Plan> {
        let mut plan = fallback.plan.clone();
        if let Some((base, levels)) = self.base.as_ref().filter(|_| fallback.coarsenings > 0) {
            plan.mesh = match levels - fallback.coarsenings {
                0 => base.clone(),
                left => Arc::new(base.refined(left)?),
            };
        }
        Ok(plan)
    }
}

impl Fallback {
    /// The next cheaper run. It gives up what buys the least accuracy for its cost: surplus steps,
    /// then the `levels` of uniform refinement, and then the degree and the order.
    fn cheaper(&self, levels: usize) -> Option<Self> {
        let (mut plan, mut coarsenings) = (self.plan.clone(), self.coarsenings);
        let (steps, order) =
            (plan.time.as_ref()).map_or((0, 0), |time| (TimeMesh::new(time).steps(), time.order));
        if steps > AMPLE_STEPS {
            plan.time = plan.time.map(fewer_steps);
        } else if coarsenings < levels {
            coarsenings += 1;
        } else if plan.degree > 2 {
            plan.degree -= 1;
        } else if order > 3 {
            plan.time = plan.time.map(|time| of_order(time, 3));
        } else if steps > MODEST_STEPS {
            plan.time = plan.time.map(fewer_steps);
        } else if plan.degree > 1 || order > 2 {
            plan.degree = 1;
            plan.time = plan.time.map(|time| of_order(time, 2));
        } else if steps > FEWEST_STEPS {
            plan.time = plan.time.map(fewer_steps);
        } else {
            return None;
        }
        let shrinkage = ((coarsenings * plan.mesh.dimension()) as f64).exp2();
        let unknowns = count_unknowns(&plan.mesh, plan.degree) as f64 / shrinkage;
        Some(Self {
            cost: Cost::new(plan.mesh.shape(), unknowns, plan.time.as_ref()),
            is_reduced: true,
            coarsenings,
            plan,
        })
    }
}

fn of_order(time: TimePlan, order: usize) -> TimePlan {
    TimePlan {
        scheme: Scheme::Euler,
        order,
        ..time
    }
}

/// About half the steps. A grading is kept for as long as there are many steps beside it.
fn fewer_steps(mut time: TimePlan) -> TimePlan {
    let count = match &time.steps {
        Steps::Uniform { count, .. } => *count,
        Steps::Nodes(nodes) => nodes.len() - 1,
    };
    if time.graded > 0 && count <= MODEST_STEPS {
        time.graded /= 2;
        return time;
    }
    match &mut time.steps {
        Steps::Uniform { count, .. } => *count = count.div_ceil(2),
        Steps::Nodes(nodes) => {
            let even = nodes[..count].iter().step_by(2);
            *nodes = even.chain(&nodes[count..]).copied().collect();
        }
    }
    time
}
