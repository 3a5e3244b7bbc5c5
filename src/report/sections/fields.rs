//! The two sections with pictures: of u, and of where the error arises.

use maud::{Markup, html};

use super::layers::{Kind, Layer};
use super::pictures::Studio;
use super::profiles;
use crate::error::Result;
use crate::mesh::Shape;
use crate::report::figures::value;
use crate::report::html::{Section, gallery};
use crate::report::results::{PARTS, Run, Snapshot};

/// A part without a picture is mentioned if it is at least this share of the bound.
const LARGE_SHARE: f64 = 0.3;

pub(super) fn sections(run: &Run) -> Result<Vec<Section>> {
    let solution = |body| Section {
        id: "solution",
        title: "The solution",
        body,
    };
    let Some(last) = run.snapshots.last() else {
        let body = html! { p { "There are no pictures, since the folder holds no fields. A run with " code.option { "--no-fields" } " saves none." } };
        return Ok(vec![solution(body)]);
    };
    let layers = Layer::of_error(run, &last.grid);
    let (of_u, of_error) = match last.grid.shape {
        Shape::Interval => (
            profiles::solution(run, last)?,
            profiles::errors(&last.grid, &layers)?,
        ),
        Shape::Triangle | Shape::Tetrahedron => {
            let studio = Studio::new(run, &last.grid, 1 + layers.len());
            let of_error: Result<Vec<_>> =
                layers.iter().map(|layer| studio.figures(layer)).collect();
            (studio.figures(&Layer::solution(last))?, of_error?.concat())
        }
    };
    let mut sections = vec![solution(html! { (moment(run, last)) (gallery(of_u)) })];
    if !layers.is_empty() || run.bound().is_some() {
        let body = html! { (explanation(run, &layers)) (gallery(of_error)) };
        sections.push(Section {
            id: "error",
            title: "Where the error arises",
            body,
        });
    }
    Ok(sections)
}

fn moment(run: &Run, last: &Snapshot) -> Markup {
    html! {
        @if !run.is_steady() && last.grid.shape != Shape::Interval {
            p { "The pictures show the last saved step, at t = " (value(last.time)) "." }
        }
    }
}

fn explanation(run: &Run, layers: &[Layer]) -> Markup {
    let accuracy = run.accuracy();
    let is_unseen = |&(name, size): &(&str, f64)| {
        ["initial", "boundary"].contains(&name) && size > LARGE_SHARE * accuracy.bound
    };
    html! {
        @if layers.iter().any(|layer| layer.kind == Kind::Indicator) {
            p {
                "An indicator tells how much error a cell brings in, and so where refining would help. "
                "It is no bound on the error in that cell, since errors spread."
                @if run.has_history() { " It is that of the last saved step, and earlier steps may have added more elsewhere." }
            }
        } @else if run.bound().is_some() {
            p { "The indicators of the last saved step are zero or negligible in every cell, so there is no picture of them." }
        }
        @for (name, _) in PARTS.into_iter().zip(accuracy.parts).filter(is_unseen) {
            p { "Much of the " (run.standing().noun()) " is its " a href="#parts" { "“" (name) "” part" } ", which no indicator shows." }
        }
    }
}
