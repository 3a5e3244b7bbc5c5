//! The pictures of a field on a plane body or a solid, with their captions.

use maud::{Markup, html};

use super::layers::{Kind, Layer};
use crate::error::Result;
use crate::mesh::{NodalGrid, Point, Shape, bounds, distance};
use crate::report::figures::{about, is_constant, place, to_resolution, value};
use crate::report::html::figure;
use crate::report::plot::{Axis, ColourScale, Marker, Picture, Surround};
use crate::report::raster::{Cut, Raster, Side, outer_faces, paint, plane, section, surface};
use crate::report::results::Run;

const AXES: [&str; 3] = ["x", "y", "z"];
/// All pictures share so many bytes. Base64 adds a third, and the page is to stay under 5 MB.
const ALL_BYTES: usize = 2_000_000;
/// More markers, or more numbers at them, would hide the field.
pub(super) const MOST_MARKED: usize = 50;
const MOST_NUMBERED: usize = 12;
/// Places are given to this part of the body's extent, and a probe so near a cut lies on it.
const RESOLUTION: f64 = 1e-3;

/// What the pictures of all fields on one grid have in common.
pub(super) struct Studio<'a> {
    grid: &'a NodalGrid,
    bounds: [Point; 2],
    probes: Vec<Point>,
    /// The plane body, or a solid from above and from below.
    rasters: Vec<Raster>,
    bytes_each: usize,
}

/// One picture of a field.
struct Shot<'a> {
    raster: &'a Raster,
    /// What follows the field's title.
    title: String,
    /// The plane that it shows, or whose trace it shows on the surface.
    cut: Option<Cut>,
}

impl Shot<'_> {
    fn is_flat(&self) -> bool {
        self.raster.view.axes.is_some()
    }
}

impl<'a> Studio<'a> {
    pub fn new(run: &Run, grid: &'a NodalGrid, fields: usize) -> Self {
        let (rasters, pictures) = match grid.shape {
            Shape::Interval | Shape::Triangle => (vec![plane(grid)], fields),
            Shape::Tetrahedron => {
                let faces = outer_faces(grid);
                let sides = [Side::Above, Side::Below].map(|side| surface(grid, &faces, side));
                (sides.into(), 2 * fields + 1)
            }
        };
        let places = (0..).map_while(|probe| run.probe_place(probe));
        Self {
            grid,
            bounds: bounds(grid.points.iter().copied()),
            probes: places
                .map(|at| [0, 1, 2].map(|k| *at.get(k).unwrap_or(&0.0)))
                .collect(),
            rasters,
            bytes_each: ALL_BYTES / pictures,
        }
    }

    pub fn figures(&self, layer: &Layer) -> Result<Vec<Markup>> {
        let peak = layer.peak(self.grid);
        let [above, below] = &self.rasters[..] else {
            let shot = Shot {
                raster: &self.rasters[0],
                title: String::new(),
                cut: None,
            };
            return Ok(vec![self.figure(layer, peak, &shot)?]);
        };
        let cut = Cut::through(self.grid, peak, |cell| {
            layer.value(self.grid, cell, [0.25; 4])
        });
        let inside = section(self.grid, cut);
        let shot = |raster, title: &str| Shot {
            raster,
            title: format!(", {title}"),
            cut: Some(cut),
        };
        let at = format!(
            "cut at {} = {}",
            AXES[cut.axis],
            self.coordinate(cut.axis, cut.at)
        );
        let mut shots = vec![shot(above, "on the surface"), shot(&inside, &at)];
        let (from_below, centre) = (shot(below, "from behind and below"), self.grid.centre(peak));
        if layer.kind == Kind::Solution {
            shots.push(from_below);
        } else if below.depth_of(centre) < above.depth_of(centre) {
            shots[0] = from_below;
        }
        shots
            .iter()
            .map(|shot| self.figure(layer, peak, shot))
            .collect()
    }

    fn resolution(&self, axis: usize) -> f64 {
        RESOLUTION * (self.bounds[1][axis] - self.bounds[0][axis])
    }

    fn coordinate(&self, axis: usize, number: f64) -> String {
        to_resolution(number, self.resolution(axis))
    }

    fn figure(&self, layer: &Layer, peak: usize, shot: &Shot) -> Result<Markup> {
        let (scale, view) = (scale_of(layer), &shot.raster.view);
        let colour = |cell, lambda| scale.colour(layer.value(self.grid, cell, lambda));
        let trace = shot.cut.filter(|_| !shot.is_flat());
        let surround = match view.axes {
            Some(axes) => {
                Surround::Axes([0, 1].map(|k| Axis::linear(AXES[axes[k]], view.range(k, axes[k]))))
            }
            None => Surround::Tripod(view.tripod()),
        };

        let markers = match layer.kind {
            Kind::Solution => self.probe_markers(shot),
            Kind::Indicator | Kind::Difference => Vec::from_iter(self.ring(peak, shot)),
        };
        let caption = html! { (self.remark(layer, peak, shot)) (self.key(&markers)) (self.geometry(layer, shot)) };
        let picture = Picture {
            png: paint(shot.raster, self.grid, colour, trace, self.bytes_each)?,
            size: view.size,
            surround,
            markers,
            scale: &scale,
        };
        let (title, [low, high]) = (format!("{}{}", layer.title, shot.title), layer.range());
        let description = format!(
            "{title}. The values run from {} to {}.",
            value(low),
            value(high)
        );
        Ok(figure(&title, picture.render(&description)?, caption))
    }

    /// A ring around a cell, unless more than the cell itself lies in front of its centre.
    fn ring(&self, cell: usize, shot: &Shot) -> Option<Marker> {
        let (view, centre) = (&shot.raster.view, self.grid.centre(cell));
        let [x, y, nearness] = view.project(centre);
        let fronts = self
            .grid
            .corners(cell)
            .map(|corner| view.project(corner)[2] - nearness);
        let is_hidden =
            shot.raster.hides(centre) && fronts.iter().all(|&it| it < shot.raster.depth_of(centre));
        (!is_hidden).then_some(Marker::Ring([x, y]))
    }

    fn probe_markers(&self, shot: &Shot) -> Vec<Marker> {
        let section = shot.cut.filter(|_| shot.is_flat());
        let is_shown = |&(_, &point): &(usize, &Point)| {
            section.is_none_or(|cut| cut.height(point).abs() <= self.resolution(cut.axis))
        };
        let marker = |(index, &point): (usize, &Point)| {
            let [x, y, _] = shot.raster.view.project(point);
            Marker::Probe {
                at: [x, y],
                number: (self.probes.len() <= MOST_NUMBERED).then_some(index + 1),
                is_hidden: shot.raster.hides(point),
            }
        };
        self.probes
            .iter()
            .enumerate()
            .take(MOST_MARKED)
            .filter(is_shown)
            .map(marker)
            .collect()
    }

    /// What the reader should know of the field.
    fn remark(&self, layer: &Layer, peak: usize, shot: &Shot) -> String {
        let is_section = shot.is_flat() && shot.cut.is_some();
        match layer.kind {
            Kind::Solution if is_constant(layer.range()) => {
                format!("u is {} everywhere. ", value(layer.range()[0]))
            }
            Kind::Solution if is_section => {
                let [low, high] = layer.range();
                let extreme = if high < -low { "lowest" } else { "highest" };
                format!("The plane passes close to where u is {extreme}. ")
            }
            Kind::Solution => String::new(),
            Kind::Indicator => format!(
                "On a logarithmic scale. The largest indicator is {}, in {}. ",
                about(layer.largest()),
                self.cell(peak, shot)
            ),
            Kind::Difference => format!(
                "At the nodes it reaches {}, in {}. Between the nodes it may be larger than shown. ",
                about(layer.largest()),
                self.cell(peak, shot)
            ),
        }
    }

    /// Tells where a cell is.
    fn cell(&self, cell: usize, shot: &Shot) -> String {
        let ([a, b, ..], centre) = (self.grid.corners(cell), self.grid.centre(cell));
        // A tiny cell needs more digits than the body does.
        let shown = |k: usize| to_resolution(centre[k], self.resolution(k).min(distance(a, b)));
        let at = place((0..self.grid.shape.dimension()).map(shown));
        match self.ring(cell, shot) {
            Some(_) => format!("the ringed cell at {at}"),
            None => format!("a hidden cell at {at}"),
        }
    }

    /// What the dots mean.
    fn key(&self, markers: &[Marker]) -> Markup {
        html! {
            @if markers.iter().any(|marker| matches!(marker, Marker::Probe { .. })) {
                "Dots mark the " @if self.probes.len() > MOST_MARKED { "first " (MOST_MARKED) " " } "probes"
                @if markers.iter().any(|marker| matches!(marker, Marker::Probe { is_hidden: true, .. })) {
                    ", and hollow ones lie behind the surface"
                }
                ". "
            }
        }
    }

    /// What the reader should know of the view.
    fn geometry(&self, layer: &Layer, shot: &Shot) -> Markup {
        let stretched = (0..3).filter(|&axis| shot.raster.view.stretch[axis] != 1.0);
        let span = |k: usize| {
            let [from, to] = self.bounds.map(|corner| self.coordinate(k, corner[k]));
            format!("{} from {from} to {to}", AXES[k])
        };
        html! {
            @if !shot.is_flat() {
                "The dashed line shows the cut. "
                @if layer.kind == Kind::Solution && std::ptr::eq(shot.raster, &self.rasters[0]) { "The body spans " (span(0)) ", " (span(1)) " and " (span(2)) ". " }
            }
            @for axis in stretched {
                strong { "The body is thin, so " (AXES[axis]) " is stretched " (value(shot.raster.view.stretch[axis])) " times. " }
            }
        }
    }
}

fn scale_of(layer: &Layer) -> ColourScale {
    match layer.kind {
        Kind::Solution => ColourScale::of_values(layer.name, layer.range()),
        Kind::Indicator => {
            ColourScale::of_sizes(&format!("indicator ({})", layer.name), layer.range())
        }
        Kind::Difference => ColourScale::of_differences(layer.name, layer.largest()),
    }
}
