//! A picture of a field: its pixels, and above them a drawing with axes, markers and a colour bar.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use maud::{Markup, html};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::Axis;
use super::canvas::{Area, BELOW_AXIS, Drawn, Frame, WIDTH, axes, font, room_beside, svg};
use super::colours::{ColourScale, INK};
use crate::error::Result;
use crate::problem::AXIS_NAMES;

const TOP: u32 = 24;
/// The colour bar's distance from the sides, its thickness, and its number of colours.
const BAR_MARGIN: u32 = 150;
const BAR_HEIGHT: u32 = 22;
const BAR_COLOURS: usize = 96;
const GAP: u32 = 14;
/// The length of an arm of the tripod that shows the axes of a solid.
const ARM: f64 = 56.0;
const PROBE_RADIUS: u32 = 7;
const RING_RADIUS: u32 = 20;
const RING: RGBColor = RGBColor(0x00, 0x5a, 0xd6);

/// What tells the reader of the coordinates.
pub(in crate::report) enum Surround {
    Axes([Axis; 2]),
    /// The directions of x, y and z in the picture.
    Tripod([[f64; 2]; 3]),
}

/// Each has its place in pixels, from the top left.
pub(in crate::report) enum Marker {
    Probe {
        at: [f64; 2],
        number: Option<usize>,
        is_hidden: bool,
    },
    Ring([f64; 2]),
}

pub(in crate::report) struct Picture<'a> {
    pub png: Vec<u8>,
    pub size: [usize; 2],
    pub surround: Surround,
    pub markers: Vec<Marker>,
    pub scale: &'a ColourScale,
}

impl Picture<'_> {
    /// The `description` is for those who cannot see it.
    pub fn render(&self, description: &str) -> Result<Markup> {
        let frame = self.frame();
        let bar_top = match self.surround {
            Surround::Axes(_) => frame.top + frame.height + BELOW_AXIS + GAP,
            Surround::Tripod(_) => frame.top + frame.height.max(3 * ARM as u32) + GAP,
        };
        let height = bar_top + BAR_HEIGHT + BELOW_AXIS;
        let drawing = svg(height, |area| {
            match &self.surround {
                Surround::Axes([x, y]) => drop(axes(area, frame, (x, Some(y)), false)?),
                Surround::Tripod(arms) => tripod(area, arms, bar_top)?,
            }
            (self.markers.iter()).try_for_each(|marker| marker.draw(area, frame))?;
            colour_bar(area, self.scale, bar_top)
        })?;
        let percent = |part: u32, whole: u32| 100.0 * f64::from(part) / f64::from(whole);
        let style = format!(
            "left:{:.3}%;top:{:.3}%;width:{:.3}%;height:{:.3}%",
            percent(frame.left, WIDTH),
            percent(frame.top, height),
            percent(frame.width, WIDTH),
            percent(frame.height, height),
        );
        Ok(html! {
            div.drawing.picture {
                img alt=(description) style=(style) src={ "data:image/png;base64," (BASE64_STANDARD.encode(&self.png)) };
                div aria-hidden="true" { (drawing) }
            }
        })
    }

    /// The pixels lie in the middle, or as far to the right as the labels need.
    fn frame(&self) -> Frame {
        let [width, height] = self.size.map(|pixels| pixels as u32);
        let needed = match &self.surround {
            Surround::Axes([_, y]) => room_beside(y, height),
            Surround::Tripod(_) => (2.8 * ARM) as u32,
        };
        let spare = WIDTH.saturating_sub(width);
        Frame {
            left: needed.clamp(spare / 2, spare),
            top: TOP,
            width,
            height,
        }
    }
}

impl Marker {
    fn draw(&self, area: &Area, frame: Frame) -> Drawn {
        let unit = |[x, y]: [f64; 2]| (frame.left as i32 + x as i32, frame.top as i32 + y as i32);
        // A white rim shows on any colour.
        let ring = |centre, radius, colour: RGBColor| {
            area.draw(&Circle::new(centre, radius, WHITE.stroke_width(7)))?;
            area.draw(&Circle::new(centre, radius, colour.stroke_width(3)))
        };
        match *self {
            Self::Ring(at) => ring(unit(at), RING_RADIUS, RING),
            Self::Probe {
                at,
                number,
                is_hidden,
            } => {
                let (x, y) = unit(at);
                ring((x, y), PROBE_RADIUS, INK)?;
                if !is_hidden {
                    area.draw(&Circle::new((x, y), PROBE_RADIUS, INK.filled()))?;
                }
                let bold = font().font.style(FontStyle::Bold).color(&INK);
                let label = |number: usize| Text::new(number.to_string(), (x + 12, y - 26), &bold);
                number.map_or(Ok(()), |number| area.draw(&label(number)))
            }
        }
    }
}

/// Draws the directions of the axes at the left, above the height `bottom`.
fn tripod(area: &Area, arms: &[[f64; 2]; 3], bottom: u32) -> Drawn {
    let origin = [1.5 * ARM, f64::from(bottom) - 1.2 * ARM];
    let centred = font().pos(Pos::new(HPos::Center, VPos::Center));
    for (&[x, y], name) in arms.iter().zip(AXIS_NAMES) {
        let at = |length: f64| {
            (
                (origin[0] + length * x) as i32,
                (origin[1] + length * y) as i32,
            )
        };
        area.draw(&PathElement::new([at(0.0), at(ARM)], INK.stroke_width(3)))?;
        area.draw(&Text::new(
            name,
            at(ARM + f64::from(GAP) / x.hypot(y)),
            &centred,
        ))?;
    }
    Ok(())
}

fn colour_bar(area: &Area, scale: &ColourScale, top: u32) -> Drawn {
    let frame = Frame {
        left: BAR_MARGIN,
        top,
        width: WIDTH - 2 * BAR_MARGIN,
        height: BAR_HEIGHT,
    };
    let plane = axes(area, frame, (&scale.axis, None), false)?;
    let value = |step: f64| scale.axis.value(step / BAR_COLOURS as f64);
    (0..BAR_COLOURS)
        .map(|step| step as f64)
        .try_for_each(|step| {
            let [red, green, blue] = scale.colour(value(step + 0.5));
            let corners = [(value(step), 0.0), (value(step + 1.0), 1.0)];
            plane.draw(&Rectangle::new(
                corners,
                RGBColor(red, green, blue).filled(),
            ))
        })
}
