//! The size and the pieces of a mesh, and the quality of its cells.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::geometry::{
    angle_between, bounds, cross, distance, dot, faces, longest_edge, midpoint, minus, normal,
    twice_area, unit,
};
use super::model::Mesh;
use super::shape::{EDGES, Point, Shape};

/// The extremes of the cells' diameters, and of their angles in degrees: 180 for intervals, and
/// between faces for tetrahedra. Curved cells count as their twins.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quality {
    pub h_min: f64,
    pub h_max: f64,
    pub min_angle: f64,
    pub max_angle: f64,
}

impl Mesh {
    /// The true angle between two `facets` of a cell, in the middle of the vertex or edge that they share.
    pub(crate) fn angle(&self, cell: usize, facets: [usize; 2]) -> f64 {
        let point = |i: usize| self.twin()[self.cell(cell)[i] as usize];
        let mut ridge = (0..self.shape().vertices())
            .filter(|i| !facets.contains(i))
            .map(point);
        let from = ridge.next().unwrap_or_default();
        let to = ridge.next();
        let along = to.map_or([0.0, 0.0, 1.0], |to| minus(to, from));
        let mut directions = [
            along,
            minus(point(facets[0]), from),
            minus(point(facets[1]), from),
        ];
        if let Some(patch) = self.patch(cell) {
            let jacobian = patch.jacobian(midpoint(from, to.unwrap_or(from)));
            directions = directions.map(|direction| jacobian.map(|row| dot(row, direction)));
        }
        let [along, u, v] = directions.map(|direction| unit(direction).unwrap_or_default());
        angle_between(cross(along, u), cross(along, v))
    }

    /// The length, the area or the volume of the domain. Curved cells count with their true shape.
    pub fn measure(&self) -> f64 {
        let (points, count) = (self.twin(), self.cell_count());
        match self.shape() {
            Shape::Interval => points[points.len() - 1][0] - points[0][0],
            Shape::Triangle | Shape::Tetrahedron => {
                // Summing by blocks keeps the round-off small.
                let block = |first: usize| {
                    let straight =
                        (first..count.min(first + 1024)).filter(|&cell| self.patch(cell).is_none());
                    straight.map(|cell| self.complex.measure(cell)).sum::<f64>()
                };
                let curved = self
                    .patches
                    .as_ref()
                    .map_or(0.0, |patches| patches.measure());
                (0..count).step_by(1024).map(block).sum::<f64>() + curved
            }
        }
    }

    /// The largest distance between two points of the twin. In three dimensions it is an upper
    /// bound, which is exact for a box and close for a ball.
    pub(crate) fn diameter(&self) -> f64 {
        match self.shape() {
            Shape::Interval => self.measure(),
            Shape::Triangle => self.whole().diameter_of_polygon(),
            Shape::Tetrahedron => {
                let vertices = self
                    .boundary
                    .iter()
                    .flat_map(|face| self.complex.corners_of(face));
                let [low, high] = bounds(vertices.clone());
                let centre = midpoint(low, high);
                2.0 * vertices.map(|p| distance(p, centre)).fold(0.0, f64::max)
            }
        }
    }

    fn diameter_of_polygon(&self) -> f64 {
        // Adding 0 turns −0 into 0, which the sort would keep apart.
        let start = |edge| self.twin()[self.complex.ends(edge)[0] as usize].map(|x| x + 0.0);
        let mut vertices: Vec<Point> = self.boundary.iter().map(start).collect();
        vertices.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        let (lower, upper) = (half_hull(vertices.iter()), half_hull(vertices.iter().rev()));
        // Rotating calipers: two parallel lines roll around the two halves of the convex hull.
        let (mut i, mut j, mut diameter) = (0, 0, 0.0f64);
        loop {
            diameter = diameter.max(distance(lower[i], upper[j]));
            match (lower.get(i + 1), upper.get(j + 1)) {
                (None, None) => return diameter,
                (Some(_), None) => i += 1,
                (Some(&a), Some(&b)) if cross(minus(a, lower[i]), minus(b, upper[j]))[2] < 0.0 => {
                    i += 1
                }
                _ => j += 1,
            }
        }
    }

    /// The connected piece of each cell, numbered from 0. Cells connect through facets that are no seams.
    pub(crate) fn components(&self) -> Vec<u32> {
        self.components_by(|cell, facet| Some(self.neighbour(cell, facet)?.0))
    }

    /// The same, where `across` gives the cell that a cell connects to through a facet.
    pub(crate) fn components_by(&self, across: impl Fn(usize, usize) -> Option<usize>) -> Vec<u32> {
        let mut piece = vec![u32::MAX; self.cell_count()];
        let (mut pieces, mut stack) = (0, Vec::new());
        for seed in 0..piece.len() {
            if piece[seed] != u32::MAX {
                continue;
            }
            piece[seed] = pieces;
            stack.push(seed);
            while let Some(cell) = stack.pop() {
                for next in (0..self.shape().vertices()).filter_map(|facet| across(cell, facet)) {
                    if piece[next] == u32::MAX {
                        piece[next] = pieces;
                        stack.push(next);
                    }
                }
            }
            pieces += 1;
        }
        piece
    }

    pub(crate) fn quality(&self) -> Quality {
        let of_cell = |cell| {
            let corners @ [a, b, c, _] = self.complex.corners(cell);
            let (h, [least, largest]) = match self.shape() {
                Shape::Interval => (distance(a, b), [PI; 2]),
                Shape::Triangle => (longest_edge(&[a, b, c]), extreme_angles([a, b, c])),
                Shape::Tetrahedron => (longest_edge(&corners), extreme_dihedral_angles(corners)),
            };
            Quality {
                h_min: h,
                h_max: h,
                min_angle: least.to_degrees(),
                max_angle: largest.to_degrees(),
            }
        };
        let extremes = |a: Quality, b: Quality| Quality {
            h_min: a.h_min.min(b.h_min),
            h_max: a.h_max.max(b.h_max),
            min_angle: a.min_angle.min(b.min_angle),
            max_angle: a.max_angle.max(b.max_angle),
        };
        let cells = (0..self.cell_count()).into_par_iter();
        cells.map(of_cell).reduce(|| of_cell(0), extremes)
    }
}

fn extreme_angles([a, b, c]: [Point; 3]) -> [f64; 2] {
    let mut corners =
        [(a, b, c), (b, c, a), (c, a, b)].map(|(p, q, r)| (distance(q, r), [p, q, r]));
    // The longer a side, the larger the angle opposite it.
    corners.sort_unstable_by(|x, y| x.0.total_cmp(&y.0));
    [corners[0].1, corners[2].1]
        .map(|[p, q, r]| twice_area([p, q, r]).atan2(dot(minus(q, p), minus(r, p))))
}

fn extreme_dihedral_angles(corners: [Point; 4]) -> [f64; 2] {
    let normals = faces(corners).map(normal);
    let angles = EDGES.map(|[i, j]| PI - angle_between(normals[i], normals[j]));
    [
        angles.into_iter().fold(PI, f64::min),
        angles.into_iter().fold(0.0, f64::max),
    ]
}

/// The part of the convex hull that runs counter-clockwise from the first sorted point to the last.
fn half_hull<'a>(sorted: impl Iterator<Item = &'a Point>) -> Vec<Point> {
    let mut hull = Vec::new();
    for &p in sorted {
        while matches!(hull[..], [.., a, b] if twice_area([a, b, p]) <= 0.0) {
            hull.pop();
        }
        hull.push(p);
    }
    hull
}
