//! `parabound solve`, and its closing table.

use std::time::Instant;

use super::args::Run;
use super::interrupt::is_interrupted;
use super::progress::{Progress, show_boundary};
use super::status::Status;
use super::terminal::{
    columns, counted, kind_of, note, print, short, short_above, short_below, significant, warn,
};
use crate::error::{Error, Result};
use crate::estimate::Bound;
use crate::output::{Kind, ResultFiles};
use crate::problem::Problem;
use crate::run::{Solution, Summary};
use crate::text::printable;

pub(super) fn solve(run: &Run) -> Result<Status> {
    let started = Instant::now();
    let problem = run.problem()?;
    let mut files = ResultFiles::new(&problem, &run.out)?;
    if !run.quiet {
        show_boundary(&problem)?;
    }
    let certify = problem.estimator.certify;
    files.renaming().inspect(|message| warn(message));
    let outcome = crate::solve_with(&problem, &mut Progress::new(&mut files, run.quiet, certify));
    let solution = match outcome {
        Ok(solution) => solution,
        Err(error @ Error::Cancelled) => {
            let places = files.interrupt()?;
            let places = places.as_deref().unwrap_or("Nothing has been written");
            note(&format!("error: {error}\n  {}", printable(places)));
            return Ok(Status::Interrupted);
        }
        Err(error) => return Err(files.fail(error)),
    };
    let json = files.finish(&solution)?;
    if run.json {
        print(&json)?;
    } else if !run.quiet {
        let main_file = if problem.output.fields {
            Kind::Collection
        } else {
            Kind::Summary
        };
        let path = run.out.join(main_file.name());
        let seconds = started.elapsed().as_secs_f64();
        print(&format!(
            "{}Wrote {} in {seconds:.2} s",
            closing_table(&problem, &solution),
            printable(&path.to_string_lossy())
        ))?;
    }
    let Some(reason) = &solution.summary().shortfall else {
        return Ok(Status::Done);
    };
    let goal = if certify { "certificate" } else { "tolerance" };
    note(&format!(
        "error: the {goal} was not reached: {reason}\n  The best result has been written."
    ));
    Ok(if is_interrupted() {
        Status::Interrupted
    } else {
        Status::NotReached
    })
}

fn closing_table(problem: &Problem, solution: &Solution) -> String {
    let (summary, mesh) = (solution.summary(), solution.mesh());
    let (steps, when) = match summary.order {
        Some(order) => (
            format!(", {} of order {order}", counted(summary.steps, "step")),
            format!("At t = {}", significant(summary.time, 9)),
        ),
        None => (String::new(), "Steady state".to_string()),
    };
    let mut rows: Vec<Vec<String>> = Vec::new();
    for probe in &summary.probe_values {
        let at: Vec<String> = probe.at.iter().map(f64::to_string).collect();
        rows.push(vec![
            format!("u({})", at.join(", ")),
            significant(probe.value, 9),
        ]);
    }
    if let Some(error) = summary.error {
        let effectivity = summary
            .effectivity()
            .map(|ratio| format!("effectivity {}", significant(ratio, 3)));
        rows.push(vec![
            "largest error".into(),
            short(error),
            effectivity.unwrap_or_default(),
        ]);
    }
    rows.extend(summary.bound.iter().flat_map(bound_rows));
    format!(
        "{when}, with {} of degree {}, {}{steps}\n{}{}",
        counted(mesh.cell_count(), "cell"),
        summary.degree,
        counted(summary.unknowns, "unknown"),
        columns(&rows),
        remarks(problem, summary),
    )
}

fn bound_rows(bound: &Bound) -> Vec<Vec<String>> {
    let mut rows = vec![vec![
        kind_of(bound).to_string(),
        short_above(bound.total),
        "of the largest pointwise error".into(),
    ]];
    for (name, part) in bound.parts().into_iter().filter(|&(_, part)| part > 0.0) {
        rows.push(vec![
            format!("  {name}"),
            short(part),
            format!("{:3.0}%", 100.0 * part / bound.total),
        ]);
    }
    rows.extend(
        bound
            .lower
            .map(|lower| vec!["from below".into(), short_below(lower)]),
    );
    rows
}

/// What dominates the bound and what would lower it, and why it is an estimate.
fn remarks(problem: &Problem, summary: &Summary) -> String {
    let Some(bound) = summary.bound else {
        return String::new();
    };
    let causes = [
        (
            bound.space,
            "Space dominates: refine the mesh (--refine) or raise --degree.",
        ),
        (
            bound.time,
            "Time dominates: take more --steps, or grade the start (--set time.graded=8).",
        ),
        (
            bound.source,
            "The data dominate, through the source's change in time: take more --steps.",
        ),
        (
            bound.initial,
            "The data dominate, through the initial value: refine the mesh (--refine).",
        ),
        (
            bound.boundary,
            "The data dominate, through the boundary values: refine the mesh and the steps.",
        ),
    ];
    let largest = causes
        .into_iter()
        .filter(|cause| cause.0 > 0.0)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    let verdict = match (problem.estimator.tolerance, &summary.shortfall) {
        (Some(tolerance), None) => Some(format!("The tolerance {tolerance:e} is met.")),
        _ => largest.map(|(_, advice)| advice.to_string()),
    };
    let why_not = summary
        .why_not
        .as_ref()
        .map(|reason| format!("Why it is an estimate: {}", printable(reason)));
    verdict
        .into_iter()
        .chain(why_not)
        .map(|line| line + "\n")
        .collect()
}
