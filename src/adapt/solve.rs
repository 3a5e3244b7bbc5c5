//! Solves a problem in the way that its goal asks for.

use std::time::Instant;

use super::budget::{Clock, Tracker};
use super::certify::certify;
use super::check::check;
use super::passes::Passes;
use super::tolerance::{Open, meet};
use crate::error::Result;
use crate::problem::{Goal, Job, Problem};
use crate::run::{Observer, PassLabel, Solution, solve_once};

/// Solves a problem, and bounds the error of the solution.
///
/// The work is done on rayon's current thread pool, and the numbers do not depend on its size.
/// A tolerance or a certificate that is not reached is no error: see [`Summary::shortfall`].
///
/// [`Summary::shortfall`]: crate::Summary::shortfall
pub fn solve(problem: &Problem) -> Result<Solution> {
    solve_with(problem, &mut ())
}

/// Like [`solve`], and hands each step to `observer` as it arises.
pub fn solve_with(problem: &Problem, observer: &mut dyn Observer) -> Result<Solution> {
    let job = problem.job()?;
    let (start, before) = (Instant::now(), job.read_seconds);
    solve_job(
        problem,
        job,
        &|| before + start.elapsed().as_secs_f64(),
        observer,
    )
}

/// Does the `job` of `problem`. The budget of seconds is measured on `clock`.
pub(super) fn solve_job(
    problem: &Problem,
    job: Job,
    clock: Clock,
    observer: &mut dyn Observer,
) -> Result<Solution> {
    let (model, plan) = (&job.model, job.plan);
    let mut solution = match job.goal {
        Goal::Solve if problem.estimator.check => {
            check(model, &plan, PassLabel::default(), observer)
        }
        Goal::Solve => solve_once(model, &plan, observer),
        Goal::Certify(budget) => {
            let passes = Passes::new(model, Tracker::new(budget, clock), None, observer);
            certify(problem, model, &plan, passes)
        }
        Goal::Tolerance {
            tolerance,
            choose_degree,
            choose_order,
            budget,
        } => {
            let mut passes = Passes::new(
                model,
                Tracker::new(budget, clock),
                Some(tolerance),
                observer,
            );
            passes.checks_result = problem.estimator.check;
            let open = Open {
                degree: choose_degree,
                order: choose_order,
            };
            meet(problem, model, plan, tolerance, open, passes)
        }
    }?;
    solution.summary.seconds.read = job.read_seconds;
    Ok(solution)
}
