//! F and the weight w on one simplex of the twin, as polynomials in its reference coordinates.

use std::f64::consts::PI;

use nalgebra::{Matrix3, Vector3};

use crate::fem::enclosure::{Extent, Region};
use crate::fem::geometry::adjugate;
use crate::mesh::{AXES, Bernstein, Mesh, Point};
use crate::problem::Symmetry;

/// A coefficient of D below so many units in the last place of the coordinates is round-off.
const NOISE: f64 = 4.0;

/// The factor and the power of x in the weight w.
pub(crate) fn weight_law(symmetry: Option<Symmetry>) -> (f64, i32) {
    match symmetry {
        None => (1.0, 0),
        Some(Symmetry::Axial) => (2.0 * PI, 1),
        Some(Symmetry::Spherical) => (4.0 * PI, 2),
    }
}

/// F = x + D on a cell, a facet or a part of one.
#[derive(Clone, Debug)]
pub(crate) struct Mapping {
    /// Its vertices in the twin.
    pub(in crate::fem) corners: Vec<Point>,
    /// D, by axis.
    pub(in crate::fem) displacement: [Bernstein; AXES],
    symmetry: Option<Symmetry>,
    pub extent: Extent,
}

/// A square matrix of polynomials.
pub(in crate::fem) struct Jacobian(pub Vec<Vec<Bernstein>>);

impl Mapping {
    /// On the simplex with these `corners`, which lies in `cell`.
    pub fn new(mesh: &Mesh, cell: usize, corners: &[Point], symmetry: Option<Symmetry>) -> Self {
        let dimension = corners.len() - 1;
        let straight = Region::around_samples(corners);
        let mut mapping = Self {
            corners: corners.to_vec(),
            displacement: [(); AXES].map(|()| Bernstein::constant(dimension, 0.0)),
            symmetry,
            extent: Extent::straight(mesh.shape(), straight),
        };
        if let Some(patch) = mesh.patch(cell) {
            // Flat faces must stay flat, or a formula would be enclosed beyond them.
            let noise = NOISE * f64::EPSILON * straight.magnitude();
            let cleaned = |part: Bernstein| {
                part.raised(mesh.order())
                    .map(|c| if c.abs() > noise { c } else { 0.0 })
            };
            mapping.displacement = patch.on(corners).map(cleaned);
            if mapping
                .displacement
                .iter()
                .any(|part| part.max_norm() > 0.0)
            {
                mapping.extent = mapping.curved_extent(mesh.order());
            }
        }
        mapping
    }

    pub(in crate::fem) fn dimension(&self) -> usize {
        self.corners.len() - 1
    }

    pub fn is_identity(&self) -> bool {
        self.symmetry.is_none() && self.extent.bend.is_none()
    }

    /// One coordinate of F.
    fn position(&self, axis: usize) -> Bernstein {
        let values: Vec<f64> = self.corners.iter().map(|corner| corner[axis]).collect();
        if values.iter().all(|&value| value == values[0]) {
            return &Bernstein::constant(self.dimension(), values[0]) + &self.displacement[axis];
        }
        &Bernstein::through(self.dimension(), 1, &values) + &self.displacement[axis]
    }

    /// The parts of F are the differences between its interpolants of rising degree.
    fn curved_extent(&self, order: usize) -> Extent {
        let ranges = [0, 1, 2].map(|axis| self.position(axis).range());
        let region =
            Region::around_samples(&[ranges.map(|range| range.0), ranges.map(|range| range.1)]);
        let mut bend = vec![0.0f64; order - 1];
        for part in &self.displacement {
            let interpolant =
                |degree| Bernstein::interpolating(self.dimension(), degree, |xi| part.at(xi));
            let mut lower = interpolant(1);
            for (degree, size) in (2..).zip(&mut bend) {
                let higher = if degree < order {
                    interpolant(degree)
                } else {
                    part.clone()
                };
                *size = size.max((&higher - &lower).max_norm() / region.radius());
                lower = higher;
            }
        }
        Extent {
            bend: Some(bend.into()),
            ..Extent::straight(self.extent.shape, region)
        }
    }

    /// Where a reference `point` lies in the body, if it is at `straight` in the twin.
    pub fn displaced(&self, straight: Point, point: Point) -> Point {
        std::array::from_fn(|axis| straight[axis] + self.displacement[axis].at(point))
    }

    /// w: 2πx, 4πx², or 1 without a symmetry.
    pub(in crate::fem) fn weight(&self) -> Bernstein {
        let (factor, power) = weight_law(self.symmetry);
        (0..power).fold(Bernstein::constant(self.dimension(), factor), |w, _| {
            &w * &self.position(0)
        })
    }

    /// w det F′, on a simplex of the mesh's dimension.
    pub(in crate::fem) fn density(&self) -> Bernstein {
        let jacobian = self.jacobian();
        &self.weight() * &jacobian.determinant(&jacobian.adjugate())
    }

    fn edge(&self, j: usize) -> Vector3<f64> {
        Vector3::from(self.corners[j + 1]) - Vector3::from(self.corners[0])
    }

    /// F′, on a simplex of the mesh's dimension.
    pub(in crate::fem) fn jacobian(&self) -> Jacobian {
        let d = self.dimension();
        let edges = Matrix3::from_fn(|i, j| {
            if j < d {
                self.edge(j)[i]
            } else {
                f64::from(i == j)
            }
        });
        let to_reference = edges.try_inverse().unwrap_or_default();
        let row = |i: usize| {
            let slopes: Vec<_> = (0..d).map(|k| self.displacement[i].derivative(k)).collect();
            let entry = |j: usize| {
                let terms = slopes
                    .iter()
                    .enumerate()
                    .map(|(k, slope)| slope * to_reference[(k, j)]);
                terms.fold(Bernstein::constant(d, f64::from(i == j)), |sum, term| {
                    &term + &sum
                })
            };
            (0..d).map(entry).collect()
        };
        Jacobian((0..d).map(row).collect())
    }

    /// On a facet: the square of the body's surface for each unit of the twin's.
    pub(in crate::fem) fn squared_stretch(&self) -> Bernstein {
        let d = self.dimension();
        let tangent = |j: usize| {
            let (edge, scale) = (self.edge(j), 1.0 / self.edge(j).norm());
            [0, 1, 2].map(|i| {
                &(&Bernstein::constant(d, edge[i]) + &self.displacement[i].derivative(j)) * scale
            })
        };
        let element = match d {
            0 => vec![Bernstein::constant(d, 1.0)],
            1 => tangent(0).into(),
            _ => {
                let (u, v) = (tangent(0), tangent(1));
                let sine = self
                    .edge(0)
                    .normalize()
                    .cross(&self.edge(1).normalize())
                    .norm();
                let normal =
                    |(i, j): (usize, usize)| &(&(&u[i] * &v[j]) - &(&u[j] * &v[i])) * (1.0 / sine);
                [(1, 2), (2, 0), (0, 1)].map(normal).into()
            }
        };
        let weight = self.weight();
        &dot(element.iter().zip(&element)) * &(&weight * &weight)
    }

    /// The root of that at some reference points.
    pub fn stretch(&self, points: &[Point]) -> Vec<f64> {
        let square = self.squared_stretch();
        points
            .iter()
            .map(|&point| square.at(point).max(0.0).sqrt())
            .collect()
    }
}

/// The sum of the products of some pairs, of which there is at least one.
pub(in crate::fem) fn dot<'a>(
    pairs: impl Iterator<Item = (&'a Bernstein, &'a Bernstein)>,
) -> Bernstein {
    let sum = pairs.map(|(a, b)| a * b).reduce(|sum, term| &sum + &term);
    sum.expect("a mesh has an axis")
}

impl Jacobian {
    /// det F′ · F′⁻¹
    pub fn adjugate(&self) -> Self {
        let (f, d) = (&self.0, self.0.len());
        let minor = |[i, k]: [usize; 2], [j, n]: [usize; 2]| {
            &(&f[i][j] * &f[k][n]) - &(&f[i][n] * &f[k][j])
        };
        let entry = |i: usize, j: usize| {
            adjugate(
                d,
                [i, j],
                || Bernstein::constant(d, 1.0),
                |sign, i, j| &f[i][j] * sign,
                minor,
            )
        };
        Self(
            (0..d)
                .map(|i| (0..d).map(|j| entry(i, j)).collect())
                .collect(),
        )
    }

    /// det F′, given the `adjugate`.
    pub fn determinant(&self, adjugate: &Self) -> Bernstein {
        dot(adjugate.0[0].iter().zip(self.0.iter().map(|row| &row[0])))
    }
}
