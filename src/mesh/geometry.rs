//! Points, segments, triangles and tetrahedra.

use std::array::from_fn;

use super::limits::MAX_COORDINATE;
use super::shape::{Point, Shape};

#[inline]
pub(super) fn plus(a: Point, b: Point) -> Point {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

#[inline]
pub(crate) fn minus(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline]
pub(crate) fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline]
pub(super) fn cross(a: Point, b: Point) -> Point {
    [
        a[1] * b[2] - a[2] * b[1],
        a[2] * b[0] - a[0] * b[2],
        a[0] * b[1] - a[1] * b[0],
    ]
}

#[inline]
pub(super) fn norm(a: Point) -> f64 {
    dot(a, a).sqrt()
}

/// The direction of `a`, unless it is zero.
pub(crate) fn unit(a: Point) -> Option<Point> {
    let length = norm(a);
    (length > 0.0).then(|| a.map(|x| x / length))
}

#[inline]
pub(crate) fn distance(a: Point, b: Point) -> f64 {
    norm(minus(a, b))
}

/// The angle between two vectors, from 0 to π.
pub(super) fn angle_between(a: Point, b: Point) -> f64 {
    norm(cross(a, b)).atan2(dot(a, b))
}

/// The point at the fraction `s` of the way from `a` to `b`.
pub(super) fn between(a: Point, b: Point, s: f64) -> Point {
    from_fn(|k| a[k] + s * (b[k] - a[k]))
}

pub(super) fn midpoint(a: Point, b: Point) -> Point {
    from_fn(|k| a[k].midpoint(b[k]))
}

/// The point of a simplex that has these barycentric coordinates.
pub(crate) fn combination(corners: &[Point], lambda: [f64; 4]) -> Point {
    let origin = corners[0];
    let steps = corners.iter().zip(lambda).skip(1);
    plus(
        origin,
        steps.fold([0.0; 3], |sum, (&p, l)| {
            plus(sum, minus(p, origin).map(|x| l * x))
        }),
    )
}

/// The lowest and the highest corner of the box around some points.
pub(crate) fn bounds(points: impl Iterator<Item = Point>) -> [Point; 2] {
    points.fold(
        [[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]],
        |[low, high], p| {
            [
                from_fn(|k| if p[k] < low[k] { p[k] } else { low[k] }),
                from_fn(|k| if p[k] > high[k] { p[k] } else { high[k] }),
            ]
        },
    )
}

#[inline]
pub(super) fn longest_edge(corners: &[Point]) -> f64 {
    let edges = (1..corners.len()).flat_map(|i| (0..i).map(move |j| minus(corners[i], corners[j])));
    edges.map(|edge| dot(edge, edge)).fold(0.0, f64::max).sqrt()
}

/// The normal of a triangle, twice as long as its area.
#[inline]
pub(crate) fn normal([a, b, c]: [Point; 3]) -> Point {
    cross(minus(b, a), minus(c, a))
}

/// Twice the area of a triangle in the plane, negative if it is clockwise.
#[inline]
pub(super) fn twice_area(corners: [Point; 3]) -> f64 {
    normal(corners)[2]
}

/// Six times the signed volume of a tetrahedron.
#[inline]
pub(super) fn six_volumes([a, b, c, d]: [Point; 4]) -> f64 {
    dot(normal([a, b, c]), minus(d, a))
}

/// The faces of a tetrahedron, with their normals outward.
#[inline]
pub(super) fn faces(corners: [Point; 4]) -> [[Point; 3]; 4] {
    from_fn(|facet| Shape::Tetrahedron.facet_corners(facet).map(|i| corners[i]))
}

/// Twice the area of the largest face of a tetrahedron.
pub(super) fn largest_face(corners: [Point; 4]) -> f64 {
    let squares = faces(corners).map(normal).map(|n| dot(n, n));
    squares.into_iter().fold(0.0, f64::max).sqrt()
}

/// The barycentric coordinates of `p` in a cell.
#[inline]
pub(super) fn barycentric(shape: Shape, p: Point, corners: [Point; 4]) -> [f64; 4] {
    let [a, b, c, _] = corners;
    match shape {
        Shape::Interval => {
            let s = (p[0] - a[0]) / (b[0] - a[0]);
            [1.0 - s, s, 0.0, 0.0]
        }
        Shape::Triangle => {
            let whole = twice_area([a, b, c]);
            let [l, m, n] = [[b, c, p], [c, a, p], [a, b, p]].map(|part| twice_area(part) / whole);
            [l, m, n, 0.0]
        }
        Shape::Tetrahedron => {
            let whole = six_volumes(corners);
            faces(corners).map(|face| dot(normal(face), minus(face[0], p)) / whole)
        }
    }
}

/// The point of a segment that is nearest to `p`: its fraction of the way, and its distance.
pub(super) fn nearest_on_segment(p: Point, [a, b]: [Point; 2]) -> (f64, f64) {
    let (along, offset) = (minus(b, a), minus(p, a));
    let s = (dot(offset, along) / dot(along, along)).clamp(0.0, 1.0);
    (s, distance(offset, along.map(|x| s * x)))
}

/// The point of a segment or a triangle that is nearest to `p`: its barycentric coordinates, and
/// its distance.
pub(super) fn nearest_on_facet(p: Point, corners: &[Point]) -> ([f64; 4], f64) {
    let on_edge = |i: usize, j: usize| {
        let (s, gap) = nearest_on_segment(p, [corners[i], corners[j]]);
        let mut lambda = [0.0; 4];
        (lambda[i], lambda[j]) = (1.0 - s, s);
        (lambda, gap)
    };
    let &[a, b, c] = corners else {
        return on_edge(0, 1);
    };
    let n = normal([a, b, c]);
    let [k, l, m] = [[b, c, p], [c, a, p], [a, b, p]].map(|part| dot(normal(part), n) / dot(n, n));
    if k >= 0.0 && l >= 0.0 && m >= 0.0 {
        return ([k, l, m, 0.0], dot(minus(p, a), n).abs() / norm(n));
    }
    let nearer = |x: ([f64; 4], f64), y: ([f64; 4], f64)| if y.1 < x.1 { y } else { x };
    nearer(nearer(on_edge(0, 1), on_edge(1, 2)), on_edge(2, 0))
}

/// The distance that round-off in these coordinates can hide.
pub(super) fn round_off(points: &[Point]) -> f64 {
    let coordinates = points.as_flattened().iter();
    4.0 * f64::EPSILON * coordinates.fold(0.0, |largest: f64, x| largest.max(x.abs()))
}

/// Whether an interval of this length, between these ends, is too short to compute on.
pub(super) fn is_too_short(length: f64, ends: [f64; 2]) -> bool {
    length <= round_off(&ends.map(|x| [x, 0.0, 0.0])).max(1.0 / MAX_COORDINATE)
}

/// A point of a mesh for a message, with nine significant digits of its largest coordinate.
pub(super) fn show(p: Point, shape: Shape) -> String {
    let size = p[0].abs().max(p[1].abs()).max(p[2].abs());
    let coordinates = p.map(|x| match format!("{x:.8e}").parse::<f64>() {
        Ok(rounded) if x.abs() > 1e-9 * size => {
            format!("{rounded:?}").trim_end_matches(".0").to_owned()
        }
        _ => "0".to_owned(),
    });
    format!("({})", coordinates[..shape.dimension()].join(", "))
}
