//! The map F(x) = x + D(x) from a straight cell of the input to its curved shape.

use nalgebra::{Matrix3, Vector3};

use super::bernstein::{Bernstein, basis};
use super::lattice;
use super::shape::{Point, Shape};

/// det F′ must be proven above this part of its largest value. Below that, writing the cell's nodes
/// to a file could change its sign.
const LEAST_DETERMINANT: f64 = 1e-8;

/// A generous bound of the round-off in det F′, relative to the products that it is the sum of.
const ROUND_OFF: f64 = 1e-12;

/// The most pieces that a cell is cut into for that proof. Only a det F′ that all but touches 0
/// needs more.
const MOST_PIECES: usize = 1000;

/// Newton's method converges within a few steps near a valid cell, or not at all.
const NEWTON_STEPS: usize = 50;

/// Newton's method stops after a step below this part of the cell, which leaves about its square.
const NEWTON_TOLERANCE: f64 = 1e-9;

/// The longest Newton step, as a part of the cell. Far outside, F is no longer one to one.
const LONGEST_STEP: f64 = 0.5;

/// The displacement D of one curved cell, a polynomial on its straight twin.
#[derive(Clone, Debug)]
pub(crate) struct Patch {
    shape: Shape,
    corners: [Point; 4],
    /// ∂ξ/∂x, with the identity in unused axes.
    to_reference: Matrix3<f64>,
    components: [Bernstein; 3],
}

impl Patch {
    /// The patch with these displacements at the points of [`lattice::indices`], or `None` if the
    /// corners span nothing.
    pub(super) fn new(corners: &[Point], order: usize, displacements: &[Point]) -> Option<Self> {
        let shape = Shape::of_dimension(corners.len() - 1)?;
        let component = |axis: usize| {
            let values: Vec<f64> = displacements.iter().map(|d| d[axis]).collect();
            Bernstein::through(shape.dimension(), order, &values)
        };
        Some(Self {
            shape,
            corners: std::array::from_fn(|i| corners[i.min(shape.dimension())]),
            to_reference: edges(corners).try_inverse()?,
            components: [0, 1, 2].map(component),
        })
    }

    /// The degree of D.
    pub fn order(&self) -> usize {
        self.components[0].degree()
    }

    fn corners(&self) -> &[Point] {
        &self.corners[..self.shape.vertices()]
    }

    #[inline]
    fn reference(&self, x: Point) -> Point {
        (self.to_reference * (Vector3::from(x) - Vector3::from(self.corners[0]))).into()
    }

    #[inline]
    fn coefficient(&self, position: usize) -> Vector3<f64> {
        Vector3::from_fn(|axis, _| self.components[axis].coefficients()[position])
    }

    /// D at a point of the twin.
    pub fn displacement(&self, x: Point) -> Point {
        // Round-off in the reference coordinates must not move a vertex of the input.
        if self.corners().contains(&x) {
            return [0.0; 3];
        }
        let (dimension, mut sum) = (self.shape.dimension(), Vector3::zeros());
        basis(
            dimension,
            self.order(),
            self.reference(x),
            |_, at, value| {
                sum += self.coefficient(at) * value;
            },
        );
        sum.into()
    }

    /// F′ at a point of the twin: entry `[i][j]` is ∂F_i/∂x_j. Unused axes have the identity.
    pub fn jacobian(&self, x: Point) -> [[f64; 3]; 3] {
        // nalgebra lists a matrix by columns.
        self.derivative(x).transpose().into()
    }

    fn derivative(&self, x: Point) -> Matrix3<f64> {
        let (dimension, order) = (self.shape.dimension(), self.order());
        let mut slopes = [Vector3::zeros(); 3];
        basis(
            dimension,
            order - 1,
            self.reference(x),
            |index, _, value| {
                let first = self.coefficient(lattice::position(order, index));
                for (axis, slope) in slopes.iter_mut().enumerate().take(dimension) {
                    let mut next = index;
                    next[axis] += 1;
                    *slope += (self.coefficient(lattice::position(order, next)) - first) * value;
                }
            },
        );
        Matrix3::identity() + Matrix3::from_columns(&slopes) * self.to_reference * order as f64
    }

    /// The point of the twin that F takes to `p`. It may lie outside the patch.
    pub fn invert(&self, p: Point) -> Option<Point> {
        let target = Vector3::from(p);
        let corners = self.corners().iter().map(|&corner| Vector3::from(corner));
        let mut x = corners.sum::<Vector3<f64>>() / self.shape.vertices() as f64;
        let round_off = 8.0 * f64::EPSILON * target.amax();
        for _ in 0..NEWTON_STEPS {
            let miss = target - x - Vector3::from(self.displacement(x.into()));
            let step = self.derivative(x.into()).try_inverse()? * miss;
            let length = (self.to_reference * step).amax();
            x += step * (LONGEST_STEP / length).min(1.0);
            if length <= NEWTON_TOLERANCE || miss.amax() <= round_off {
                return Some(x.into());
            }
        }
        None
    }

    /// An upper bound of |D|.
    pub fn reach(&self) -> f64 {
        let positions = 0..self.components[0].coefficients().len();
        positions.fold(0.0, |reach, at| self.coefficient(at).norm().max(reach))
    }

    /// The area or the volume of the curved cell.
    pub fn measure(&self) -> f64 {
        let factorial: usize = (1..=self.shape.dimension()).product();
        let twin = edges(self.corners()).determinant().abs() / factorial as f64;
        twin * self.determinant().0.mean()
    }

    /// D on a simplex of the twin inside the patch, in that simplex's reference coordinates.
    pub fn on(&self, corners: &[Point]) -> [Bernstein; 3] {
        let mut inside = [[0.0; 4]; 4];
        for (lambda, &x) in inside.iter_mut().zip(corners) {
            // The patch's own corners are exact, so D is exactly 0 on its straight facets.
            match self.corners().iter().position(|&corner| corner == x) {
                Some(corner) => lambda[corner] = 1.0,
                None => {
                    let xi = self.reference(x);
                    lambda[1..].copy_from_slice(&xi);
                    lambda[0] = 1.0 - xi[..self.shape.dimension()].iter().sum::<f64>();
                }
            }
        }
        [0, 1, 2].map(|axis| self.components[axis].on(&inside[..corners.len()]))
    }

    /// det F′ in the patch's reference coordinates, and a bound of the products in it.
    fn determinant(&self) -> (Bernstein, f64) {
        let dimension = self.shape.dimension();
        let row = |i: usize| {
            let slopes = [0, 1, 2].map(|k| self.components[i].derivative(k));
            [0, 1, 2].map(|j| {
                let identity = Bernstein::constant(dimension, f64::from(i == j));
                let terms = (0..dimension).map(|k| &slopes[k] * self.to_reference[(k, j)]);
                terms.fold(identity, |sum, term| &term + &sum)
            })
        };
        let rows = [0, 1, 2].map(row);
        let [a, b, c] = &rows;
        let minor = |i: usize, j: usize| &(&a[i] * &b[j]) - &(&a[j] * &b[i]);
        let determinant = match self.shape {
            Shape::Interval => a[0].clone(),
            Shape::Triangle => minor(0, 1),
            Shape::Tetrahedron => {
                &(&(&minor(1, 2) * &c[0]) + &(&minor(2, 0) * &c[1])) + &(&minor(0, 1) * &c[2])
            }
        };
        let largest =
            |row: &[Bernstein; 3]| row.iter().map(Bernstein::max_norm).fold(0.0, f64::max);
        (determinant, rows.iter().map(largest).product())
    }

    /// Whether det F′ is proven to have this sign, 1 or −1, on the whole patch.
    pub(super) fn has_orientation(&self, sign: f64) -> bool {
        let dimension = self.shape.dimension();
        let mut corners = [[0.0f64; 4]; 4];
        (0..4).for_each(|i| corners[i][i] = 1.0);
        let (determinant, products) = self.determinant();
        let margin = LEAST_DETERMINANT * determinant.max_norm() + ROUND_OFF * products;
        let mut pieces = vec![(&determinant * sign, corners)];
        let is_clear = |&value: &f64| value > margin;
        for _ in 0..MOST_PIECES {
            let Some((piece, corners)) = pieces.pop() else {
                return true;
            };
            if piece.coefficients().iter().all(is_clear) {
                continue;
            }
            if !piece.corner_values().all(|value| is_clear(&value)) {
                return false;
            }
            let length = |&[a, b]: &[usize; 2]| -> f64 {
                (0..4)
                    .map(|k| (corners[a][k] - corners[b][k]).powi(2))
                    .sum()
            };
            let pairs = (0..=dimension).flat_map(|a| (0..a).map(move |b| [a, b]));
            let longest = pairs.max_by(|a, b| length(a).total_cmp(&length(b)));
            let [a, b] = longest.unwrap_or_default();
            for (moved, kept) in [(a, b), (b, a)] {
                let mut half = corners;
                half[moved] = std::array::from_fn(|k| corners[a][k].midpoint(corners[b][k]));
                pieces.push((piece.halved(moved, kept), half));
            }
        }
        false
    }
}

/// The edges from the first corner as columns, with the identity in unused axes.
fn edges(corners: &[Point]) -> Matrix3<f64> {
    Matrix3::from_fn(|axis, j| match corners.get(j + 1) {
        Some(corner) => corner[axis] - corners[0][axis],
        None => f64::from(axis == j),
    })
}

#[cfg(test)]
mod tests {
    use super::{Patch, Point, lattice};

    const CORNERS: [Point; 4] = [
        [1.0, 0.0, 0.0],
        [1.0, 2.0, 0.0],
        [0.0, 0.0, 0.0],
        [1.0, 0.0, 3.0],
    ];

    fn patch(dimension: usize, order: usize, displacement: impl Fn(Point) -> Point) -> Patch {
        let point = |index: [usize; 4]| {
            let term = |c: usize, axis: usize| CORNERS[c][axis] * index[c] as f64 / order as f64;
            [0, 1, 2].map(|axis| (0..4).map(|c| term(c, axis)).sum())
        };
        let points = lattice::indices(dimension, order).map(point);
        let values: Vec<Point> = points.map(displacement).collect();
        Patch::new(&CORNERS[..=dimension], order, &values).unwrap()
    }

    #[test]
    fn a_polynomial_map_is_reproduced() {
        let exact = |[x, y, z]: Point| [0.1 * y * y + 0.05 * z, 0.0, 0.3 * x * z];
        let near = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-11);
        for order in [2, 3, 7] {
            let (patch, x) = (patch(3, order, exact), [0.7, 0.4, 0.5]);
            assert!(near(&patch.displacement(x), &exact(x)));
            let jacobian = [[1.0, 0.08, 0.05], [0.0, 1.0, 0.0], [0.15, 0.0, 1.21]];
            assert!(near(
                patch.jacobian(x).as_flattened(),
                jacobian.as_flattened()
            ));
            let image = [0, 1, 2].map(|k| x[k] + exact(x)[k]);
            assert!(near(&patch.invert(image).unwrap(), &x));
            let on_edge = patch.on(&[CORNERS[1], x]).map(|d| d.at([1.0, 0.0, 0.0]));
            assert!(near(&on_edge, &exact(x)));
            // det F′ = 1 + 0.3 x − 0.015 z, and the twin's volume is 1.
            assert!(near(&[patch.measure()], &[1.0 + 0.285 * 0.75]));
            assert!(patch.reach() >= 0.9);
        }
    }

    #[test]
    fn the_sign_of_the_determinant_is_decided_close_to_zero() {
        for dimension in [2, 3] {
            for (least, is_valid) in [(0.01, true), (-0.01, false)] {
                // det F′ = least + 9 (x − 0.7)², which is large at every corner.
                let stretch = |x: f64| least * x + 3.0 * (x - 0.7).powi(3) - x;
                let patch = patch(dimension, 3, |[x, ..]| [stretch(x), 0.0, 0.0]);
                assert!(patch.determinant().0.range().0 < 0.0);
                assert_eq!(patch.has_orientation(1.0), is_valid);
                assert!(!patch.has_orientation(-1.0));
            }
        }
    }
}
