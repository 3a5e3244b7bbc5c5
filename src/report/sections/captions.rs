//! The words above and below a picture.

use maud::{Markup, html};

use super::layers::Kind;
use super::shot::{Aspect, MOST_MARKED, Shot};
use crate::mesh::distance;
use crate::problem::AXIS_NAMES;
use crate::report::figures::{about, is_constant, place, to_resolution, value};
use crate::report::plot::Marker;

pub(super) fn title(shot: &Shot) -> String {
    let field = shot.layer.title;
    match shot.aspect {
        Aspect::Plane => field.into(),
        Aspect::Front(_) => format!("{field}, on the surface"),
        Aspect::Back(_) => format!("{field}, from behind and below"),
        Aspect::Section(cut) => {
            let at = to_resolution(cut.at, shot.body.resolution(cut.axis));
            format!("{field}, cut at {} = {at}", AXIS_NAMES[cut.axis])
        }
    }
}

pub(super) fn caption(shot: &Shot, markers: &[Marker]) -> Markup {
    html! { (field(shot)) (dots(shot, markers)) (view(shot)) }
}

fn field(shot: &Shot) -> String {
    let [low, high] = shot.layer.range;
    let largest = about(shot.layer.largest());
    match (shot.layer.kind, shot.aspect) {
        (Kind::Solution, _) if is_constant([low, high]) => {
            format!("u is {} everywhere. ", value(low))
        }
        (Kind::Solution, Aspect::Section(_)) => {
            let extreme = if high < -low { "lowest" } else { "highest" };
            format!("The plane passes close to where u is {extreme}. ")
        }
        (Kind::Solution, _) => String::new(),
        (Kind::Indicator, _) => {
            format!(
                "On a logarithmic scale. The largest indicator is {largest}, in {}. ",
                peak(shot)
            )
        }
        (Kind::Difference, _) => format!(
            "At the nodes it reaches {largest}, in {}. Between the nodes it may be larger than shown. ",
            peak(shot)
        ),
    }
}

fn peak(shot: &Shot) -> String {
    let grid = shot.body.grid;
    let ([a, b, ..], centre) = (grid.corners(shot.peak), grid.centre(shot.peak));
    // A tiny cell needs more digits than the body does.
    let shown = |k: usize| to_resolution(centre[k], shot.body.resolution(k).min(distance(a, b)));
    let at = place((0..grid.shape.dimension()).map(shown));
    match shot.ring() {
        Some(_) => format!("the ringed cell at {at}"),
        None => format!("a hidden cell at {at}"),
    }
}

fn dots(shot: &Shot, markers: &[Marker]) -> Markup {
    let is_dot = |marker: &Marker| matches!(marker, Marker::Probe { .. });
    let is_hollow = |marker: &Marker| {
        matches!(
            marker,
            Marker::Probe {
                is_hidden: true,
                ..
            }
        )
    };
    html! {
        @if markers.iter().any(is_dot) {
            "Dots mark the " @if shot.body.probes.len() > MOST_MARKED { "first " (MOST_MARKED) " " } "probes"
            @if markers.iter().any(is_hollow) { ", and hollow ones lie behind the surface" }
            ". "
        }
    }
}

fn view(shot: &Shot) -> Markup {
    let factors = AXIS_NAMES
        .iter()
        .zip(shot.raster.view.stretch)
        .filter(|&(_, factor)| factor != 1.0);
    let stretches = Vec::from_iter(
        factors.map(|(axis, factor)| format!("{axis} is stretched {} times", value(factor))),
    );
    let span = |k: usize| {
        let [from, to] = shot
            .body
            .bounds
            .map(|corner| to_resolution(corner[k], shot.body.resolution(k)));
        format!("{} from {from} to {to}", AXIS_NAMES[k])
    };
    html! {
        @if shot.trace().is_some() { "The dashed line shows the cut. " }
        @if let (Kind::Solution, Aspect::Front(_)) = (shot.layer.kind, shot.aspect) {
            "The mesh's nodes span " (span(0)) ", " (span(1)) " and " (span(2)) ". "
        }
        @if !stretches.is_empty() { strong { "The body is thin, so " (stretches.join(" and ")) "." } }
    }
}
