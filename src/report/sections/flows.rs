//! The heat flows, the balance and the means.

use std::collections::HashMap;

use maud::{Markup, html};

use super::answer::when;
use super::history::time_axis;
use crate::error::Result;
use crate::mesh::Shape;
use crate::report::figures::{about, largest, value_beside};
use crate::report::html::{Column, Section, figure, gallery, label, table, text};
use crate::report::plot::{Chart, INK, Series, colour};
use crate::report::results::{Balance, Run, Statistics, Summary, Totals};
use crate::text::numbers::NOISE;

pub(super) fn section(run: &Run) -> Result<Option<Section>> {
    let section = |body| {
        Some(Section {
            id: "flows",
            title: "Heat flows and totals",
            body,
        })
    };
    if run.steps.mean.is_empty() {
        return Ok(section(
            html! { p { "These results are from a version of parabound that did not record flows." } },
        ));
    }
    let figures = match run.has_history() {
        true => vec![flow_chart(run)?, body_chart(run)?],
        false => Vec::new(),
    };
    Ok(section(html! {
        p {
            "A flow is the heat per time that enters the body through a part of its boundary, so a negative one leaves it. "
            "The table has the flows " (when(run)) (run.summary.as_ref().map_or("", measure)) ". "
            @if run.check().is_some() {
                "No bound covers them. Their likely error is the difference from a finer run."
            } @else {
                "No bound covers them, and this page has no figure for their error. A finished run with "
                code.option { "--check" } " gives a likely one."
            }
        }
        (flows(run))
        (gallery(figures))
        @if let Some(summary) = &run.summary {
            (balance(run, &summary.totals))
            (regions(run, &summary.totals))
        }
    }))
}

fn measure(summary: &Summary) -> &'static str {
    match (summary.mesh.shape, summary.symmetry.as_deref()) {
        (Shape::Interval, None) => ", per unit of area",
        (Shape::Interval, Some("axial")) => ", per unit of length",
        (Shape::Triangle, None) => ", per unit of depth",
        (Shape::Interval | Shape::Triangle | Shape::Tetrahedron, _) => ", for the whole body",
    }
}

/// A column of likely errors, if the run has a check.
fn with_likely<const N: usize>(
    run: &Run,
    columns: [Column; N],
    title: &str,
) -> impl Iterator<Item = Column> {
    columns
        .into_iter()
        .chain(run.check().map(|_| Column::numbers(title)))
}

fn likely_cell(run: &Run, error: Option<f64>) -> Markup {
    html! { @if run.check().is_some() { td.n { (about(error.unwrap_or(f64::NAN))) } } }
}

fn by_name<T: Copy>(entries: Option<&Vec<(String, T)>>) -> HashMap<&String, T> {
    entries
        .into_iter()
        .flatten()
        .map(|(name, entry)| (name, *entry))
        .collect()
}

/// The largest come first, so that a table that is cut short keeps them.
fn flows(run: &Run) -> Markup {
    let own = (run.summary.as_ref()).map_or(&run.steps.last_flows, |it| &it.totals.flows);
    let mut flows = Vec::from_iter(own);
    flows.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let likely = by_name(run.check().map(|check| &check.totals.flows));
    let size = largest(own.iter().map(|flow| flow.1));
    let row = |(name, flow): &(String, f64)| {
        html! { td { (text(name)) } td.n { (value_beside(*flow, size)) } (likely_cell(run, likely.get(name).copied())) }
    };
    let columns = [
        Column::Words("Part of the boundary"),
        Column::numbers("Flow into the body"),
    ];
    table(
        with_likely(run, columns, "Likely error"),
        flows.into_iter().map(row),
        "steps.csv",
    )
}

fn flow_chart(run: &Run) -> Result<Markup> {
    let steps = &run.steps;
    let peak = |values: &[f64]| largest(values.iter().copied());
    let size = largest(steps.flows.iter().map(|(_, values)| peak(values)));
    let shown = steps
        .flows
        .iter()
        .filter(|(_, values)| peak(values) >= NOISE * size);
    let curve = |(index, (name, values)): (usize, &(String, Vec<f64>))| {
        Series::over(label(name), colour(index), &steps.times, values)
    };
    let series = Vec::from_iter(shown.enumerate().map(curve));
    let caption = html! {
        "Equal flows hide each other."
        @if series.len() < steps.last_flows.len() { " Only the largest are drawn." }
    };
    let chart = Chart::linear(time_axis(run), "flow into the body", series);
    Ok(figure(
        "The flows over time",
        chart.render("The heat flows over time")?,
        caption,
    ))
}

fn body_chart(run: &Run) -> Result<Markup> {
    let steps = &run.steps;
    let series = vec![
        Series::over("highest", colour(3), &steps.times, &steps.max),
        Series::over("mean", INK, &steps.times, &steps.mean),
        Series::over("lowest", colour(0), &steps.times, &steps.min),
    ];
    let chart = Chart::linear(time_axis(run), "u", series)
        .render("The highest, mean and lowest u over time")?;
    Ok(figure(
        "The range of u over time",
        chart,
        html! { "The computed values, over the whole body." },
    ))
}

fn balance(run: &Run, totals: &Totals) -> Markup {
    let terms = |it: Balance| [it.entered, it.generated, it.stored];
    let Some(own) = totals.balance.map(terms) else {
        return html! {};
    };
    let likely = run
        .check()
        .and_then(|check| check.totals.balance)
        .map(terms);
    let names = [
        "Entered through the boundary",
        "Generated inside, less what reaction and convection took",
        "Stored in the body",
    ];
    // Flows that cancel leave round-off of their own size.
    let flows = totals
        .flows
        .iter()
        .map(|flow| flow.1)
        .filter(|_| run.is_steady());
    let size = largest(own.into_iter().chain(flows));
    let row = |term: usize| {
        html! { td { (names[term]) } td.n { (value_beside(own[term], size)) } (likely_cell(run, likely.map(|it| it[term]))) }
    };
    let amount = if run.is_steady() {
        "Heat per time"
    } else {
        "Heat since the start"
    };
    let columns = [Column::Words("Term"), Column::numbers(amount)];
    html! {
        h3 { "The heat balance" }
        (table(with_likely(run, columns, "Likely error"), (0..names.len()).map(row), "summary.json"))
        p.aside { "If the first two add up to the third, the run has lost no heat. That does not show that it is accurate." }
    }
}

fn regions(run: &Run, totals: &Totals) -> Markup {
    let likely = by_name(run.check().map(|check| &check.totals.regions));
    let size = largest(totals.body.iter().flat_map(|body| [body.min, body.max]));
    let row = |(name, own): &(String, Statistics)| {
        html! {
            td { (text(name)) }
            @for number in [own.min, own.mean, own.max] { td.n { (value_beside(number, size)) } }
            (likely_cell(run, likely.get(name).map(|it| it.mean)))
        }
    };
    let columns = [
        Column::Words("Region"),
        Column::numbers("Lowest u"),
        Column::numbers("Mean u"),
        Column::numbers("Highest u"),
    ];
    html! {
        @if !totals.regions.is_empty() {
            h3 { "The regions " (when(run)) }
            (table(with_likely(run, columns, "Likely error of the mean"), totals.regions.iter().map(row), "summary.json"))
        }
    }
}
