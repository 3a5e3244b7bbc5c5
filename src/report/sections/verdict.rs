//! What is known of the error, in words.

use maud::{Markup, html};

use super::answer::{extremes, when};
use crate::report::figures::{about, above, below, given, is_constant};
use crate::report::html::message;
use crate::report::results::{Run, Standing, Summary};
use crate::text::numbers::{rounded_up, significant};

pub(super) const SCOPE: &str = "The error is the difference between the computed u and the exact solution of the \
    stated equations, on the body that the mesh covers. It includes no error of the model or of its data, \
    and says nothing of the heat flows.";

pub(super) fn verdict(run: &Run) -> Markup {
    let class = match (run.bound(), run.standing()) {
        _ if is_contradicted(run) => "alarm",
        (Some(bound), Standing::Guaranteed) if bound.is_finite() => "proven",
        (Some(bound), Standing::Estimate) if bound.is_finite() => "unproven",
        _ => "caution",
    };
    html! {
        div.box.(class) #verdict {
            @match run.bound() {
                None => (without_bound(run)),
                Some(bound) if !bound.is_finite() => {
                    h3 { "There is no finite bound on the error" }
                    p { "The error figure of this run is too large for any number, so it says nothing." }
                },
                Some(bound) if run.standing() == Standing::Guaranteed => (guarantee(run, bound)),
                Some(bound) => (estimate(run, bound)),
            }
            (measured(run))
        }
        @if let Some(summary) = &run.summary { (goal(run, summary)) }
    }
}

/// Whether the run has measured an error above its bound.
fn is_contradicted(run: &Run) -> bool {
    run.accuracy().error > run.accuracy().bound
}

fn without_bound(run: &Run) -> Markup {
    html! {
        h3 { "The error is neither bounded nor estimated" }
        p {
            "The run was made without an estimate, or its problem allows none, as with a point source."
            @if run.check().is_none() && run.accuracy().error.is_nan() { " Nothing on this page says how accurate the answer is." }
        }
    }
}

fn lower_bound(run: &Run) -> Option<f64> {
    let lower = run.summary.as_ref()?.bound.as_ref()?.lower;
    lower.filter(|&lower| lower > 0.0)
}

fn guarantee(run: &Run, bound: f64) -> Markup {
    html! {
        h3 { "The error is guaranteed to be at most " (above(bound)) }
        p { "This is a proven bound. It holds for u at every point of the body " (when(run)) "." (proportion(run, bound)) }
        @if let Some(lower) = lower_bound(run) {
            p {
                "A comparison with a finer run certifies that the largest error lies between "
                b { (below(lower)) } " and " b { (above(bound)) } "."
            }
        }
    }
}

fn estimate(run: &Run, bound: f64) -> Markup {
    let reason = (run.summary.as_ref()).and_then(|it| it.bound.as_ref()?.why_not.as_ref());
    html! {
        h3 { "The error is estimated to be at most " (above(bound)) }
        p {
            "This is an estimate of the largest error of u at any point " (when(run))
            ". It is no proof, and the true error could be larger." (proportion(run, bound))
        }
        @if let Some(reason) = reason {
            p { "Why it is only an estimate: " (message(reason)) "." }
        } @else if run.summary.is_none() {
            p { "Why it is only an estimate: the run did not finish, so its files do not say what the figure rests on." }
        }
        @if let Some(lower) = lower_bound(run) {
            p {
                "A comparison with a finer run puts the largest error between "
                b { (below(lower)) } " and " b { (above(bound)) } ". Both ends are estimates."
            }
        }
    }
}

/// The bound beside the range of u, for a reader who does not know the units.
fn proportion(run: &Run, bound: f64) -> String {
    match extremes(run).filter(|&range| !is_constant(range)) {
        Some([low, high]) if bound >= high - low => {
            " The figure is larger than the whole range of u, so it says little.".into()
        }
        Some([low, high]) => {
            let percent = rounded_up(100.0 * bound / (high - low), 2);
            format!(
                " The figure is {}% of the range of u.",
                significant(percent, 2)
            )
        }
        None => String::new(),
    }
}

/// What comparisons with an exact solution or a finer run have shown.
fn measured(run: &Run) -> Markup {
    let (error, bound) = (run.accuracy().error, run.accuracy().bound);
    let likely = run
        .check()
        .map(|it| it.error)
        .or(run.steps.check.last().copied());
    html! {
        @if let Some(likely) = likely.filter(|likely| !likely.is_nan()) {
            p {
                "The likely error is " b { (about(likely)) } ". That is the largest difference from a finer run, and no bound."
                @if likely > bound && run.standing() == Standing::Estimate {
                    strong { " It is above the estimate, so do not rely on the estimate." }
                }
            }
        }
        @if !error.is_nan() {
            p {
                "The problem gives an exact solution. The true error, as the largest difference from it at sample points, is "
                b { (about(error)) } "."
                @if is_contradicted(run) {
                    strong {
                        " That is above the " (run.standing().noun())
                        ". Either the given formula does not solve the problem, or the figure is wrong. Do not rely on it until you know which."
                    }
                }
            }
        }
    }
}

/// Whether the run has reached what was asked of it.
fn goal(run: &Run, summary: &Summary) -> Markup {
    let is_met =
        |tolerance| summary.shortfall.is_none() && run.bound().is_some_and(|it| it <= tolerance);
    let missed = |title: String| {
        html! {
            div.box.alarm {
                h3 { (title) }
                @if let Some(reason) = &summary.shortfall { p { "Why: " (message(reason)) "." } }
                p { "This page shows the best result that the run reached." }
            }
        }
    };
    match summary.tolerance {
        Some(tolerance) if is_met(tolerance) => html! {
            p { "The tolerance of " b { (given(tolerance)) } " that was asked for is met by the " (run.standing().noun()) "." }
        },
        Some(tolerance) => missed(format!(
            "The tolerance of {} was not reached",
            given(tolerance)
        )),
        None if summary.shortfall.is_some() => {
            missed("The certificate, a narrow bracket of the error, was not reached".into())
        }
        None => html! {},
    }
}
