//! Points, segments and triangles in the plane.

use super::limits::MAX_COORDINATE;
use super::shape::Point;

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

/// The barycentric coordinates of `p` in a counter-clockwise triangle.
pub(super) fn barycentric(p: Point, [a, b, c]: [Point; 3]) -> [f64; 3] {
    let whole = twice_area([a, b, c]);
    [[b, c, p], [c, a, p], [a, b, p]].map(|part| twice_area(part) / whole)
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

/// Whether an interval of this length, between these ends, is too short to compute on.
pub(super) fn is_too_short(length: f64, ends: [f64; 2]) -> bool {
    length <= round_off(&[ends]).max(1.0 / MAX_COORDINATE)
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
