//! A convergence study. Its file does not say whether its bounds are proven, so they count as estimates.

use maud::{Markup, html};

use super::parts::{curves, floor};
use crate::error::Result;
use crate::report::figures::{about, above, count, several, value_within};
use crate::report::html::{Column, Section, capitalised, figure, gallery, table};
use crate::report::plot::{Axis, Chart, Series};
use crate::report::results::{Accuracy, Level, PARTS, Standing, Study};
use crate::text::numbers::{short, short_above};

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
            format!(" Its observed order of convergence is {order:.2}.")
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
                p { "This is for u at any point. The study's file does not say whether the figure is proven, so take it as an estimate." (order(|it| it.bound)) }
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
            p {
                "The study is a run of its own, and may be of another problem than the results above. "
                "Its file does not say whether its error figures are proven, so take them as estimates."
            }

        }
        p {
            "Each level halves the cells and the time steps, and h is the diameter of the largest cell. "
            "The observed orders are in brackets: order p means that a figure fell by the factor 2" sup { "p" } " from the level before."
        }
        (levels(study))
        (gallery(has_errors.then(|| chart(study)).transpose()?))
        (parts(study))
        (probes(study))
    };
    Ok(Section {
        id: "study",
        title: "Convergence study",
        body,
    })
}

/// A column of errors.
struct Measure {
    title: String,
    value: Box<dyn Fn(&Accuracy) -> f64>,
    shown: fn(f64) -> String,
}

impl Measure {
    fn new(
        title: &str,
        value: impl Fn(&Accuracy) -> f64 + 'static,
        shown: fn(f64) -> String,
    ) -> Self {
        Self {
            title: capitalised(title),
            value: Box::new(value),
            shown,
        }
    }

    /// Whether it is known, and not 0 throughout.
    fn occurs_in(&self, study: &Study) -> bool {
        study
            .levels
            .iter()
            .any(|level| (self.value)(&level.accuracy) > 0.0)
    }
}

fn levels(study: &Study) -> Markup {
    let mut measures = vec![
        Measure::new("true error", |it| it.error, short),
        Measure::new(Standing::Estimate.noun(), |it| it.bound, short_above),
    ];
    measures.retain(|measure| measure.occurs_in(study));
    let unknowns: Size = ("Unknowns", |level| level.unknowns);
    match study.finest().steps {
        0 => with_orders(study, &[unknowns], &measures),
        _ => with_orders(
            study,
            &[unknowns, ("Steps", |level| level.steps)],
            &measures,
        ),
    }
}

fn parts(study: &Study) -> Markup {
    let all =
        (0..PARTS.len()).map(|part| Measure::new(PARTS[part], move |it| it.parts[part], short));
    let measures = Vec::from_iter(all.filter(|measure| measure.occurs_in(study)));
    html! {
        @if !measures.is_empty() {
            h3 { "The parts of the estimate" }
            p { "Space is the part that comes from the mesh, and time that from the time scheme. The others come from following the data." }
            (with_orders(study, &[], &measures))
        }
    }
}

/// A column of counts, with its title.
type Size = (&'static str, fn(&Level) -> usize);

fn with_orders(study: &Study, sizes: &[Size], measures: &[Measure]) -> Markup {
    let row = |(index, level): (usize, &Level)| {
        html! {
            td.n { (about(level.h)) }
            @for (_, size) in sizes { td.n { (count(size(level))) } }
            @for Measure { value, shown, .. } in measures {
                td.n {
                    (shown(value(&level.accuracy)))
                    @if let Some(order) = study.order(index, value) { " " span.aside { (format!("({order:.2})")) } }
                }
            }
        }
    };
    let titles = ["h"].into_iter().chain(sizes.iter().map(|size| size.0));
    let columns = titles
        .chain(measures.iter().map(|own| &own.title[..]))
        .map(Column::numbers);
    table(
        columns,
        study.levels.iter().enumerate().map(row),
        "convergence.csv",
    )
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
    let floor = floor(&rows[0], f64::NAN);
    let chart = Chart::logarithmic(h, "largest error of u", floor, series.collect());
    let title = "The error against the cell size";
    let caption = html! { "Both scales are logarithmic, so the slope of a curve is its order. Far smaller parts are left out." };
    Ok(figure(title, chart.render(title)?, caption))
}
