//! The first words of the page: what was solved, what came out, and what the reader must not miss.

use maud::{Markup, html};

use crate::mesh::Shape;
use crate::report::figures::{
    count, enclosure, given, is_constant, largest, place, range, several, value, value_within,
    without_noise,
};
use crate::report::html::label;
use crate::report::results::{Results, Run, Standing, Statistics, Summary};

/// The opening names so many probes and groups. Their sections have the rest.
const MOST_NAMED: usize = 4;

pub(super) fn answer(run: &Run) -> Markup {
    html! {
        @match &run.summary {
            Some(summary) => p { (problem(summary, run.steps.times[0])) },
            None => div.box.alarm {
                h3 { "This run did not finish" }
                p {
                    "The folder has no summary.json, which a run writes last. So it was stopped, or it failed. "
                    "This page shows its steps up to t = " (value(run.time())) ". "
                    "Its boundary conditions and its warnings are not known."
                }
            },
        }
        (values(run))
        (probes(run))
    }
}

fn problem(summary: &Summary, start: f64) -> String {
    let body = match (summary.mesh.shape, summary.symmetry.as_deref()) {
        (Shape::Interval, Some("spherical")) => "a ball or a shell, where x is the radius",
        (Shape::Interval, Some(_)) => "a long cylinder or tube, where x is the radius",
        (Shape::Interval, None) => "an interval (1D)",
        (Shape::Triangle, Some(_)) => {
            "a body of revolution about the y axis, where x is the radius"
        }
        (Shape::Triangle, None) => "a plane body (2D)",
        (Shape::Tetrahedron, _) => "a solid (3D)",
    };
    let when = match summary.order {
        Some(_) => format!("from t = {} to t = {}", value(start), given(summary.time)),
        None => "for its steady state".into(),
    };
    format!(
        "A heat or reaction–diffusion problem was solved {when}, in {body}. \
         Its solution u is the temperature or the concentration."
    )
}

pub(super) fn method(summary: &Summary) -> String {
    let mesh = &summary.mesh;
    let curved = if mesh.order > Some(1) { "curved " } else { "" };
    let steps = summary.order.map_or(String::new(), |order| {
        format!(
            ", and {} of order {order}",
            several(summary.steps, "time step")
        )
    });
    format!(
        "The run used a {curved}mesh of {} of degree {} ({} unknowns){steps}.",
        several(mesh.cells, mesh.shape.cell_noun()),
        summary.degree,
        count(summary.unknowns)
    )
}

/// The body's totals at the last step. The first release did not write them.
fn statistics(run: &Run) -> Option<Statistics> {
    let steps = &run.steps;
    let from_table = || {
        let (&mean, &min, &max) = (steps.mean.last()?, steps.min.last()?, steps.max.last()?);
        Some(Statistics { mean, min, max })
    };
    (run.summary.as_ref().and_then(|it| it.totals.body)).or_else(from_table)
}

/// The least and the greatest u at the last step, as far as the files tell.
pub(super) fn extremes(run: &Run) -> Option<[f64; 2]> {
    let last = run.snapshots.last().filter(|it| it.time == run.time());
    let at_nodes = || range(last?.u().iter().copied());
    statistics(run).map(|it| [it.min, it.max]).or_else(at_nodes)
}

pub(super) fn when(run: &Run) -> String {
    match run.is_steady() {
        true => "in the steady state".into(),
        false => format!("at t = {}", value(run.time())),
    }
}

fn values(run: &Run) -> Markup {
    let Some(extremes) = extremes(run) else {
        return html! { p { "These files do not hold the range of u." } };
    };
    // The digits must tell the two ends apart, and reach those of the bound.
    let width = Some(extremes[1] - extremes[0]).filter(|_| !is_constant(extremes));
    let finest = width.into_iter().chain(run.bound()).reduce(f64::min);
    let shown = |number| value_within(without_noise(number, largest(extremes)), finest);
    let [low, high] = extremes.map(shown);
    html! {
        p.lead {
            "The computed u " (when(run))
            @if width.is_none() {
                " is " b { (low) } " everywhere."
            } @else {
                " ranges from " b { (low) } " to " b { (high) }
                @match statistics(run) {
                    Some(body) => { ", and its mean is " b { (shown(body.mean)) } "." },
                    None => " at the nodes of the mesh.",
                }
            }
        }
    }
}

fn probes(run: &Run) -> Markup {
    let values = &run.steps.last_probes;
    let verb = match run.standing() {
        Standing::Guaranteed => "lies",
        Standing::Estimate => "is estimated to lie",
    };
    html! {
        @if !values.is_empty() {
            ul {
                @for (probe, &number) in values.iter().enumerate().take(MOST_NAMED) {
                    li {
                        "At probe " (probe + 1)
                        @if let Some(at) = run.probe_place(probe) { ", " (place(at.iter().copied().map(given))) }
                        ", u = " b { (value_within(number, run.bound())) } "."
                        @if let Some([low, high]) = run.bound().map(|bound| enclosure(number, bound)) {
                            " The exact value " (verb) " between " (low) " and " (high) "."
                        }
                    }
                }
                @if values.len() > MOST_NAMED {
                    li { "There are " a href="#probes" { (several(values.len(), "probe")) } " in all." }
                }
            }
        }
    }
}

pub(super) fn notices(results: &Results) -> Markup {
    let summary = results.run.as_ref().and_then(|run| run.summary.as_ref());
    let warnings = summary.map_or(0, |summary| summary.warnings.len());
    let cautions = html! {
        @if warnings > 0 {
            p { "The run gave " a href="#warnings" { b { (several(warnings, "warning")) } } ", which may bear on the answer." }
        }
        @if let Some(summary) = summary { (defaults(summary)) }
        @if !results.shelves.is_empty() {
            p {
                "A run in this folder failed or was stopped. The files that it left in "
                (label(&results.shelves.join(", "))) " are no part of this report."
            }
        }
    };
    html! {
        @if !cautions.0.is_empty() { div.box.caution { (cautions) } }
        @if results.run.is_some() && results.study.is_some() {
            p { "The folder also holds a " a href="#study" { "convergence study" } "." }
        }
    }
}

/// Many other solvers insulate what a problem does not name, so u = 0 there may be a mistake.
fn defaults(summary: &Summary) -> Markup {
    let parts = Vec::from_iter(
        summary
            .boundary
            .iter()
            .filter(|part| part.is_zero_by_default()),
    );
    let names = Vec::from_iter(parts.iter().flat_map(|part| &part.groups));
    let has_others = names.len() > MOST_NAMED || parts.iter().any(|part| part.groups.is_empty());
    html! {
        @if !parts.is_empty() {
            p {
                b { "u = 0 by default" } " on "
                @if parts.len() == summary.boundary.len() {
                    "the whole boundary"
                } @else if names.is_empty() {
                    "the part of the boundary that is in no group"
                } @else {
                    @for (index, name) in names.iter().enumerate().take(MOST_NAMED) {
                        @if index > 0 { ", " }
                        "“" (label(name)) "”"
                    }
                    @if has_others { " and more of the boundary" }
                }
                ". The problem gives it no " a href="#boundary" { "condition" }
                " of its own, so u is held at 0 there. That is not the same as insulation."
            }
        }
    }
}
