//! Plane geometry, and the size and shape of a mesh.

use rayon::prelude::*;

use super::Mesh;
pub(super) use super::Point;

pub(super) fn minus(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

pub(super) fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

pub(super) fn cross(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

pub(super) fn distance(a: Point, b: Point) -> f64 {
    dot(minus(a, b), minus(a, b)).sqrt()
}

/// The point at the fraction `s` of the way from `a` to `b`.
pub(super) fn between(a: Point, b: Point, s: f64) -> Point {
    [a[0] + s * (b[0] - a[0]), a[1] + s * (b[1] - a[1])]
}

/// Twice the area of a triangle, negative if it is clockwise.
pub(super) fn twice_area([a, b, c]: [Point; 3]) -> f64 {
    cross(minus(b, a), minus(c, a))
}

/// The point of a segment that is nearest to `p`: its fraction of the way, and its distance.
pub(super) fn nearest_on_segment(p: Point, [a, b]: [Point; 2]) -> (f64, f64) {
    let (along, offset) = (minus(b, a), minus(p, a));
    let s = (dot(offset, along) / dot(along, along)).clamp(0.0, 1.0);
    (s, distance(offset, [s * along[0], s * along[1]]))
}

/// The distance that round-off in these coordinates can hide.
pub(super) fn round_off(points: &[Point]) -> f64 {
    let coordinates = points.as_flattened().iter();
    4.0 * f64::EPSILON * coordinates.fold(0.0, |largest: f64, x| largest.max(x.abs()))
}

/// A point for a message, with nine significant digits of its larger coordinate.
pub(super) fn show(p: Point) -> String {
    let size = p[0].abs().max(p[1].abs());
    let [x, y] = p.map(|x| match format!("{x:.8e}").parse::<f64>() {
        Ok(rounded) if x.abs() > 1e-9 * size => {
            format!("{rounded:?}").trim_end_matches(".0").to_owned()
        }
        _ => "0".to_owned(),
    });
    format!("({x}, {y})")
}

/// The extremes of the cells' diameters, and of their angles in degrees (180 for intervals).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quality {
    pub h_min: f64,
    pub h_max: f64,
    pub min_angle: f64,
    pub max_angle: f64,
}

impl Mesh {
    /// The length or the area of the domain.
    pub fn measure(&self) -> f64 {
        let points = self.points();
        if self.dimension() == 1 {
            return points[points.len() - 1][0] - points[0][0];
        }
        // Summing by blocks keeps the round-off small.
        let area = |cell: &[u32; 3]| twice_area(cell.map(|v| points[v as usize])) / 2.0;
        let blocks = self.complex.cells.chunks(1024);
        blocks
            .map(|block| block.iter().map(area).sum::<f64>())
            .sum()
    }

    /// The largest distance between two points of the domain.
    pub(crate) fn diameter(&self) -> f64 {
        if self.dimension() == 1 {
            return self.measure();
        }
        let start = |edge| self.points()[self.complex.ends(edge)[0] as usize].map(|x| x + 0.0);
        let mut rim: Vec<Point> = self.boundary.iter().map(start).collect();
        rim.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        let (lower, upper) = (half_hull(rim.iter()), half_hull(rim.iter().rev()));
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
            let angle = |[p, q, r]: [Point; 3]| match self.dimension() {
                1 => 180.0,
                _ => twice_area([p, q, r])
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
