//! The rows of the closing table that tell of the body as a whole.

use crate::run::{Summary, Totals};
use crate::text::numbers::{NOISE, counted, short, significant};
use crate::text::printable;

/// The files have all flows. The table has the largest.
const MOST_FLOWS: usize = 8;
const DIGITS: usize = 7;

fn row(name: String, value: f64, likely: Option<f64>) -> Vec<String> {
    let likely = likely.map(|error| format!("likely error {}", short(error.abs())));
    vec![name, significant(value, DIGITS), likely.unwrap_or_default()]
}

fn flow_rows(totals: &Totals, likely: Option<&Totals>) -> Vec<Vec<String>> {
    let size = |i: usize| totals.flows[i].1.abs();
    let mut shown: Vec<usize> = (0..totals.flows.len()).collect();
    shown.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
    let largest = shown.first().map_or(0.0, |&i| size(i));
    shown.retain(|&i| size(i) > NOISE * largest);
    let hidden = shown.len().saturating_sub(MOST_FLOWS);
    shown.truncate(MOST_FLOWS);
    shown.sort_unstable();
    let flow = |i: usize| {
        let (name, flow) = &totals.flows[i];
        let name = format!("flow in at {}", printable(name));
        row(name, *flow, likely.map(|likely| likely.flows[i].1))
    };
    let more = format!("and {}", counted(hidden, "smaller flow"));
    (shown.into_iter().map(flow))
        .chain((hidden > 0).then(|| vec![more]))
        .collect()
}

pub(super) fn totals_rows(summary: &Summary) -> Vec<Vec<String>> {
    let (totals, likely) = (&summary.totals, summary.check.as_ref().map(|it| &it.totals));
    let number =
        |name: &str, get: fn(&Totals) -> f64| row(name.into(), get(totals), likely.map(get));
    let noise = NOISE * totals.body.max.abs().max(totals.body.min.abs());
    let value = |name: &str, get: fn(&Totals) -> f64| {
        let shown = Some(get(totals)).filter(|value| value.abs() > noise);
        row(name.into(), shown.unwrap_or(0.0), likely.map(get))
    };
    let mut rows = vec![
        value("lowest u", |totals| totals.body.min),
        value("mean u", |totals| totals.body.mean),
        value("highest u", |totals| totals.body.max),
    ];
    rows.extend(flow_rows(totals, likely));
    if totals.balance.generated != 0.0 {
        rows.push(number("heat generated", |totals| totals.balance.generated));
    }
    if summary.order.is_some() {
        rows.push(number("heat entered", |totals| totals.balance.entered));
        rows.push(number("heat stored", |totals| totals.balance.stored));
    }
    rows
}
