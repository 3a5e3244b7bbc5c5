//! The parts of the bound, at the end and over time.

use maud::{Markup, html};

use super::answer::when;
use super::history::time_axis;
use crate::error::Result;
use crate::report::figures::{about, above, range};
use crate::report::html::{Column, Section, figure, gallery, table};
use crate::report::plot::{Chart, INK, Series, colour, css};
use crate::report::results::{Accuracy, PARTS, Run};

/// Where each part comes from, and what lowers it.
const MEANINGS: [[&str; 2]; PARTS.len()] = [
    [
        "the initial value on the mesh",
        "a finer mesh or a higher degree",
    ],
    ["following the source in time", "more time steps"],
    ["the time scheme", "more time steps or a higher order"],
    ["the mesh", "a finer mesh or a higher degree"],
    [
        "following the boundary data",
        "a finer mesh and more time steps",
    ],
];
/// Without time, the data are only followed in space.
const STEADY_SOURCE: [&str; 2] = ["following the source", "a finer mesh"];
const STEADY_BOUNDARY: [&str; 2] = ["following the boundary data", "a finer mesh"];
/// A chart reaches down to this part of the final bound. A smaller part does not matter.
const NEGLIGIBLE: f64 = 1e-4;
/// The colours after those of the parts.
const OF_ERROR: usize = 6;
const OF_LIKELY: usize = 9;
const OF_LOWER: usize = 7;

pub(super) fn section(run: &Run) -> Result<Option<Section>> {
    let has_figures =
        run.bound().is_some() || !run.accuracy().error.is_nan() || !run.steps.check.is_empty();
    let chart = (run.has_history() && has_figures)
        .then(|| chart(run))
        .transpose()?;
    let title = match (run.bound(), &chart) {
        (Some(_), _) => "The parts of the error figure",
        (None, Some(_)) => "The error over time",
        (None, None) => return Ok(None),
    };
    let body = html! {
        @if let Some(bound) = run.bound() {
            p {
                "The " (run.standing().noun()) " of " (above(bound)) " " (when(run)) " is the sum of these parts. The largest tells what to improve."
                @if !run.steps.lower.is_empty() { " With a certificate, they share it out in the proportions of the run's own figure." }
            }
            (shares(run.accuracy(), run.is_steady()))
        }
        (gallery(chart))
    };
    Ok(Some(Section {
        id: "parts",
        title,
        body,
    }))
}

fn meaning(part: usize, is_steady: bool) -> [&'static str; 2] {
    match PARTS[part] {
        "source" if is_steady => STEADY_SOURCE,
        "boundary" if is_steady => STEADY_BOUNDARY,
        _ => MEANINGS[part],
    }
}

fn shares(accuracy: &Accuracy, is_steady: bool) -> Markup {
    let mut parts = Vec::from_iter((0..PARTS.len()).filter(|&part| accuracy.parts[part] > 0.0));
    parts.sort_by(|&a, &b| accuracy.parts[b].total_cmp(&accuracy.parts[a]));
    let row = |&part: &usize| {
        let percent = 100.0 * accuracy.parts[part] / accuracy.bound;
        html! {
            td { (PARTS[part]) }
            td.n { (about(accuracy.parts[part])) }
            td.n {
                @if percent.is_finite() {
                    (format!("{percent:.0}%"))
                    span.share { span style=(format!("width:{percent:.0}%;background:{}", css(colour(part)))) {} }
                }
            }
            @for words in meaning(part, is_steady) { td { (words) } }
        }
    };
    let columns = [
        Column::Words("Part"),
        Column::numbers("Size"),
        Column::numbers("Share"),
        Column::Words("Comes from"),
        Column::Words("Falls with"),
    ];
    html! { @if !parts.is_empty() { (table(columns, parts.iter().map(row), "steps.csv")) } }
}

/// Where a chart may end below. The true and the `likely` error stay in it, however small they are.
pub(super) fn floor(last: &Accuracy, likely: f64) -> f64 {
    let floors = [NEGLIGIBLE * last.bound, last.error / 10.0, likely / 10.0];
    range(floors.into_iter().filter(|&floor| floor > 0.0)).map_or(0.0, |[least, _]| least)
}

/// The curves of the parts, of the bound that is called `noun`, and of the true error.
pub(super) fn curves(noun: &str, places: &[f64], rows: &[Accuracy]) -> Vec<Series> {
    let curve = |label: &str, colour, value: &dyn Fn(&Accuracy) -> f64| {
        Series::new(
            label,
            colour,
            places.iter().copied().zip(rows.iter().map(value)),
        )
    };
    let parts = (0..PARTS.len()).map(|part| curve(PARTS[part], colour(part), &|it| it.parts[part]));
    let totals = [
        curve(noun, INK, &|it| it.bound),
        curve("true error", colour(OF_ERROR), &|it| it.error).dashed(),
    ];
    parts.chain(totals).collect()
}

fn chart(run: &Run) -> Result<Markup> {
    let steps = &run.steps;
    let mut series = curves(run.standing().noun(), &steps.times, &steps.accuracy);
    series.push(
        Series::over(
            "likely error",
            colour(OF_LIKELY),
            &steps.times,
            &steps.check,
        )
        .dashed(),
    );
    series.push(Series::over(
        "lower end of the bracket",
        colour(OF_LOWER),
        &steps.times,
        &steps.lower,
    ));
    let likely = steps.check.last().copied().unwrap_or(f64::NAN);
    let chart = Chart::logarithmic(
        time_axis(run),
        "largest error of u",
        floor(run.accuracy(), likely),
        series,
    );
    let caption = html! { "On a logarithmic scale. Smaller values lie on the lower edge, and curves that never rise above it are left out." };
    Ok(figure(
        "The error over time",
        chart.render("The error and its parts over time")?,
        caption,
    ))
}
