//! The size of a mesh and the quality of its cells.

use rayon::prelude::*;

use super::geometry::{cross, distance, dot, minus, twice_area};
use super::model::Mesh;
use super::shape::{Point, Shape};

/// The extremes of the cells' diameters, and of their angles in degrees (180 for intervals).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quality {
    pub h_min: f64,
    pub h_max: f64,
    pub min_angle: f64,
    pub max_angle: f64,
}

impl Mesh {
    /// The angle of a triangle at its vertex `i`.
    pub(crate) fn angle(&self, cell: usize, i: usize) -> f64 {
        let [a, b, c] =
            [0, 1, 2].map(|turn| self.points()[self.cell(cell)[(i + turn) % 3] as usize]);
        let [u, v] = [b, c].map(|p| [p[0] - a[0], p[1] - a[1]]);
        (u[0] * v[1] - u[1] * v[0]).atan2(u[0] * v[0] + u[1] * v[1])
    }

    /// The length or the area of the domain.
    pub fn measure(&self) -> f64 {
        let points = self.points();
        match self.shape() {
            Shape::Interval => points[points.len() - 1][0] - points[0][0],
            Shape::Triangle => {
                // Summing by blocks keeps the round-off small.
                let area = |cell: &[u32; 3]| twice_area(cell.map(|v| points[v as usize])) / 2.0;
                let blocks = self.complex.cells.chunks(1024);
                blocks
                    .map(|block| block.iter().map(area).sum::<f64>())
                    .sum()
            }
        }
    }

    /// The largest distance between two points of the domain.
    pub(crate) fn diameter(&self) -> f64 {
        match self.shape() {
            Shape::Interval => self.measure(),
            Shape::Triangle => self.diameter_of_polygon(),
        }
    }

    fn diameter_of_polygon(&self) -> f64 {
        // Adding 0 turns −0 into 0, which the sort would keep apart.
        let start = |edge| self.points()[self.complex.ends(edge)[0] as usize].map(|x| x + 0.0);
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
                (Some(&a), Some(&b)) if cross(minus(a, lower[i]), minus(b, upper[j])) < 0.0 => {
                    i += 1
                }
                _ => j += 1,
            }
        }
    }

    pub(crate) fn quality(&self) -> Quality {
        let of_cell = |cell| {
            let [a, b, c] = self.complex.corners(cell);
            let mut corners =
                [(a, b, c), (b, c, a), (c, a, b)].map(|(p, q, r)| (distance(q, r), [p, q, r]));
            corners.sort_unstable_by(|x, y| x.0.total_cmp(&y.0));
            // The longer a side, the larger the angle opposite it.
            let angle = |[p, q, r]: [Point; 3]| match self.shape() {
                Shape::Interval => 180.0,
                Shape::Triangle => twice_area([p, q, r])
                    .atan2(dot(minus(q, p), minus(r, p)))
                    .to_degrees(),
            };
            Quality {
                h_min: corners[2].0,
                h_max: corners[2].0,
                min_angle: angle(corners[0].1),
                max_angle: angle(corners[2].1),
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
