//! The probes, with their error bands.

use maud::{Markup, html};

use super::answer::when;
use super::history::{band_label, time_axis};
use crate::error::Result;
use crate::report::figures::{about, above, enclosure, given, place, value_within};
use crate::report::html::{Column, Section, figure, gallery, table};
use crate::report::plot::{Axis, Chart, Series, colour};
use crate::report::results::{Run, Standing};

pub(super) fn section(run: &Run) -> Result<Option<Section>> {
    let count = run.steps.last_probes.len();
    if count == 0 {
        return Ok(None);
    }
    let charted = if run.has_history() {
        run.steps.probes.len()
    } else {
        0
    };
    let histories = (0..charted).map(|probe| history(run, probe));
    let figures: Result<Vec<_>> = histories
        .chain((count > charted).then(|| overview(run)))
        .collect();
    let body = html! {
        p {
            "A probe is a point at which u was recorded. The table has the values " (when(run)) "."
            @if let Some(bound) = run.bound() {
                " Each range is the value ± the " (run.standing().noun()) " of " (above(bound))
                ". That figure is for the worst point of the body, so at a probe the error is often far smaller."
            }
        }
        (values(run))
        (gallery(figures?))
    };
    Ok(Some(Section {
        id: "probes",
        title: "Probes",
        body,
    }))
}

fn position(run: &Run, probe: usize) -> Option<String> {
    Some(place(run.probe_place(probe)?.iter().copied().map(given)))
}

fn values(run: &Run) -> Markup {
    let range = match run.standing() {
        Standing::Guaranteed => "Guaranteed range of the exact u",
        Standing::Estimate => "Estimated range of the exact u",
    };
    let columns = [
        Some(Column::Words("Probe")),
        run.summary.as_ref().map(|_| Column::Words("Place")),
        Some(Column::numbers("Computed u")),
        run.bound().map(|_| Column::numbers(range)),
        run.check().map(|_| Column::numbers("Likely error")),
    ];
    let row = |(probe, &value): (usize, &f64)| {
        html! {
            td { (probe + 1) }
            @if let Some(position) = position(run, probe) { td { (position) } }
            td.n { (value_within(value, run.bound())) }
            @if let Some([low, high]) = run.bound().map(|bound| enclosure(value, bound)) { td.n { (low) " to " (high) } }
            @if let Some(check) = run.check() { td.n { (about(*check.probes.get(probe).unwrap_or(&f64::NAN))) } }
        }
    };
    let rows = run.steps.last_probes.iter().enumerate().map(row);
    table(columns.into_iter().flatten(), rows, "steps.csv")
}

fn history(run: &Run, probe: usize) -> Result<Markup> {
    let steps = &run.steps;
    let mut series = Series::over("computed u", colour(0), &steps.times, &steps.probes[probe]);
    if run.bound().is_some() {
        series = series.within(band_label(run), steps.accuracy.iter().map(|it| it.bound));
    }
    let at = position(run, probe).map_or(String::new(), |at| format!(" at {at}"));
    let title = format!("Probe {}{at}", probe + 1);
    let chart = Chart::linear(time_axis(run), "u", vec![series])
        .render(&format!("{title}: u over time"))?;
    let caption = html! {
        @if run.bound().is_some() { "The band is known at the end of each time step. Where it cannot be seen, it is thinner than the line." }
    };
    Ok(figure(&title, chart, caption))
}

/// All probes at the last step, by their numbers.
fn overview(run: &Run) -> Result<Markup> {
    let values = &run.steps.last_probes;
    let points = (1..).map(f64::from).zip(values.iter().copied());
    let mut series = Series::new("computed u", colour(0), points).apart();
    if let Some(bound) = run.bound() {
        series = series.within(band_label(run), std::iter::repeat(bound));
    }
    let title = format!("The probes {}", when(run));
    let chart = Chart::linear(Axis::counting("probe", values.len()), "u", vec![series]);
    let caption = html! { @if run.bound().is_some() { "Where a band cannot be seen, it is smaller than the mark." } };
    Ok(figure(&title, chart.render(&title)?, caption))
}
