//! Finds where a straight boundary looks like a sampled curve or curved surface.
//!
//! Facets in one plane are joined to a *side*, so refinement does not change the answer. Sides meet
//! at *hinges*. The boundary is round where it turns gently, the same way and in like steps, at
//! three hinges in a row.

use super::complex::{BoundaryFacet, Complex};
use super::geometry::{angle_between, dot, minus, norm, normal, plus, round_off, unit};
use super::partition::Partition;
use super::shape::{Point, Shape};

/// Facets that turn by less, in radians, lie in one plane. It allows for files in single precision.
const STRAIGHT: f64 = 1e-3;
/// Gmsh gives a circle at least 7 edges, which turn by 51°. A hexagon turns by 60°.
const GENTLE: f64 = 55f64.to_radians();
/// Turns from here on may be chamfers, and count only between sides that are nearly equal.
const STEEP: f64 = 40f64.to_radians();
/// The largest ratio of the measures of two sides at a gentle and at a steep hinge.
const RATIOS: [f64; 2] = [4.0, 1.25];
/// Two turns continue each other if the cosine of their directions is above this. It is 1/2 across
/// an equilateral triangle, and 0 around the top of a pyramid.
const ONWARD: f64 = 0.3;

/// The round parts of a boundary.
#[derive(Clone)]
pub(super) struct Rim {
    /// A vertex on them.
    pub point: Option<Point>,
    /// For each boundary facet, how far the curve that it samples may be from it, or 0.
    pub slack: Vec<f64>,
}

/// Where one facet or side meets another, as the first sees it.
#[derive(Clone, Copy)]
struct Hinge {
    sides: [usize; 2],
    /// Its length, or 1 in the plane.
    measure: f64,
    /// Its greatest vertex, in the order of the coordinates.
    end: Point,
    is_convex: bool,
}

fn greater(a: Point, b: Point) -> Point {
    if b > a { b } else { a }
}

/// The outward normal of a facet, as long as its measure.
fn outward(shape: Shape, corners @ [a, b, _]: [Point; 3]) -> Point {
    match shape {
        Shape::Interval | Shape::Triangle => [b[1] - a[1], a[0] - b[0], 0.0],
        Shape::Tetrahedron => normal(corners).map(|x| x / 2.0),
    }
}

/// The hinges between two facets, each once. Where more facets meet, there is none.
fn hinges(complex: &Complex, boundary: &[BoundaryFacet], normals: &[Point]) -> Vec<Hinge> {
    let count = complex.shape.dimension();
    let mut ridges = Vec::with_capacity(count * boundary.len());
    for (facet, vertices) in boundary
        .iter()
        .map(|facet| complex.vertices_of(facet))
        .enumerate()
    {
        for i in 0..count {
            let [a, b] = [1, count - 1].map(|step| vertices[(i + step) % count]);
            ridges.push(([a.min(b), a.max(b)], facet, vertices[i]));
        }
    }
    ridges.sort_unstable();
    let hinges = ridges.chunk_by(|a, b| a.0 == b.0).filter_map(|facets| {
        let &[(ends, facet, _), (_, other, beyond)] = facets else {
            return None;
        };
        let [a, b] = ends.map(|v| complex.points[v as usize]);
        Some(Hinge {
            sides: [facet, other],
            measure: if a == b { 1.0 } else { norm(minus(a, b)) },
            end: greater(a, b),
            is_convex: dot(normals[facet], minus(complex.points[beyond as usize], a)) < 0.0,
        })
    });
    hinges.collect()
}

/// The flat sides of a boundary. Each has the number of its first facet.
struct Sides {
    of_facet: Vec<usize>,
    /// Outward, and as long as the side's measure.
    normals: Vec<Point>,
    /// The gentle hinges, from both their sides and in the order of those.
    hinges: Vec<Hinge>,
}

impl Sides {
    fn new(complex: &Complex, boundary: &[BoundaryFacet]) -> Self {
        let corners = |facet: usize| complex.corners_of(&boundary[facet]);
        let of_facets: Vec<Point> = (0..boundary.len())
            .map(|facet| outward(complex.shape, corners(facet)))
            .collect();
        let noise = |facet: usize| {
            round_off(&corners(facet)) / complex.height(boundary[facet].cell as usize)
        };
        let (mut planes, mut turning) = (Partition::new(boundary.len()), Vec::new());
        for hinge in hinges(complex, boundary, &of_facets) {
            let [a, b] = hinge.sides;
            let turn = angle_between(of_facets[a], of_facets[b]);
            if turn < STRAIGHT || turn < noise(a) + noise(b) {
                planes.join([a, b]);
            } else if turn < GENTLE {
                turning.push(hinge);
            }
        }
        let of_facet: Vec<usize> = (0..boundary.len())
            .map(|facet| planes.find(facet))
            .collect();
        let mut normals = vec![[0.0; 3]; boundary.len()];
        for (&side, normal) in of_facet.iter().zip(of_facets) {
            normals[side] = plus(normals[side], normal);
        }
        let from_both = turning.into_iter().flat_map(|hinge| {
            let [a, b] = hinge.sides.map(|facet| of_facet[facet]);
            [[a, b], [b, a]].map(|sides| Hinge { sides, ..hinge })
        });
        let mut hinges: Vec<Hinge> = from_both
            .filter(|hinge| hinge.sides[0] != hinge.sides[1])
            .collect();
        hinges.sort_by_key(|hinge| hinge.sides);
        hinges.dedup_by(|next, hinge| {
            let is_same = next.sides == hinge.sides;
            if is_same {
                (hinge.measure, hinge.end) =
                    (hinge.measure + next.measure, greater(hinge.end, next.end));
            }
            is_same
        });
        Self {
            of_facet,
            normals,
            hinges,
        }
    }

    fn turn(&self, hinge: &Hinge) -> f64 {
        angle_between(self.normals[hinge.sides[0]], self.normals[hinge.sides[1]])
    }

    /// The direction in which the normal changes from one side to another.
    fn change(&self, sides: [usize; 2]) -> Point {
        let [from, to] = sides.map(|side| unit(self.normals[side]).unwrap_or_default());
        unit(minus(to, from)).unwrap_or_default()
    }

    /// Whether the two sides of a hinge are alike in size.
    fn is_even(&self, hinge: &Hinge) -> bool {
        let [a, b] = hinge.sides.map(|side| norm(self.normals[side]));
        a.max(b) <= RATIOS[usize::from(self.turn(hinge) > STEEP)] * a.min(b)
    }

    /// Whether the turn from side `a` to side `b` goes on beyond `b`.
    fn goes_on(&self, [a, b]: [usize; 2], is_convex: bool) -> bool {
        let first = self.hinges.partition_point(|hinge| hinge.sides[0] < b);
        let mut beyond = self.hinges[first..]
            .iter()
            .take_while(|next| next.sides[0] == b);
        beyond.any(|next| {
            next.is_convex == is_convex
                && dot(self.change([a, b]), self.change(next.sides)) > ONWARD
        })
    }
}

impl Rim {
    pub fn new(complex: &Complex, boundary: &[BoundaryFacet]) -> Self {
        // A chord of length w that turns by θ is wθ/8 from its arc. The middle of a triangle is
        // up to 2wθ/3 from its sphere, if w is its area over its edge. Both get a margin.
        let sag = match complex.shape {
            Shape::Interval => {
                return Self {
                    point: None,
                    slack: vec![0.0; boundary.len()],
                };
            }
            Shape::Triangle => 0.25,
            Shape::Tetrahedron => 1.0,
        };
        let sides = Sides::new(complex, boundary);
        let even = || sides.hinges.iter().filter(|hinge| sides.is_even(hinge));
        // A round part reaches as far as even hinges join sides to a run of turns.
        let mut parts = Partition::new(boundary.len());
        even().for_each(|hinge| parts.join(hinge.sides));
        let (mut is_round, mut point) = (vec![false; boundary.len()], None);
        for hinge in even() {
            let [a, b] = hinge.sides;
            if sides.goes_on([a, b], hinge.is_convex) && sides.goes_on([b, a], hinge.is_convex) {
                is_round[parts.find(a)] = true;
                point = Some(point.map_or(hinge.end, |point| greater(point, hinge.end)));
            }
        }
        let mut slack = vec![0.0f64; boundary.len()];
        for hinge in even().filter(|hinge| is_round[parts.find(hinge.sides[0])]) {
            let side = hinge.sides[0];
            let width = norm(sides.normals[side]) / hinge.measure;
            slack[side] = slack[side].max(sag * width * sides.turn(hinge));
        }
        // A side may lie nearly in one plane with its neighbours by chance, so theirs count too.
        let own = slack.clone();
        for [side, other] in even().map(|hinge| hinge.sides) {
            slack[side] = slack[side].max(own[other]);
        }
        Self {
            point,
            slack: sides.of_facet.iter().map(|&side| slack[side]).collect(),
        }
    }
}
