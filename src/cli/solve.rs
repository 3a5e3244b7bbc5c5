//! `parabound solve`, and its closing table.

use std::time::Instant;

use super::advice::advice;
use super::args::Run;
use super::interrupt::is_interrupted;
use super::progress::{Progress, show_boundary};
use super::status::Status;
use super::terminal::{columns, kind_of, note, print, warn};
use super::totals::totals_rows;
use crate::error::{Error, Result};
use crate::estimate::Bound;
use crate::output::{Kind, ResultFiles};
use crate::problem::Problem;
use crate::run::Solution;
use crate::text::numbers::{counted, short, short_above, short_below, significant};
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
    let inner = match summary.inner_steps {
        0 => String::new(),
        count => format!(" and {}", counted(count, "inner step")),
    };
    let (steps, when) = match summary.order {
        Some(order) => (
            format!(
                ", {} of order {order}{inner}",
                counted(summary.steps, "step")
            ),
            format!("At t = {}", significant(summary.time, 9)),
        ),
        None => (String::new(), "Steady state".to_string()),
    };
    let symmetry =
        (problem.space.symmetry).map_or(String::new(), |it| format!("{} symmetry, ", it.name()));
    let curved = if mesh.is_curved() { " (curved)" } else { "" };
    let mut rows: Vec<Vec<String>> = Vec::new();
    for (i, probe) in summary.probe_values.iter().enumerate() {
        let likely = (summary.check.as_ref()).and_then(|check| check.probes.get(i));
        let at: Vec<String> = probe.at.iter().map(|&x| significant(x, 9)).collect();
        rows.push(vec![
            format!("u({})", at.join(", ")),
            significant(probe.value, 9),
            likely.map_or(String::new(), |error| {
                format!("likely error {}", short(error.abs()))
            }),
        ]);
    }
    rows.extend(totals_rows(summary));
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
    if let Some(check) = &summary.check {
        rows.push(vec![
            "likely error".into(),
            short(check.error),
            "the largest difference from a finer run".into(),
        ]);
    }
    rows.extend(summary.bound.iter().flat_map(bound_rows));
    format!(
        "{when}, with {symmetry}{}{curved} of degree {}, {}{steps}\n{}{}",
        counted(mesh.cell_count(), "cell"),
        summary.degree,
        counted(summary.unknowns, "unknown"),
        columns(&rows),
        remarks(problem, solution),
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

/// What would lower the bound, and why it is an estimate.
fn remarks(problem: &Problem, solution: &Solution) -> String {
    let why_not = (solution.summary().why_not.as_ref())
        .map(|reason| format!("Why it is an estimate: {}", printable(reason)));
    advice(problem, solution)
        .into_iter()
        .chain(why_not)
        .map(|line| line + "\n")
        .collect()
}
