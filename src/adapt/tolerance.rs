//! Runs until the bound at the end time is below a tolerance.

use super::adaptation::{adapt, highest_degree};
use super::budget::Cost;
use super::fallback::Fallbacks;
use super::marking::total;
use super::pass::{PassResult, run_alone, scout_plan};
use super::passes::{Passes, Stop};
use super::seams::fitted;
use super::watch::Watch;
use crate::error::Result;
use crate::fem::count_unknowns;
use crate::problem::{Mass, Model, Plan, Problem};
use crate::run::Solution;

/// The settings that the user has left for us to choose.
#[derive(Clone, Copy)]
pub(super) struct Open {
    pub degree: bool,
    pub order: bool,
}

pub(super) fn meet(
    problem: &Problem,
    model: &Model,
    mut plan: Plan,
    tolerance: f64,
    open: Open,
    mut passes: Passes,
) -> Result<Solution> {
    plan.mesh = fitted(model, plan.mesh);
    let runner = &mut |plan: &Plan, watch: &mut Watch| run_alone(model, plan, tolerance, watch);
    passes.set_fallbacks(Fallbacks::below(problem, model, &plan));
    let (first_degree, mut later_degree) = (plan.degree, None);
    if open.degree || open.order {
        match first_scout(&mut passes, &plan) {
            Ok(Some(scout)) => {
                choose(
                    &mut plan,
                    &scout,
                    tolerance,
                    open,
                    passes.tracker.budget.unknowns,
                );
                // A solid is dear at a high degree even on the user's mesh, so its steps are found first.
                if plan.mesh.is_solid() && plan.time.is_some() && plan.degree > first_degree {
                    later_degree = Some(std::mem::replace(&mut plan.degree, first_degree));
                }
                passes.set_fallbacks(Fallbacks::below(problem, model, &plan));
            }
            Ok(None) | Err(Stop::OutOfTime) => {}
            Err(stop) => return passes.conclude(Some(stop), runner),
        }
    }
    adapt(passes, plan, later_degree, runner)
}

/// Runs a scout, unless it would leave no time for a full pass on the same mesh.
fn first_scout(passes: &mut Passes, plan: &Plan) -> Result<Option<PassResult>, Stop> {
    let both = Cost(Cost::of_plan(&scout_plan(plan)).0 + Cost::of_plan(plan).0);
    passes.take_precautions(both)?;
    (passes.is_worth_trying(both).then(|| passes.scout(plan))).transpose()
}

/// Chooses the degree and the order. Both rise with the number of digits that are asked for.
fn choose(plan: &mut Plan, scout: &PassResult, tolerance: f64, open: Open, max_unknowns: usize) {
    let digits_in = |size: f64| (size / tolerance).log10().clamp(0.0, 16.0);
    let digits = digits_in(scout.scale);
    if open.degree && plan.mass == Mass::Consistent {
        // A mesh that is nearly fine enough needs only a few more degrees, each worth about a digit.
        let missing = digits_in(2.0 * total(&scout.attribution.cells));
        // In a solid each halving costs eight times the unknowns, so degrees are the cheaper digits.
        let spare = if plan.mesh.is_solid() { 4 } else { 1 };
        let wanted = (digits.ceil() as usize + spare)
            .min(plan.degree + (1.5 * missing).ceil() as usize)
            .clamp(2, highest_degree(&plan.mesh));
        plan.degree = (3..=wanted)
            .rev()
            .find(|&degree| 2 * count_unknowns(&plan.mesh, degree) <= max_unknowns)
            .unwrap_or(2);
    }
    if let Some(time) = plan.time.as_mut().filter(|_| open.order) {
        // Graded steps are many, and accurate enough with one order less.
        let lowest = if scout.inner.is_some() { 2 } else { 3 };
        time.order = ((digits / 2.0).round() as usize + lowest).clamp(3, 6);
    }
}
