//! The fields on an interval, as curves along it.

use maud::{Markup, html};
use plotters::style::RGBColor;

use super::history::band_label;
use super::layers::{Kind, Layer};
use super::shot::MOST_MARKED;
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

fn curve_of_u(run: &Run, snapshot: &Snapshot, colour: RGBColor) -> Series {
    let label = match run.is_steady() {
        true => "computed u".into(),
        false => format!("t = {}", value(snapshot.time)),
    };
    Series::new(
        label,
        colour,
        profile(&snapshot.grid, &Layer::solution(snapshot)),
    )
}

/// u at the last time with the band of its bound, and u at a few times.
pub(super) fn solution(run: &Run, last: &Snapshot) -> Result<Vec<Markup>> {
    let (x, bound) = (
        Axis::linear("x", extent(&last.grid)),
        run.steps.bound_at(last.time),
    );
    let own = match bound {
        Some(bound) => curve_of_u(run, last, INK).within(band_label(run), std::iter::repeat(bound)),
        None => curve_of_u(run, last, INK),
    };
    let chart = Chart::linear(
        x.clone(),
        "u",
        [own].into_iter().chain(probes(run)).collect(),
    );
    let caption = html! { @if bound.is_some() { "Where the band cannot be seen, it is thinner than the line." } };
    let mut figures = vec![figure(
        "The computed u",
        chart.render("The computed u along x")?,
        caption,
    )];
    let count = run.snapshots.len();
    if count > 1 {
        let colours = (0..count - 1).map(colour).chain([INK]);
        let series = run
            .snapshots
            .iter()
            .zip(colours)
            .map(|(it, colour)| curve_of_u(run, it, colour));
        let chart = Chart::linear(x, "u", series.collect())
            .render("The computed u along x, at several times")?;
        figures.push(figure("How u develops", chart, html! {}));
    }
    Ok(figures)
}

fn probes(run: &Run) -> Option<Series> {
    let values = run.steps.last_probes.iter().enumerate().take(MOST_MARKED);
    let mut points = Vec::from_iter(
        values.filter_map(|(probe, &u)| Some((*run.probe_place(probe)?.first()?, u))),
    );
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let label = match run.steps.last_probes.len() > MOST_MARKED {
        true => format!("the first {MOST_MARKED} probes"),
        false => "probes".into(),
    };
    (!points.is_empty()).then(|| Series::new(label, colour(0), points).apart())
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
