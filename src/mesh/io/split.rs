//! Splitting quadrangles, hexahedra, prisms and pyramids into simplices that fit together.
//!
//! The diagonal of a quadrangle depends on its four corners alone, so the cells on both sides and a
//! boundary element choose the same one. Only a thin pyramid overrules that, for all of them. A solid
//! is then a cone over the triangles of its faces.

use std::collections::HashMap;

use nalgebra::Vector3;

use super::family::{Family, MOST_CORNERS};
use crate::mesh::geometry::six_volumes;
use crate::mesh::shape::Point;

/// Stands for a new vertex inside the element, among the corners of a simplex.
pub(super) const CENTRE: usize = MOST_CORNERS;

/// The corners of a simplex, as positions among those of its parent. A triangle uses three.
pub(super) type Simplex = [usize; 4];

/// Corners are ranked along this direction. No line of a regular grid is normal to it, so round-off
/// decides nothing there.
const UPHILL: Point = [1.0, 1.618_033_988_749_895, std::f64::consts::E];

/// What is chosen for its rank is given up only for a shape that is better by more than round-off.
const CLEARLY_BETTER: f64 = 1.01;

/// If all faces take the diagonal from their lowest corner, every solid splits with no new vertex.
/// So a face gives that up only for triangles that are this much better.
const WORTH_A_VERTEX: f64 = 3.0;

/// A simplex with less than this part of its share of the parent is flat.
const FLAT: f64 = 1e-9;

/// The quadrangles whose diagonal is prescribed: their sorted nodes, and a node on the diagonal.
#[derive(Default)]
pub(super) struct Diagonals(HashMap<[u32; 4], u32>);

impl Diagonals {
    /// Prescribes the other diagonal for a pyramid's base, if its usual one comes too near the tip.
    /// Gmsh's pyramids may be thinner than their base is twisted.
    pub fn suit(&mut self, pyramid: Corners) {
        const BASE: [usize; 4] = [0, 1, 2, 3];
        let volumes = |start| {
            let halves = pyramid.halves(&BASE, start);
            halves.map(|half| {
                six_volumes([half[0], half[1], half[2], 4].map(|c| pyramid.point(c).into()))
            })
        };
        let all = || volumes(0).chain(volumes(1));
        // A pyramid with no volume at all is taken to be numbered as the formats say.
        let is_mirrored = all().sum::<f64>() < -FLAT * all().map(f64::abs).sum::<f64>();
        let least = |start| {
            let signed = volumes(start).map(|volume| if is_mirrored { -volume } else { volume });
            signed.reduce(f64::min).unwrap_or(0.0)
        };
        let usual = pyramid.diagonal(&BASE, WORTH_A_VERTEX);
        if least(usual + 1) > WORTH_A_VERTEX * least(usual).max(0.0) {
            self.0
                .insert(pyramid.key(&BASE), pyramid.nodes[(usual + 1) % 4]);
        }
    }
}

/// The corners of an element: their nodes, and all points of the mesh.
#[derive(Clone, Copy)]
pub(super) struct Corners<'a> {
    pub nodes: &'a [u32],
    pub points: &'a [Point],
}

impl Corners<'_> {
    pub fn point(&self, corner: usize) -> Vector3<f64> {
        match self.nodes.get(corner) {
            Some(&node) => self.points[node as usize].into(),
            None => self.centre(),
        }
    }

    /// A point that sees all faces, as a rule. The mean of the corners may lie outside a layer over
    /// a quadrangle that is not convex, but the middle of the two inner diagonals does not.
    fn centre(&self) -> Vector3<f64> {
        let mut corners = Vec::new();
        if self.nodes.len() == Family::Hexahedron.corners().len() {
            for face in Family::Hexahedron.faces() {
                match [0, 1].map(|start| self.quality(face, start) > 0.0) {
                    [true, false] => corners.extend([face[0], face[2]]),
                    [false, true] => corners.extend([face[1], face[3]]),
                    _ => {}
                }
            }
        }
        if corners.len() < 4 {
            corners = (0..self.nodes.len()).collect();
        }
        let sum: Vector3<f64> = corners.iter().map(|&corner| self.point(corner)).sum();
        sum / corners.len() as f64
    }

    fn key(&self, quadrangle: &[usize]) -> [u32; 4] {
        let mut nodes = [0, 1, 2, 3].map(|i| self.nodes[quadrangle[i]]);
        nodes.sort_unstable();
        nodes
    }

    fn rank(&self, a: usize, b: usize) -> std::cmp::Ordering {
        let height = |corner| self.point(corner).dot(&Vector3::from(UPHILL));
        let by_height = height(a).total_cmp(&height(b));
        by_height.then(self.nodes[a].cmp(&self.nodes[b]))
    }

    /// The triangles on both sides of the diagonal from `quadrangle[start]`. Some programs write a
    /// triangle as a quadrangle that names a node twice, and then one is left.
    fn halves(&self, quadrangle: &[usize], start: usize) -> impl Iterator<Item = [usize; 3]> {
        let halves = [[0, 1, 2], [0, 2, 3]].map(|half| half.map(|i| quadrangle[(start + i) % 4]));
        halves.into_iter().filter(|half| {
            let [a, b, c] = half.map(|corner| self.nodes[corner]);
            a != b && b != c && c != a
        })
    }

    /// The shape of the worse half. It is negative if the diagonal lies outside the quadrangle.
    fn quality(&self, quadrangle: &[usize], start: usize) -> f64 {
        let [a, b, c, d] = [0, 1, 2, 3].map(|i| self.point(quadrangle[i]));
        let Some(normal) = (c - a).cross(&(d - b)).try_normalize(0.0) else {
            return 0.0;
        };
        let of_half = |half: [usize; 3]| {
            let [a, b, c] = half.map(|corner| self.point(corner));
            let sides = [b - a, c - b, a - c].map(|side| side.norm_squared());
            (b - a).cross(&(c - a)).dot(&normal) / sides.into_iter().fold(0.0, f64::max)
        };
        let halves = self.halves(quadrangle, start).map(of_half);
        halves.reduce(f64::min).unwrap_or(0.0)
    }

    /// Where the diagonal starts: at the lowest corner, unless the other is better by this factor.
    fn diagonal(&self, quadrangle: &[usize], factor: f64) -> usize {
        let by_rank = |&i: &usize, &j: &usize| self.rank(quadrangle[i], quadrangle[j]);
        let lowest = (0..4).min_by(by_rank).unwrap_or(0);
        // The same order of the corners from both sides gives the same round-off.
        let forward = by_rank(&((lowest + 1) % 4), &((lowest + 3) % 4)).is_le();
        let step = if forward { 1 } else { 3 };
        let sorted = [0, 1, 2, 3].map(|i| quadrangle[(lowest + i * step) % 4]);
        let [own, other] = [0, 1].map(|start| self.quality(&sorted, start));
        lowest + usize::from(other > own.max(factor * own))
    }

    /// The triangles of a face of a solid, turned like the face.
    pub fn triangles(&self, face: &[usize], diagonals: &Diagonals) -> Vec<[usize; 3]> {
        match *face {
            [a, b, c] => self.halves(&[a, b, c, c], 0).collect(),
            _ => {
                let node = diagonals.0.get(&self.key(face));
                let start = face.iter().position(|&c| Some(&self.nodes[c]) == node);
                let start = start.unwrap_or_else(|| self.diagonal(face, WORTH_A_VERTEX));
                self.halves(face, start).collect()
            }
        }
    }

    /// The ways to split the element with no flat or inverted simplex, the best first.
    pub fn splits(&self, family: Family, diagonals: &Diagonals) -> Vec<Vec<Simplex>> {
        match family {
            Family::Point | Family::Line | Family::Triangle | Family::Tetrahedron => {
                vec![vec![[0, 1, 2, 3].map(|i| i.min(family.dimension()))]]
            }
            Family::Quadrangle => {
                let corners = family.faces()[0];
                let best = self.diagonal(corners, CLEARLY_BETTER);
                let starts = [best, best + 1].into_iter();
                let inner = starts.filter(|&start| self.quality(corners, start) > 0.0);
                let halves = |start| self.halves(corners, start).map(|[a, b, c]| [a, b, c, c]);
                inner.map(|start| halves(start).collect()).collect()
            }
            Family::Hexahedron | Family::Prism | Family::Pyramid => self.cones(family, diagonals),
        }
    }

    fn cones(&self, family: Family, diagonals: &Diagonals) -> Vec<Vec<Simplex>> {
        let faces: Vec<_> = family
            .faces()
            .iter()
            .map(|f| self.triangles(f, diagonals))
            .collect();
        let points: [_; CENTRE + 1] = std::array::from_fn(|corner| self.point(corner));
        let volume = |&[tip, a, b, c]: &Simplex| {
            let [a, b, c] = [a, b, c].map(|corner| points[corner] - points[tip]);
            a.cross(&b).dot(&c)
        };
        let cone = |tip: usize| {
            let has_tip = |triangle: &[usize; 3]| {
                let mut nodes = triangle.iter().map(|&corner| self.nodes.get(corner));
                nodes.any(|node| node == self.nodes.get(tip))
            };
            let mut cone = Vec::new();
            for face in &faces {
                if !face.iter().any(has_tip) {
                    cone.extend(face.iter().map(|&[a, b, c]| [tip, a, b, c]));
                } else if !face.iter().all(has_tip) {
                    // The face's diagonal misses the tip, so a simplex would lie in the face.
                    return Vec::new();
                }
            }
            cone
        };
        let whole: f64 = cone(CENTRE).iter().map(volume).sum();
        let mut tips: Vec<usize> = (0..self.nodes.len()).collect();
        tips.sort_by(|&a, &b| self.rank(a, b));
        let lowest = tips[0];
        let mut cones = Vec::new();
        for tip in tips.into_iter().chain([CENTRE]) {
            let cone = cone(tip);
            let shares = cone.iter().map(|simplex| volume(simplex) / whole);
            let least = shares.reduce(f64::min).unwrap_or(0.0) * cone.len() as f64;
            let merit = match tip {
                CENTRE => least / WORTH_A_VERTEX,
                _ if tip == lowest => least * CLEARLY_BETTER,
                _ => least,
            };
            if least > FLAT && least.is_finite() {
                cones.push((merit, cone));
            }
        }
        cones.sort_by(|a, b| b.0.total_cmp(&a.0));
        cones.into_iter().map(|(_, cone)| cone).collect()
    }
}
