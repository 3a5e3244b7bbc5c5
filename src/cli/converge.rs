//! `parabound converge`: the same problem on finer and finer meshes and steps.

use std::sync::Arc;

use serde_json::{Value, json};

use super::args::Run;
use super::interrupt::is_interrupted;
use super::progress::{Warnings, show_boundary};
use super::status::Status;
use super::terminal::{columns, kind_of, note, print};
use crate::adapt::converge_with;
use crate::error::{Bytes, Error, Result};
use crate::output::{Folder, Kind, Scope, Staging, convergence_csv, summary_json};
use crate::run::{Observer, PassLabel, Summary};
use crate::text::numbers::{counted, short, short_above, significant};
use crate::text::printable;

/// The largest cell diameter of a level, and its result.
type Level = (f64, Summary);

/// Cancels a level on Ctrl-C.
struct Interruptible;

impl Observer for Interruptible {
    fn is_cancelled(&self) -> bool {
        is_interrupted()
    }
}

pub(super) fn converge(run: &Run, count: usize) -> Result<Status> {
    let problem = run.problem()?;
    if problem.estimator.tolerance.is_some() || problem.estimator.certify {
        return Err(Error::input(
            "converge",
            "a convergence study refines uniformly, so it takes neither a tolerance nor a certificate",
            "use `solve` for those; --set estimator.tolerance= or --set estimator.certify=false drops the file's",
        ));
    }
    if problem.estimator.check {
        return Err(Error::input(
            "converge",
            "a convergence study takes no check, since each level checks the one before",
            "use `solve` for that; --set estimator.check=false drops the file's",
        ));
    }
    let folder = Arc::new(Folder::new(&run.out, &[Kind::Convergence])?);
    let mut staging = Staging::new(folder.clone(), Scope::Study);
    if !run.quiet {
        show_boundary(&problem)?;
    }
    let (mut levels, mut objects, mut warnings) =
        (Vec::<Level>::new(), Vec::new(), Warnings::default());
    let outcome = converge_with(&problem, count, &mut Interruptible, &mut |solution| {
        let summary = solution.summary();
        summary
            .warnings
            .iter()
            .for_each(|message| warnings.show(message));
        objects.push(summary_json(&problem, solution.mesh(), summary)?);
        if levels.is_empty() {
            staging.begin(PassLabel::default())?;
        }
        levels.push((solution.mesh().quality().h_max, summary.clone()));
        // A study that is cut short keeps the levels so far.
        folder.write(Kind::Convergence, &convergence_csv(&levels))?;
        if !run.quiet {
            note(&format!(
                "done {} of {count}, with {}",
                levels.len(),
                counted(summary.unknowns, "unknown")
            ));
        }
        Ok(())
    });
    let (status, shortfall) = match outcome {
        Ok(()) => (Status::Done, None),
        Err(Error::Cancelled) if !levels.is_empty() => (
            Status::Interrupted,
            Some("the run was interrupted".to_string()),
        ),
        Err(Error::Memory {
            needed, available, ..
        }) if !levels.is_empty() => {
            let reason = format!(
                "the next level needs about {} of memory, and {} are available (--max-memory)",
                Bytes(needed),
                Bytes(available)
            );
            (Status::NotReached, Some(reason))
        }
        Err(error) => {
            return Err(match staging.roll_back() {
                Some(places) => error.with_note(&places),
                None => error,
            });
        }
    };
    staging.commit();
    if run.json {
        print(&format!(
            "{:#}",
            study_json(&levels, objects, shortfall.as_deref())
        ))?;
    } else if !run.quiet {
        print(&format!(
            "{}Wrote {}",
            table(&levels),
            printable(&folder.path_of(Kind::Convergence).to_string_lossy())
        ))?;
    }
    if let Some(reason) = shortfall {
        note(&format!(
            "error: the study ended after {} of {count} levels: {reason}\n  Those have been written.",
            levels.len()
        ));
    }
    Ok(status)
}

/// The error, the bound and its parts, as far as they are known.
fn measures(summary: &Summary) -> Vec<(&'static str, f64)> {
    let bound = summary
        .bound
        .iter()
        .flat_map(|bound| [("bound", bound.total)].into_iter().chain(bound.parts()));
    summary
        .error
        .map(|error| ("error", error))
        .into_iter()
        .chain(bound)
        .collect()
}

/// The order at which each measure fell on the way to `level`.
fn orders(levels: &[Level], level: usize) -> Vec<Option<f64>> {
    let before = level
        .checked_sub(1)
        .map_or(Vec::new(), |level| measures(&levels[level].1));
    let order = |(i, (_, value)): (usize, (&str, f64))| {
        Some((before.get(i)?.1 / value).log2()).filter(|order| order.is_finite())
    };
    measures(&levels[level].1)
        .into_iter()
        .enumerate()
        .map(order)
        .collect()
}

fn study_json(levels: &[Level], mut objects: Vec<Value>, shortfall: Option<&str>) -> Value {
    for (level, (object, (h, summary))) in objects.iter_mut().zip(levels).enumerate() {
        object["h"] = json!(h);
        object["orders"] = measures(summary)
            .into_iter()
            .map(|(name, _)| name)
            .zip(orders(levels, level))
            .collect();
    }
    json!({ "format": 1, "levels": objects, "shortfall": shortfall })
}

fn table(levels: &[Level]) -> String {
    let all: Vec<_> = levels
        .iter()
        .map(|(_, summary)| measures(summary))
        .collect();
    // One level without a guarantee is enough to head the column "estimate".
    let weakest = levels
        .iter()
        .filter_map(|(_, summary)| summary.bound)
        .min_by_key(|bound| bound.guaranteed);
    let is_shown = |i: usize| all.iter().any(|measures| measures[i].1 != 0.0);
    let mut header = Vec::from(["h", "unknowns", "steps"].map(String::from));
    for (_, &(name, _)) in all
        .iter()
        .take(1)
        .flatten()
        .enumerate()
        .filter(|&(i, _)| is_shown(i))
    {
        header.push(
            weakest
                .filter(|_| name == "bound")
                .map_or(name, |bound| kind_of(&bound))
                .to_string(),
        );
    }
    header.extend(
        levels
            .first()
            .and_then(|(_, summary)| summary.probe_values.first())
            .map(|_| "first probe".to_string()),
    );
    let mut rows = vec![header];
    for (level, (h, summary)) in levels.iter().enumerate() {
        let mut row = vec![
            short(*h),
            summary.unknowns.to_string(),
            summary.steps.to_string(),
        ];
        for (i, order) in orders(levels, level)
            .into_iter()
            .enumerate()
            .filter(|&(i, _)| is_shown(i))
        {
            let (name, value) = all[level][i];
            let value = if name == "bound" {
                short_above(value)
            } else {
                short(value)
            };
            row.push(value + &order.map_or(String::new(), |order| format!(" ({order:.2})")));
        }
        row.extend(
            summary
                .probe_values
                .first()
                .map(|probe| significant(probe.value, 9)),
        );
        rows.push(row);
    }
    format!(
        "At the end time, with the observed orders in brackets\n{}",
        columns(&rows)
    )
}
