//! A chart of curves and bands, with its legend.

use maud::{Markup, Render, html};
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::axis::Axis;
use super::canvas::{BELOW_AXIS, Drawn, Frame, Plane, WIDTH, axes, room_beside, svg};
use super::colours::css;
use super::thinning::{Span, thinned_band, thinned_curve};
use crate::error::Result;
use crate::report::figures::range;

const HEIGHT: u32 = 440;
/// The room above and to the right, for half a label.
const MARGIN: [u32; 2] = [16, 44];
const LINE: u32 = 4;
const DOT: u32 = 7;
/// More dots than these would merge.
const MOST_DOTS: usize = 60;
/// More points than these may be noise, whose dashes would be countless.
const MOST_DASHED: usize = 300;
/// A band may take so many times the room of its curve, or of its own end. Beyond that it leaves the chart.
const WIDEST_BAND: f64 = 4.0;
const BAND_OPACITY: f64 = 0.25;
/// A logarithmic axis reaches beyond its data by this factor.
const LOGARITHMIC_ROOM: f64 = 1.5;

#[derive(Clone, Copy, PartialEq)]
enum Stroke {
    Solid,
    Dashed,
    /// A line with a dot at each point.
    Dotted,
    /// Dots and bars that nothing joins, as long as they are few.
    Apart,
}

pub(in crate::report) struct Series {
    /// Its entry in the legend.
    label: Markup,
    colour: RGBColor,
    stroke: Stroke,
    points: Vec<(f64, f64)>,
    /// The band around the curve, and its entry in the legend.
    band: Option<(Vec<Span>, String)>,
}

impl Series {
    /// A curve through points in the order of the horizontal axis. A NaN leaves a gap.
    pub fn new(
        label: impl Render,
        colour: RGBColor,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self {
            label: label.render(),
            colour,
            stroke: Stroke::Solid,
            points: points.into_iter().collect(),
            band: None,
        }
    }

    pub fn over(label: impl Render, colour: RGBColor, times: &[f64], values: &[f64]) -> Self {
        Self::new(
            label,
            colour,
            times.iter().copied().zip(values.iter().copied()),
        )
    }

    pub fn dashed(self) -> Self {
        self.with(Stroke::Dashed)
    }

    pub fn dotted(self) -> Self {
        self.with(Stroke::Dotted)
    }

    pub fn apart(self) -> Self {
        self.with(Stroke::Apart)
    }

    fn with(self, stroke: Stroke) -> Self {
        Self { stroke, ..self }
    }

    /// Adds a band that reaches so far to each side of each point. An unknown reach is endless.
    pub fn within(mut self, label: String, reaches: impl IntoIterator<Item = f64>) -> Self {
        let known = self
            .points
            .iter()
            .zip(reaches)
            .filter(|(it, _)| !it.1.is_nan());
        let spans = known.map(|(&(x, y), reach)| Span {
            x,
            low: (y - reach).max(f64::NEG_INFINITY),
            high: (y + reach).min(f64::INFINITY),
        });
        self.band = Some((spans.collect(), label));
        self
    }

    fn values(&self) -> impl Iterator<Item = f64> {
        self.points.iter().map(|point| point.1)
    }

    fn spans(&self) -> &[Span] {
        self.band.as_ref().map_or(&[], |(spans, _)| spans)
    }

    fn is_apart(&self) -> bool {
        self.stroke == Stroke::Apart && self.points.len() <= MOST_DOTS
    }

    fn is_dashed(&self) -> bool {
        self.stroke == Stroke::Dashed && self.points.len() <= MOST_DASHED
    }

    fn draw_band(&self, plane: &Plane, x: &Axis) -> Drawn {
        let shade = self.colour.mix(BAND_OPACITY);
        if self.is_apart() {
            let bar = |it: &Span| {
                PathElement::new(
                    [(it.x, it.low), (it.x, it.high)],
                    shade.stroke_width(3 * DOT),
                )
            };
            return self
                .spans()
                .iter()
                .try_for_each(|span| plane.draw(&bar(span)));
        }
        // A unit more on each side makes up for the rounding to whole units.
        let unit = |x, y, outwards| {
            let ((left, top), (x, y)) = (plane.get_base_pixel(), plane.map_coordinate(&(x, y)));
            (x - left, y - top + outwards)
        };
        let spans = thinned_band(self.spans(), x);
        let upper = spans.iter().map(|span| unit(span.x, span.high, -1));
        let lower = spans.iter().rev().map(|span| unit(span.x, span.low, 1));
        let outline = Vec::from_iter(upper.chain(lower));
        match outline.is_empty() {
            true => Ok(()),
            false => plane.strip_coord_spec().draw(&Polygon::new(outline, shade)),
        }
    }

    fn draw_curve(&self, plane: &Plane, x: &Axis) -> Drawn {
        let style = self.colour.stroke_width(LINE);
        let has_dots = matches!(self.stroke, Stroke::Dotted | Stroke::Apart);
        for piece in thinned_curve(&self.points, x) {
            if (has_dots && self.points.len() <= MOST_DOTS) || piece.len() == 1 {
                let dot = |&point| plane.draw(&Circle::new(point, DOT, self.colour.filled()));
                piece.iter().try_for_each(dot)?;
            }
            if self.is_dashed() {
                plane.draw(&DashedPathElement::new(piece, 3 * LINE, 2 * LINE, style))?;
            } else if !self.is_apart() {
                plane.draw(&PathElement::new(piece, style))?;
            }
        }
        Ok(())
    }

    fn legend(&self) -> Markup {
        let style = format!("color:{}", css(self.colour));
        html! {
            span { i.dashed[self.is_dashed()].dot[self.is_apart()] style=(style) {} (self.label) }
            @if let Some((_, label)) = &self.band { span { i.band style=(style) {} (label) } }
        }
    }
}

pub(in crate::report) struct Chart {
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

impl Chart {
    /// The vertical axis holds the curves, and the bands unless they are far wider than at their end.
    pub fn linear(x: Axis, name: &str, series: Vec<Series>) -> Self {
        let [low, high] = range(series.iter().flat_map(Series::values)).unwrap_or([0.0; 2]);
        let last_widths = series
            .iter()
            .flat_map(|it| it.spans().last())
            .map(|it| it.high - it.low);
        let reach = WIDEST_BAND
            * last_widths
                .filter(|it| it.is_finite())
                .fold(high - low, f64::max);
        let ends = series
            .iter()
            .flat_map(Series::spans)
            .flat_map(|it| [it.low, it.high]);
        let ends = ends.map(|end| end.max(low - reach).min(high + reach));
        let y = Axis::padded(name, range(ends.chain([low, high])).unwrap_or([0.0; 2]));
        Self { x, y, series }
    }

    /// The vertical axis ends at `floor`, if the data reach that low. Curves below it are left out.
    pub fn logarithmic(x: Axis, name: &str, floor: f64, mut series: Vec<Series>) -> Self {
        series.retain(|own| own.values().any(|value| value > floor));
        let positive = series
            .iter()
            .flat_map(Series::values)
            .filter(|&it| it > 0.0);
        let [low, high] = range(positive).unwrap_or([1.0; 2]);
        let y = Axis::logarithmic(
            name,
            [floor.max(low / LOGARITHMIC_ROOM), high * LOGARITHMIC_ROOM],
        );

        Self { x, y, series }
    }

    fn cuts_a_band(&self) -> bool {
        let mut spans = self.series.iter().flat_map(Series::spans);
        spans.any(|span| self.y.fraction(span.low) == 0.0 || self.y.fraction(span.high) == 1.0)
    }

    /// The drawing and its legend. The `description` is for those who cannot see it.
    pub fn render(&self, description: &str) -> Result<Markup> {
        let ([top, right], left) = (MARGIN, room_beside(&self.y, HEIGHT).min(WIDTH / 2));
        let frame = Frame {
            left,
            top,
            width: WIDTH - left - right,
            height: HEIGHT,
        };
        let drawing = svg(top + HEIGHT + BELOW_AXIS, |area| {
            let plane = axes(area, frame, (&self.x, Some(&self.y)), true)?;
            (self.series.iter()).try_for_each(|series| series.draw_band(&plane, &self.x))?;
            (self.series.iter()).try_for_each(|series| series.draw_curve(&plane, &self.x))
        })?;
        Ok(html! {
            div.drawing role="img" aria-label=(description) { (drawing) }
            div.legend { @for series in &self.series { (series.legend()) } }
            @if self.cuts_a_band() { p.aside { strong { "Where the band touches the edge of the chart, it goes on beyond it." } } }
        })
    }
}
