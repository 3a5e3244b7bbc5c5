//! The fields on an interval, as curves along it.

use maud::{Markup, html};

use super::history::band_label;
use super::layers::{Kind, Layer};
use crate::error::Result;
use crate::mesh::NodalGrid;
use crate::report::figures::{range, value};
use crate::report::html::figure;
use crate::report::plot::{Axis, Chart, INK, Series, colour};
use crate::report::results::{Run, Snapshot};

/// A curve has about so many points from end to end, and at least each cell's nodes.
const SAMPLES: f64 = 600.0;
/// The chart of the indicators reaches down to this part of the largest.
const FLOOR: f64 = 1e-6;
/// Cells whose ends are nearer than this part of the interval touch.
const TOUCHING: f64 = 1e-9;
/// The colour of the probes, which no earlier time has.
const OF_PROBES: usize = 6;

fn extent(grid: &NodalGrid) -> [f64; 2] {
    range(grid.points.iter().map(|point| point[0])).unwrap_or([0.0; 2])
}

/// A field from left to right, with a gap between the pieces of the body.
fn profile(grid: &NodalGrid, layer: &Layer) -> Vec<(f64, f64)> {
    let [start, end] = extent(grid);
    let ends = |cell: usize| [0, 1].map(|corner| grid.corners(cell)[corner][0]);
    let mut cells = Vec::from_iter((0..grid.cell_count()).map(|cell| (ends(cell), cell)));
    cells.sort_by(|(a, _), (b, _)| a[0].min(a[1]).total_cmp(&b[0].min(b[1])));
    let mut points: Vec<(f64, f64)> = Vec::new();
    for ([from, to], cell) in cells {
        if let Some(&(last, _)) = points
            .last()
            .filter(|it| from.min(to) - it.0 > TOUCHING * (end - start))
        {
            points.push((last, f64::NAN));
        }
        let degree = grid.nodes(cell).len() - 1;
        let wanted = (SAMPLES * (to - from).abs() / (end - start)) as usize;
        let cuts = wanted.max(1).next_multiple_of(degree);
        for cut in 0..=cuts {
            let part = if from < to { cut } else { cuts - cut } as f64 / cuts as f64;
            let lambda = [1.0 - part, part, 0.0, 0.0];
            points.push((grid.place(cell, lambda)[0], layer.value(grid, cell, lambda)));
        }
    }
    points
}

/// u at a few times, with the band of the bound at the last.
pub(super) fn solution(run: &Run, last: &Snapshot) -> Result<Markup> {
    let curve = |snapshot: &Snapshot, colour| {
        let label = match run.is_steady() {
            true => "computed u".into(),
            false => format!("t = {}", value(snapshot.time)),
        };
        Series::new(
            label,
            colour,
            profile(&snapshot.grid, &Layer::solution(snapshot)),
        )
    };
    let earlier = run.snapshots[..run.snapshots.len() - 1].iter().enumerate();
    let mut series = Vec::from_iter(earlier.map(|(index, it)| curve(it, colour(index))));
    let bound = run.steps.bound_at(last.time);
    series.push(match bound {
        Some(bound) => curve(last, INK).within(band_label(run), std::iter::repeat(bound)),
        None => curve(last, INK),
    });
    let values = run.steps.last_probes.iter().enumerate();
    let mut probes = Vec::from_iter(
        values.filter_map(|(probe, &u)| Some((*run.probe_place(probe)?.first()?, u))),
    );
    probes.sort_by(|a, b| a.0.total_cmp(&b.0));
    if !probes.is_empty() {
        series.push(Series::new("probes", colour(OF_PROBES), probes).apart());
    }
    let chart = Chart::linear(Axis::linear("x", extent(&last.grid)), "u", series);
    let caption = html! {
        @if bound.is_some() { "The band belongs to the black curve. Where it cannot be seen, it is thinner than the line." }
    };
    Ok(figure(
        "The computed u",
        chart.render("The computed u along x")?,
        caption,
    ))
}

/// One chart for the indicators, and one for the error itself.
pub(super) fn errors(grid: &NodalGrid, layers: &[Layer]) -> Result<Vec<Markup>> {
    let x = Axis::linear("x", extent(grid));
    let curve = |layer: &Layer, colour| Series::new(layer.title, colour, profile(grid, layer));
    let (indicators, differences): (Vec<_>, Vec<_>) =
        layers.iter().partition(|it| it.kind == Kind::Indicator);
    let mut figures = Vec::new();
    if let Some(top) = indicators.iter().map(|it| it.largest()).reduce(f64::max) {
        let series = indicators
            .iter()
            .enumerate()
            .map(|(index, it)| curve(it, colour(index)));
        let chart = Chart::logarithmic(x.clone(), "indicator", FLOOR * top, series.collect());
        let caption = html! { "One value for each cell, on a logarithmic scale." };
        figures.push(figure(
            "The indicators",
            chart.render("The error indicators along x")?,
            caption,
        ));
    }
    for layer in differences {
        let chart = Chart::linear(x.clone(), layer.name, vec![curve(layer, INK)]);
        let caption = html! { "Interpolated between the nodes, where the error may be larger." };
        figures.push(figure(
            layer.title,
            chart.render(&format!("{} along x", layer.title))?,
            caption,
        ));
    }
    Ok(figures)
}
