//! Chooses and makes the pictures of a field on a plane body or a solid.

use maud::Markup;

use super::captions::{caption, title};
use super::layers::{Kind, Layer};
use super::shot::{Aspect, Body, Shot};
use crate::error::Result;
use crate::mesh::{NodalGrid, Shape, bounds};
use crate::problem::AXIS_NAMES;
use crate::report::figures::value;
use crate::report::html::figure;
use crate::report::plot::{Axis, ColourScale, Picture, Surround};
use crate::report::raster::{Cut, Raster, Side, outer_faces, paint, plane, section, surface};
use crate::report::results::Run;

/// All pictures share so many bytes. Base64 adds a third, and the page is to stay under 5 MB.
const ALL_BYTES: usize = 2_000_000;

/// The view from below is the less familiar, so it is taken only if a peak lies this much less deep in it.
const NEARER: f64 = 0.5;

/// The views that serve all fields.
enum Outside {
    Plane(Raster),
    Solid(Box<[Raster; 2]>),
}

pub(super) struct Studio<'a> {
    body: Body<'a>,
    outside: Outside,
    bytes_each: usize,
}

impl<'a> Studio<'a> {
    /// Prepares for so many `fields`.
    pub fn new(run: &Run, grid: &'a NodalGrid, fields: usize) -> Self {
        let (outside, pictures) = match grid.shape {
            Shape::Interval | Shape::Triangle => (Outside::Plane(plane(grid)), fields),
            Shape::Tetrahedron => {
                let faces = outer_faces(grid);
                let sides = [Side::Above, Side::Below].map(|side| surface(grid, &faces, side));
                (Outside::Solid(sides.into()), 2 * fields + 1)
            }
        };
        let places = (0..).map_while(|probe| run.probe_place(probe));
        let body = Body {
            grid,
            bounds: bounds(grid.points.iter().copied()),
            probes: places
                .map(|at| [0, 1, 2].map(|k| *at.get(k).unwrap_or(&0.0)))
                .collect(),
        };
        Self {
            body,
            outside,
            bytes_each: ALL_BYTES / pictures,
        }
    }

    /// A solid shows u from both sides, and any other field from the side that is nearer to its peak.
    pub fn figures(&self, layer: &Layer) -> Result<Vec<Markup>> {
        let (body, grid) = (&self.body, self.body.grid);
        let peak = layer.peak(grid);
        let figure = |(raster, aspect)| {
            self.figure(&Shot {
                body,
                layer,
                peak,
                raster,
                aspect,
            })
        };
        let [above, below] = match &self.outside {
            Outside::Plane(raster) => return Ok(vec![figure((raster, Aspect::Plane))?]),
            Outside::Solid(sides) => &**sides,
        };
        let cut = Cut::through(grid, peak, |cell, lambda| layer.value(grid, cell, lambda));
        let (inside, centre) = (section(grid, cut), grid.centre(peak));
        let (front, back) = ((above, Aspect::Front(cut)), (below, Aspect::Back(cut)));
        let inside = (&inside, Aspect::Section(cut));
        let views = match layer.kind {
            Kind::Solution => vec![front, inside, back],
            _ if below.depth_of(centre) < NEARER * above.depth_of(centre) => vec![back, inside],
            _ => vec![front, inside],
        };
        views.into_iter().map(figure).collect()
    }

    fn figure(&self, shot: &Shot) -> Result<Markup> {
        let (grid, layer, view) = (self.body.grid, shot.layer, &shot.raster.view);
        let scale = scale_of(layer);
        let colour = |cell, lambda| scale.colour(layer.value(grid, cell, lambda));
        let picture = Picture {
            png: paint(shot.raster, grid, colour, shot.trace(), self.bytes_each)?,
            size: view.size,
            surround: match view.axes {
                Some(axes) => Surround::Axes(
                    [0, 1].map(|k| Axis::linear(AXIS_NAMES[axes[k]], view.range(k, axes[k]))),
                ),
                None => Surround::Tripod(view.tripod()),
            },
            markers: match layer.kind {
                Kind::Solution => shot.probe_markers(),
                Kind::Indicator | Kind::Difference => Vec::from_iter(shot.ring()),
            },
            scale: &scale,
        };
        let (title, [low, high]) = (title(shot), layer.range.map(value));
        let drawing = picture.render(&format!("{title}. Its values run from {low} to {high}."))?;
        Ok(figure(&title, drawing, caption(shot, &picture.markers)))
    }
}

fn scale_of(layer: &Layer) -> ColourScale {
    match layer.kind {
        Kind::Solution => ColourScale::of_values(layer.name, layer.range),
        Kind::Indicator => {
            ColourScale::of_sizes(&format!("indicator ({})", layer.name), layer.range)
        }
        Kind::Difference => ColourScale::of_differences(layer.name, layer.largest()),
    }
}
