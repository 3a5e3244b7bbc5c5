//! The passes towards a tolerance or a certificate.

use maud::{Markup, html};

use crate::error::Result;
use crate::report::figures::{about, above, count, given};
use crate::report::html::{Column, Section, figure, gallery, table};
use crate::report::plot::{Axis, Chart, INK, Series, colour};
use crate::report::results::{Pass, Standing, Summary};

pub(super) fn section(summary: &Summary) -> Result<Option<Section>> {
    let passes = &summary.passes;
    if passes.is_empty() {
        return Ok(None);
    }
    let body = html! {
        p {
            @if let Some(tolerance) = summary.tolerance {
                "To reach the tolerance of " (given(tolerance)) ", the problem was solved in passes, each refined where the one before was least accurate. "
                "The rest of this page is about the best pass."
                @if summary.check.is_some() { " That was run once more for its likely error, and may then have got another error figure." }
            } @else {
                "To bracket the error, the run was compared with a finer companion, which was refined in passes. "
                "The sizes and the errors here are the companion's, and not those of the answer."
            }
            @if passes.iter().any(|pass| pass.scout) { " A scout is a cheap trial that only finds where the mesh is too coarse." }
            @if passes.iter().any(|pass| pass.fallback) { " A fallback is a cheaper run of the problem itself, made in case time runs out." }
        }
        (list(passes))
        (gallery((passes.len() > 1).then(|| chart(summary)).transpose()?))
    };
    let title = match summary.tolerance {
        Some(_) => "Passes towards the tolerance",
        None => "Passes towards the certificate",
    };
    Ok(Some(Section {
        id: "passes",
        title,
        body,
    }))
}

fn list(passes: &[Pass]) -> Markup {
    let has_steps = passes.iter().any(|pass| pass.order.is_some());
    let row = |(index, pass): (usize, &Pass)| {
        html! {
            td { (index + 1) @if pass.scout { " (scout)" } @if pass.fallback { " (fallback)" } }
            @for number in [pass.cells, pass.degree, pass.unknowns] { td.n { (count(number)) } }
            @if has_steps { td.n { (count(pass.steps)) } td.n { (pass.order.unwrap_or(0)) } }
            td.n { (about(pass.seconds)) }
            td.n { (above(pass.bound.total)) }
            td { (Standing::of(pass.bound.guaranteed).noun()) }
        }
    };
    let in_time = ["Steps", "Order"].into_iter().filter(|_| has_steps);
    let numbers = ["Cells", "Degree", "Unknowns"]
        .into_iter()
        .chain(in_time)
        .chain(["Seconds", "Error at most"]);
    let columns = [Column::Words("Pass")]
        .into_iter()
        .chain(numbers.map(Column::numbers));
    table(
        columns.chain([Column::Words("Kind of figure")]),
        passes.iter().enumerate().map(row),
        "summary.json",
    )
}

fn chart(summary: &Summary) -> Result<Markup> {
    let passes = &summary.passes;
    let points = (1..)
        .map(f64::from)
        .zip(passes.iter().map(|pass| pass.bound.total));
    let mut series = vec![Series::new("error figure of the pass", INK, points).dotted()];
    series.extend(summary.tolerance.map(|tolerance| {
        let ends = [0.0, passes.len() as f64 + 1.0].map(|x| (x, tolerance));
        Series::new("tolerance", colour(3), ends).dashed()
    }));
    let chart = Chart::logarithmic(
        Axis::counting("pass", passes.len()),
        "largest error of u",
        0.0,
        series,
    );
    let title = "The error from pass to pass";
    Ok(figure(
        title,
        chart.render(title)?,
        html! { "On a logarithmic scale." },
    ))
}
