//! A convergence study. Its file does not say whether its bounds are proven, so they count as estimates.

use maud::{Markup, html};

use super::parts::{NEGLIGIBLE, curves};
use crate::error::Result;
use crate::report::figures::{about, above, count, largest, several, value_within};
use crate::report::html::{Column, Section, capitalised, figure, gallery, table};
use crate::report::plot::{Axis, Chart, Series};
use crate::report::results::{Accuracy, PARTS, Standing, Study};

/// The table has room for so many probes.
const MOST_PROBES: usize = 6;
/// The axis of h reaches beyond the levels by this factor.
const ROOM: f64 = 1.2;

pub(super) fn answer(study: &Study) -> Markup {
    let (finest, last) = (study.finest(), study.levels.len() - 1);
    let Accuracy { bound, error, .. } = finest.accuracy;
    let order = |measure: fn(&Accuracy) -> f64| {
        let order = study.order(last, measure);
        order.map_or(String::new(), |order| {
            format!(" From the level before, its observed order is {order:.2}.")
        })
    };
    html! {
        p {
            "A heat or reaction–diffusion problem was solved on " (several(last + 1, "level"))
            " of refinement, to see how fast its solution u converges. The finest level has " (several(finest.unknowns, "unknown"))
            @if finest.steps > 0 { " and " (several(finest.steps, "time step")) ". All values are at the end time" } "."
        }
        @if let Some(&value) = finest.probes.first() {
            p.lead { "On the finest level, u at the first probe is " b { (value_within(value, Some(bound))) } "." }
        }
        div.box.(if error > bound { "alarm" } else if bound.is_finite() { "unproven" } else { "caution" }) #verdict {
            @if bound.is_finite() {
                h3 { "The error on the finest level is estimated to be at most " (above(bound)) }
                p { "This is for u at any point." (order(|it| it.bound)) " The study's file does not say whether the figure is proven, so take it as an estimate." }
            } @else {
                h3 { "The error is neither bounded nor estimated" }
            }
            @if !error.is_nan() {
                p {
                    "The true error, as the largest difference from the given exact solution at sample points, is " b { (about(error)) } "." (order(|it| it.error))
                    @if error > bound { strong { " The true error is above the estimate, so do not rely on the estimate." } }
                }
            }
        }
    }
}

pub(super) fn section(study: &Study, is_beside_run: bool) -> Result<Section> {
    let has_errors =
        (study.levels.iter()).any(|it| it.accuracy.bound > 0.0 || it.accuracy.error > 0.0);
    let body = html! {
        @if is_beside_run {
            p { "The study is a run of its own. Its file does not say whether it is of the same problem as the results above." }
            (answer_beside_run(study))
        }
        p {
            "Each level halves the cells and the time steps, and h is the diameter of the largest cell. "
            "The observed orders are in brackets: order p means that a figure fell by the factor 2" sup { "p" } " from the level before."
        }
        (levels(study))
        (gallery(has_errors.then(|| chart(study)).transpose()?))
        (probes(study))
    };
    Ok(Section {
        id: "study",
        title: "Convergence study",
        body,
    })
}

fn answer_beside_run(study: &Study) -> Markup {
    html! {
        @if study.finest().accuracy.bound.is_finite() {
            p { "Nor does it say whether its error figures are proven, so take them as estimates." }
        }
    }
}

/// A column of the table of levels.
struct Measure {
    title: String,
    value: Box<dyn Fn(&Accuracy) -> f64>,
    shown: fn(f64) -> String,
}

/// Those that are known, and not 0 throughout.
fn measures(study: &Study) -> Vec<Measure> {
    let measure = |title: &str, value, shown| Measure {
        title: capitalised(title),
        value,
        shown,
    };
    let mut measures = vec![
        measure("true error", Box::new(|it| it.error), about),
        measure(Standing::Estimate.noun(), Box::new(|it| it.bound), above),
    ];
    for (part, name) in PARTS.into_iter().enumerate() {
        measures.push(measure(
            &format!("{name} part"),
            Box::new(move |it| it.parts[part]),
            about,
        ));
    }
    measures.retain(|own| {
        study
            .levels
            .iter()
            .any(|level| (own.value)(&level.accuracy) > 0.0)
    });
    measures
}

fn levels(study: &Study) -> Markup {
    let (measures, has_steps) = (measures(study), study.finest().steps > 0);
    let row = |index: usize| {
        let level = &study.levels[index];
        html! {
            td.n { (about(level.h)) }
            td.n { (count(level.unknowns)) }
            @if has_steps { td.n { (count(level.steps)) } }
            @for Measure { value, shown, .. } in &measures {
                td.n {
                    (shown(value(&level.accuracy)))
                    @if let Some(order) = study.order(index, value) { " " span.aside { (format!("({order:.2})")) } }
                }
            }
        }
    };
    let sizes = ["h", "Unknowns"]
        .into_iter()
        .chain(has_steps.then_some("Steps"));
    let columns = sizes
        .chain(measures.iter().map(|own| &own.title[..]))
        .map(Column::numbers);
    table(columns, (0..study.levels.len()).map(row), "convergence.csv")
}

fn probes(study: &Study) -> Markup {
    let all = study.finest().probes.len();
    let shown = all.min(MOST_PROBES);
    let titles = (1..=shown).map(|probe| format!("Probe {probe}"));
    let columns = ["h".into()].into_iter().chain(titles).map(Column::numbers);
    let digits_for = Some(study.finest().accuracy.bound);
    let rows = study.levels.iter().map(|level| {
        html! { td.n { (about(level.h)) } @for &value in &level.probes[..shown] { td.n { (value_within(value, digits_for)) } } }
    });
    html! {
        @if shown > 0 {
            h3 { "u at the probes" @if shown < all { ": the first " (shown) " of " (count(all)) } }
            (table(columns, rows, "convergence.csv"))
        }
    }
}

fn chart(study: &Study) -> Result<Markup> {
    let (sizes, rows): (Vec<_>, Vec<_>) = study
        .levels
        .iter()
        .rev()
        .map(|it| (it.h, it.accuracy))
        .unzip();
    let series = curves(Standing::Estimate.noun(), &sizes, &rows)
        .into_iter()
        .map(Series::dotted);
    let h = Axis::logarithmic("cell size h", [sizes[0] / ROOM, study.levels[0].h * ROOM]);
    let floor = NEGLIGIBLE * largest([rows[0].bound, rows[0].error]);
    let chart = Chart::logarithmic(h, "largest error of u", floor, series.collect());
    let title = "The error against the cell size";
    let caption = html! { "Both scales are logarithmic, so the slope of a curve is its order. Far smaller parts are left out." };
    Ok(figure(title, chart.render(title)?, caption))
}
