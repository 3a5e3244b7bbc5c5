//! The one sentence under the closing table that says what would lower the bound.

use crate::estimate::Bound;
use crate::problem::Problem;
use crate::problem::limits::{MAX_DEGREE, MAX_ORDER};
use crate::run::{Solution, Summary};

/// Against the size of the solution, a bound below this is mostly round-off, which refining raises.
const ROUND_OFF: f64 = 1e-9;

pub(super) fn advice(problem: &Problem, solution: &Solution) -> Option<String> {
    let summary = solution.summary();
    let bound = summary.bound?;
    if let Some(tolerance) = problem.estimator.tolerance {
        // A shortfall has its own message, which says what stood in the way.
        let is_met = summary.shortfall.is_none();
        return is_met.then(|| format!("The tolerance {tolerance:e} is met."));
    }
    if solution
        .jump
        .is_some_and(|jump| jump.dominates(bound.total))
    {
        // So does a certificate's.
        return summary.shortfall.is_none().then(|| at_a_jump(summary));
    }
    if bound.total <= ROUND_OFF * solution.size() {
        return Some("That is close to round-off, so there is nothing to refine.".into());
    }
    Some(for_largest_part(problem, summary, &bound))
}

fn at_a_jump(summary: &Summary) -> String {
    let instead = match (&summary.check, summary.probe_values.is_empty()) {
        (None, true) => "--check gives the likely error at a --probe",
        (None, false) => "--check gives the likely error at the probes",
        (Some(_), true) => "add a --probe for the likely error at a point",
        (Some(_), false) => "go by the likely errors at the probes",
    };
    format!(
        "The boundary values jump, so the largest error cannot fall on any mesh. Away from the jump it does: {instead}."
    )
}

fn for_largest_part(problem: &Problem, summary: &Summary, bound: &Bound) -> String {
    let (mesh, steps) = (finer_mesh(summary), more_steps(problem));
    match bound.largest_part().0 {
        "space" => format!("Space dominates: {mesh}."),
        "time" => format!("Time dominates: {steps}{}.", or_in_time(problem, summary)),
        "initial" => format!("The data dominate, through the initial value: {mesh}."),
        "source" if summary.order.is_some() => {
            format!("The data dominate, through their change in time: {steps}.")
        }
        "source" => format!("The data dominate, through the source: {mesh}."),
        _ => {
            let remedy = match boundary_changes(problem) {
                Changes { in_time: false, .. } => mesh,
                _ if summary.order.is_none() => mesh,
                Changes {
                    in_space: false, ..
                } => steps,
                _ => "refine the mesh (--refine) and take more --steps",
            };
            format!("The data dominate, through the boundary values: {remedy}.")
        }
    }
}

fn finer_mesh(summary: &Summary) -> &'static str {
    if summary.degree < MAX_DEGREE {
        "refine the mesh (--refine), raise --degree, or let --tol refine where it is needed"
    } else {
        "refine the mesh (--refine), or let --tol refine where it is needed"
    }
}

fn more_steps(problem: &Problem) -> &'static str {
    if problem.time.as_ref().is_some_and(|time| !time.resolve) {
        "let inner steps follow shocks and switches (--set time.resolve=true), or take more --steps"
    } else {
        "take more --steps"
    }
}

/// What else lowers the time part. Inner steps have graded the run already, if it needs that.
fn or_in_time(problem: &Problem, summary: &Summary) -> &'static str {
    match &problem.time {
        Some(time) if !time.resolve => "",
        Some(time) if time.graded == 0 && summary.inner_steps == 0 => {
            ", or grade the start if it is abrupt (--set time.graded=8)"
        }
        _ if summary.order < Some(MAX_ORDER) => ", or raise --order",
        _ => "",
    }
}

/// Whether any boundary datum varies along the boundary, and in time.
#[derive(Default)]
struct Changes {
    in_space: bool,
    in_time: bool,
}

fn boundary_changes(problem: &Problem) -> Changes {
    let mut changes = Changes::default();
    for assignment in problem.assignments().unwrap_or_default() {
        for (_, field) in assignment.part.condition.data() {
            let varies = field.formula().is_none_or(|formula| formula.uses_space());
            changes.in_space |= varies && problem.mesh.dimension() > 1;
            changes.in_time |= field.uses_t();
        }
    }
    changes
}
