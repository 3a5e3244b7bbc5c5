//! One picture of one field: what it shows, and where its markers go.

use super::layers::Layer;
use crate::mesh::{NodalGrid, Point};
use crate::report::plot::Marker;
use crate::report::raster::{Cut, Raster};

/// More markers, or more numbers at them, would hide the field.
pub(super) const MOST_MARKED: usize = 50;
const MOST_NUMBERED: usize = 12;
/// Places are given to this part of the body's extent, and a probe so near a cut lies on it.
const RESOLUTION: f64 = 1e-3;

/// What all pictures of a run have in common.
pub(super) struct Body<'a> {
    pub grid: &'a NodalGrid,
    pub bounds: [Point; 2],
    pub probes: Vec<Point>,
}

impl Body<'_> {
    pub fn resolution(&self, axis: usize) -> f64 {
        RESOLUTION * (self.bounds[1][axis] - self.bounds[0][axis])
    }
}

#[derive(Clone, Copy)]
pub(super) enum Aspect {
    Plane,
    /// The surface of a solid, with the trace of a cut.
    Front(Cut),
    Back(Cut),
    Section(Cut),
}

pub(super) struct Shot<'a> {
    pub body: &'a Body<'a>,
    pub layer: &'a Layer<'a>,
    /// A cell in which the field is largest.
    pub peak: usize,
    pub raster: &'a Raster,
    pub aspect: Aspect,
}

impl Shot<'_> {
    pub fn trace(&self) -> Option<Cut> {
        match self.aspect {
            Aspect::Front(cut) | Aspect::Back(cut) => Some(cut),
            Aspect::Plane | Aspect::Section(_) => None,
        }
    }

    /// A ring around the peak, unless more than its own cell lies in front of it.
    pub fn ring(&self) -> Option<Marker> {
        let (grid, view) = (self.body.grid, &self.raster.view);
        let centre = grid.centre(self.peak);
        let ([x, y, nearness], depth) = (view.project(centre), self.raster.depth_of(centre));
        let is_buried = |corner: Point| view.project(corner)[2] - nearness < depth;
        let is_hidden =
            self.raster.hides(centre) && grid.corners(self.peak).into_iter().all(is_buried);
        (!is_hidden).then_some(Marker::Ring([x, y]))
    }

    pub fn probe_markers(&self) -> Vec<Marker> {
        let is_shown = |&(_, &point): &(usize, &Point)| match self.aspect {
            Aspect::Section(cut) => cut.height(point).abs() <= self.body.resolution(cut.axis),
            Aspect::Plane | Aspect::Front(_) | Aspect::Back(_) => true,
        };
        let marker = |(index, &point): (usize, &Point)| {
            let [x, y, _] = self.raster.view.project(point);
            Marker::Probe {
                at: [x, y],
                number: (self.body.probes.len() <= MOST_NUMBERED).then_some(index + 1),
                is_hidden: self.raster.hides(point),
            }
        };
        let first = self.body.probes.iter().enumerate().take(MOST_MARKED);
        first.filter(is_shown).map(marker).collect()
    }
}
