//! An SVG drawing, and axes on it.
//!
//! plotters rounds to whole units, so a drawing has about twice as many as it gets pixels on the page.

use maud::{Markup, PreEscaped};
use plotters::coord::Shift;
use plotters::prelude::*;

use super::axis::Axis;
use super::colours::INK;
use crate::error::{Error, Result};

pub(super) const WIDTH: u32 = 960;
/// The room under an axis for its labels and its title.
pub(super) const BELOW_AXIS: u32 = 76;
const FONT_SIZE: u32 = 30;
/// A digit is a little narrower than this.
const CHARACTER: u32 = 15;
/// The room that a tick needs along a vertical axis, and the least along a horizontal one.
const TICK_HEIGHT: u32 = 52;
const TICK_WIDTH: u32 = 90;
/// The room beside a vertical axis for its title and its ticks.
const BESIDE_LABELS: u32 = 50;
/// The letters of that title reach so far to its left.
const BEFORE_TITLE: u32 = 8;
const GRID: RGBColor = RGBColor(0xe4, 0xe8, 0xed);

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
/// The inside of a pair of axes, which takes their values as coordinates.
pub(super) type Plane<'a> = DrawingArea<SVGBackend<'a>, Cartesian2d<Axis, Axis>>;
pub(super) type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

/// A rectangle of a drawing.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub left: u32,
    pub top: u32,
    pub width: u32,
    pub height: u32,
}

pub(super) fn font() -> TextStyle<'static> {
    ("sans-serif", FONT_SIZE).into_font().color(&INK)
}

/// The `svg` element of what `draw` draws.
pub(super) fn svg(height: u32, draw: impl FnOnce(&Area) -> Drawn) -> Result<Markup> {
    let mut text = String::new();
    let area = SVGBackend::with_string(&mut text, (WIDTH, height)).into_drawing_area();
    let drawn = draw(&area).and_then(|()| area.present());
    drop(area);
    drawn.map_err(|reason| {
        let cause = format!("a chart cannot be drawn: {reason}");
        Error::computation(cause, "report this as a bug, with the folder of results")
    })?;
    // HTML needs no namespace, and without it the page names no address at all.
    Ok(PreEscaped(text.replacen(
        " xmlns=\"http://www.w3.org/2000/svg\"",
        "",
        1,
    )))
}

fn vertical_ticks(height: u32) -> usize {
    (height / TICK_HEIGHT).max(2) as usize
}

/// The room to the left of a vertical axis of this height.
pub(super) fn room_beside(axis: &Axis, height: u32) -> u32 {
    BEFORE_TITLE + BESIDE_LABELS + CHARACTER * axis.label_length(vertical_ticks(height)) as u32
}

fn horizontal_ticks(axis: &Axis, width: u32) -> usize {
    let length = axis.label_length((width / TICK_WIDTH).max(2) as usize) as u32;
    (width / TICK_WIDTH.max(CHARACTER * (length + 1))).max(1) as usize
}

/// Draws axes around a frame. Without `y` there is only the horizontal one.
pub(super) fn axes<'a>(
    area: &Area<'a>,
    frame: Frame,
    (x, y): (&Axis, Option<&Axis>),
    has_grid: bool,
) -> Drawn<Plane<'a>> {
    let beside = y.map_or(0, |y| {
        room_beside(y, frame.height)
            .min(frame.left)
            .saturating_sub(BEFORE_TITLE)
    });
    let own = area.clone().shrink(
        (frame.left - beside, frame.top),
        (beside + frame.width, frame.height + BELOW_AXIS),
    );
    let vertical = y.cloned().unwrap_or_else(|| Axis::linear("", [0.0, 1.0]));
    let mut chart = ChartBuilder::on(&own)
        .x_label_area_size(BELOW_AXIS)
        .y_label_area_size(beside)
        .build_cartesian_2d(x.clone(), vertical.clone())?;
    let mut mesh = chart.configure_mesh();
    if !has_grid {
        mesh.disable_mesh();
    }
    mesh.x_labels(horizontal_ticks(x, frame.width))
        .y_labels(vertical_ticks(frame.height))
        .max_light_lines(0)
        .bold_line_style(GRID.stroke_width(2))
        .axis_style(INK.mix(0.6).stroke_width(2))
        .set_all_tick_mark_size(7)
        .label_style(font())
        .x_desc(x.title())
        .y_desc(vertical.title())
        .draw()?;
    Ok(chart.plotting_area().clone())
}
