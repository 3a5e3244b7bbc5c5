//! Finding the cell that holds a point, and the point of a round rim that is nearest to it.

use std::ops::ControlFlow;

use super::complex::{BoundaryFacet, NONE};
use super::geometry::{
    barycentric, combination, distance, dot, longest_edge, minus, nearest_on_facet, norm, plus,
    round_off,
};
use super::model::Mesh;
use super::shape::{Point, Shape};

/// How far outside the domain a point may lie, relative to the size of the domain.
const REACH: f64 = 1e-12;
/// The same for a curved mesh, whose maps are inverted by iteration and meet only to round-off.
const CURVED_REACH: f64 = 1e-10;
/// A curved facet is off its rim by less than this part of its cell's displacement. A parabola
/// through a quarter circle is off by 4% of it.
const CURVED_SLACK: f64 = 0.1;
/// A facet of a curved cell is straight if its middle moves by less than this part of the most.
const STRAIGHT: f64 = 1e-6;
/// The steps towards the nearest point of a curved facet. Each gains the factor distance/radius.
const PROJECTIONS: usize = 12;

impl Mesh {
    /// The cell that holds the true position `p`, and its barycentric coordinates in the cell's twin.
    /// A point that is outside by no more than round-off is moved onto the boundary. Coordinates
    /// that the mesh does not use are ignored.
    pub(crate) fn locate(&self, p: Point) -> Option<(usize, [f64; 4])> {
        let p = self.in_own_space(p)?;
        match self.shape() {
            Shape::Interval => self.locate_on_interval(p[0]),
            Shape::Triangle | Shape::Tetrahedron => self
                .locate_in_twin(p, NONE)
                .or_else(|| self.locate_in_patches(p)),
        }
    }

    /// The point with 0 for the coordinates that the mesh does not use, if it is finite.
    fn in_own_space(&self, mut p: Point) -> Option<Point> {
        p[self.dimension()..].fill(0.0);
        p.iter().all(|x| x.is_finite()).then_some(p)
    }

    fn reach(&self, p: Point) -> f64 {
        let extent = self.cell_tree().extent();
        if self.is_curved() {
            CURVED_REACH * extent + 4.0 * round_off(&[p])
        } else {
            REACH * extent + round_off(&[p])
        }
    }

    fn locate_in_patches(&self, p: Point) -> Option<(usize, [f64; 4])> {
        let patches = self.patches.as_ref()?;
        let found = patches.tree.search([p], self.reach(p), |patch| {
            let found = patches.maps[patch]
                .invert(p)
                .and_then(|x| self.locate_in_twin(x, patch as u32));
            found.map_or(ControlFlow::Continue(()), ControlFlow::Break)
        });
        found.break_value()
    }

    /// Finds a point of the twin among the cells of a `patch`, or among the straight ones.
    fn locate_in_twin(&self, x: Point, patch: u32) -> Option<(usize, [f64; 4])> {
        let (shape, mut reach) = (self.shape(), self.reach(x));
        let cells = |reach: f64, visit: &mut dyn FnMut(usize, [Point; 4]) -> ControlFlow<_>| {
            self.cell_tree().search([x], reach, |cell| {
                if self.complex.patch(cell) != patch {
                    return ControlFlow::Continue(());
                }
                visit(cell, self.complex.corners(cell))
            })
        };
        let inside = cells(reach, &mut |cell, corners| {
            let lambda = barycentric(shape, x, corners);
            if lambda.iter().all(|&l| l >= 0.0) {
                return ControlFlow::Break((cell, lambda));
            }
            ControlFlow::Continue(())
        });
        if let ControlFlow::Break(found) = inside {
            return Some(found);
        }
        let mut nearest = None;
        let _ = cells(reach, &mut |cell, corners| {
            for facet in (0..shape.vertices()).map(|facet| shape.facet_corners(facet)) {
                let (weights, gap) =
                    nearest_on_facet(x, &facet.map(|i| corners[i])[..shape.dimension()]);
                if gap <= reach {
                    let mut lambda = [0.0; 4];
                    (0..3).for_each(|k| lambda[facet[k]] += weights[k]);
                    (reach, nearest) = (gap, Some((cell, lambda)));
                }
            }
            ControlFlow::Continue(())
        });
        nearest
    }

    fn locate_on_interval(&self, x: f64) -> Option<(usize, [f64; 4])> {
        let all_but_last = &self.complex.cells[..self.cell_count() - 1];
        let cell = all_but_last.partition_point(|ends| self.twin()[ends[1] as usize][0] < x);
        let corners = self.complex.corners(cell);
        let (left, right) = (corners[0][0], corners[1][0]);
        let reach = REACH * self.measure() + round_off(&corners);
        let s = ((x - left) / (right - left)).clamp(0.0, 1.0);
        (left - reach <= x && x <= right + reach).then_some((cell, [1.0 - s, s, 0.0, 0.0]))
    }

    /// A vertex where the boundary of a straight mesh looks like a sampled curve or curved surface.
    pub(crate) fn sampled_curve(&self) -> Option<Point> {
        if self.is_curved() {
            None
        } else {
            self.whole().rim().point
        }
    }

    /// The point of the boundary that is nearest to `p`, if `p` is no further from a round rim than
    /// that can be off. A round rim is made of curved facets, or of straight ones that sample a curve.
    pub(crate) fn nearest_on_rim(&self, p: Point) -> Option<Point> {
        if self.has_seams() {
            return self.whole().nearest_on_rim(p);
        }
        let p = self.in_own_space(p)?;
        let slack: Vec<f64> = if self.is_curved() {
            self.boundary
                .iter()
                .map(|facet| self.curved_slack(facet))
                .collect()
        } else {
            self.rim().slack.clone()
        };
        let most = slack
            .iter()
            .copied()
            .reduce(f64::max)
            .filter(|&most| most > 0.0)?;
        let near = self
            .boundary
            .iter()
            .zip(slack)
            .filter_map(|(facet, slack)| {
                let nearest = self.nearest_within(p, facet, most)?;
                Some((nearest, distance(p, nearest), slack))
            });
        let near: Vec<_> = near.collect();
        let nearest = near.iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
        near.iter()
            .any(|&(_, gap, slack)| gap <= slack)
            .then_some(nearest.0)
    }

    /// How far a facet of a curved mesh may be from the rim that it stands for.
    fn curved_slack(&self, facet: &BoundaryFacet) -> f64 {
        self.patch(facet.cell as usize).map_or(0.0, |patch| {
            let corners = &self.complex.corners_of(facet)[..self.dimension()];
            let middle = combination(corners, [1.0 / corners.len() as f64; 4]);
            let is_curved = norm(patch.displacement(middle)) > STRAIGHT * patch.reach();
            if is_curved {
                CURVED_SLACK * patch.reach()
            } else {
                0.0
            }
        })
    }

    /// The true point of a facet that is nearest to `p`. It may be left out if it is beyond `reach`.
    fn nearest_within(&self, p: Point, facet: &BoundaryFacet, reach: f64) -> Option<Point> {
        let (cell, count) = (facet.cell as usize, self.dimension());
        let (corners, patch) = (self.complex.corners_of(facet), self.patch(cell));
        let moved = patch.map_or(0.0, |patch| patch.reach());
        if distance(p, corners[0]) > longest_edge(&corners) + moved + reach {
            return None;
        }
        let nearest_to = |image: [Point; 3]| {
            combination(&corners[..count], nearest_on_facet(p, &image[..count]).0)
        };
        let mut x = nearest_to(corners);
        if let Some(patch) = patch {
            for _ in 0..PROJECTIONS {
                // The facet's image under the map's tangent at x.
                let (origin, jacobian) = (self.mapped(cell, x), patch.jacobian(x));
                x =
                    nearest_to(corners.map(|corner| {
                        plus(origin, jacobian.map(|row| dot(row, minus(corner, x))))
                    }));
            }
        }
        Some(self.mapped(cell, x))
    }
}
