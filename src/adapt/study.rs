//! Convergence studies, which refine the mesh and the steps uniformly.

use std::sync::Arc;

use crate::error::{Error, Result};
use crate::problem::limits::{MAX_STEPS, check_unknowns};
use crate::problem::{Job, Problem, RunSize, Steps, check_memory_of};
use crate::run::{Observer, Solution, solve_once};
use crate::time::{TimeMesh, halved};

/// Solves on `levels` meshes, halving h and τ from one to the next, and hands each result to `each`.
///
/// A tolerance, a certificate or a check in the problem is ignored. If a level fails, as with
/// [`Error::Memory`], `each` has had the levels before it.
pub fn converge(problem: &Problem, levels: usize, each: &mut dyn FnMut(&Solution)) -> Result<()> {
    converge_with(problem, levels, &mut (), &mut |solution| {
        each(solution);
        Ok(())
    })
}

/// Like [`converge`], but `observer` follows each level, and an error from `each` ends the study.
pub(crate) fn converge_with(
    problem: &Problem,
    levels: usize,
    observer: &mut dyn Observer,
    each: &mut dyn FnMut(&Solution) -> Result<()>,
) -> Result<()> {
    let Job {
        model, mut plan, ..
    } = problem.job()?;
    let halvings = levels.saturating_sub(1);
    check_unknowns(
        "--levels",
        plan.mesh.dimension(),
        plan.mesh.cell_count(),
        halvings,
        plan.degree,
    )?;
    let steps = plan
        .time
        .as_ref()
        .map_or(0, |time| TimeMesh::new(time).steps()) as f64
        * (halvings as f64).exp2();
    if steps > MAX_STEPS as f64 {
        let cause = format!("the last level has {steps} steps, and the limit is {MAX_STEPS}");
        return Err(Error::input(
            "--levels",
            cause,
            "take fewer levels, or start from fewer steps",
        ));
    }
    for level in 0..levels {
        if level > 0 {
            check_memory_of(&model, &[RunSize::new(&model, &plan).refined(1)])?;
            plan.mesh = Arc::new(plan.mesh.refined(1)?);
            match plan.time.as_mut().map(|time| &mut time.steps) {
                Some(Steps::Uniform { count, .. }) => *count *= 2,
                Some(Steps::Nodes(nodes)) => *nodes = halved(nodes),
                None => {}
            }
        }
        each(&solve_once(&model, &plan, observer)?)?;
    }
    Ok(())
}
