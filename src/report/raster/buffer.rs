//! A z-buffer of triangles.

use std::array::from_fn;

use super::view::View;
use crate::mesh::{Point, bounds, dot, normal, unit};

/// An edge counts as so many pixels farther away than it is. It then fills only the pixels that no
/// face near it covers: those of slivers, and of cracks between curved cells.
const EDGE_SETBACK: f64 = 3.0;
/// A point is hidden if it lies more than so many pixels behind the surface.
const SURFACE_DEPTH: f64 = 6.0;
/// Towards the light, which is above the eye and to its left.
const LIGHT: Point = [-0.35, -0.55, 0.76];

/// A point of a cell, with its place in the picture.
#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub pixel: Point,
    pub lambda: [f64; 4],
}

impl Vertex {
    pub fn towards(self, other: Self, part: f64) -> Self {
        Self {
            pixel: from_fn(|k| self.pixel[k] + part * (other.pixel[k] - self.pixel[k])),
            lambda: from_fn(|k| self.lambda[k] + part * (other.lambda[k] - self.lambda[k])),
        }
    }
}

/// A triangle of the mesh, a face of a tetrahedron, or a cut through one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::report) struct Patch {
    pub cell: u32,
    pub face: u8,
}

/// What a pixel shows.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub patch: Patch,
    pub lambda: [f64; 4],
    pub nearness: f64,
    /// How much light its face gets, from 0 to 1. A flat view has no light.
    pub light: Option<f64>,
}

pub(in crate::report) struct Raster {
    pub view: View,
    /// Row by row, from the top.
    pub(super) samples: Vec<Option<Sample>>,
}

impl Raster {
    pub(super) fn new(view: View) -> Self {
        Self {
            samples: vec![None; view.size[0] * view.size[1]],
            view,
        }
    }

    fn index(&self, [x, y, _]: Point) -> Option<usize> {
        let [width, height] = self.view.size;
        let is_inside = (0.0..width as f64).contains(&x) && (0.0..height as f64).contains(&y);
        is_inside.then(|| y as usize * width + x as usize)
    }

    /// By how many pixels a point lies behind what its pixel shows.
    pub fn depth_of(&self, point: Point) -> f64 {
        let pixel = self.view.project(point);
        let sample = self.index(pixel).and_then(|index| self.samples[index]);
        sample.map_or(0.0, |sample| sample.nearness - pixel[2])
    }

    pub fn hides(&self, point: Point) -> bool {
        self.depth_of(point) > SURFACE_DEPTH
    }

    pub(super) fn triangle(&mut self, patch: Patch, corners: [Vertex; 3]) {
        let facing = unit(normal(corners.map(|it| it.pixel))).filter(|_| self.view.axes.is_none());
        let light = facing.map(|it| (dot(it, LIGHT) * it[2].signum()).clamp(0.0, 1.0));
        let size = self.view.size;
        let mut put = |Vertex { pixel, lambda }, setback: f64| {
            let (index, nearness) = (self.index(pixel), pixel[2] - setback);
            if let Some(slot) = index.map(|index| &mut self.samples[index])
                && slot.is_none_or(|sample| sample.nearness < nearness)
            {
                *slot = Some(Sample {
                    patch,
                    lambda,
                    nearness,
                    light,
                });
            }
        };
        inner_pixels(corners, size, |vertex| put(vertex, 0.0));
        for (from, to) in [(0, 1), (1, 2), (2, 0)].map(|(a, b)| (corners[a], corners[b])) {
            let length = (0..2)
                .map(|k| (to.pixel[k] - from.pixel[k]).abs())
                .fold(1.0, f64::max);
            let steps = length.ceil().min((size[0] + size[1]) as f64);
            for step in 0..steps as usize {
                put(from.towards(to, step as f64 / steps), EDGE_SETBACK);
            }
        }
    }
}

/// Visits the centres of the pixels that lie in a triangle.
fn inner_pixels(corners: [Vertex; 3], size: [usize; 2], mut visit: impl FnMut(Vertex)) {
    let [a, b, c] = corners.map(|corner| corner.pixel);
    let [low, high] = bounds([a, b, c].into_iter());
    let centres = |k: usize| {
        let end = ((high[k] + 0.5) as usize).min(size[k]);
        ((low[k] - 0.5).ceil() as usize..end).map(|index| index as f64 + 0.5)
    };
    let whole = normal([a, b, c])[2];
    for y in centres(1) {
        for x in centres(0) {
            let part = |from, to| normal([[x, y, 0.0], from, to])[2] / whole;
            let weights = [part(b, c), part(c, a), part(a, b)];
            if weights
                .iter()
                .all(|weight| (0.0..f64::INFINITY).contains(weight))
            {
                visit(Vertex {
                    pixel: [x, y, dot(weights, [a[2], b[2], c[2]])],
                    lambda: from_fn(|k| dot(weights, corners.map(|corner| corner.lambda[k]))),
                });
            }
        }
    }
}
