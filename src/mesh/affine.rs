//! The maps that take one periodic face onto another.

use nalgebra::{DMatrix, Matrix3, Vector3};

use super::geometry::{bounds, distance, minus, round_off, show};
use super::shape::{Point, Shape};

/// A map fits pairs of points if it misses by less than this part of their extent. It allows for
/// files in single precision.
pub(super) const FIT: f64 = 1e-6;

/// x ↦ Ax + b, with the identity in the axes that a mesh does not use.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Affine {
    pub linear: Matrix3<f64>,
    pub shift: Vector3<f64>,
}

impl Affine {
    pub(super) fn translation(shift: Point) -> Self {
        Self {
            linear: Matrix3::identity(),
            shift: shift.into(),
        }
    }

    /// The translation, or else the rotation, that takes the first point of each pair to the second.
    pub(super) fn fitted(pairs: &[[Point; 2]], dimension: usize) -> Option<Self> {
        let &[from, to] = pairs.first()?;
        let translation = Self::translation(minus(to, from));
        if translation.fits(pairs) {
            return Some(translation);
        }
        Self::nearest_rotation(pairs, dimension).filter(|rotation| rotation.fits(pairs))
    }

    /// Kabsch's method. The points of a flat face leave a reflection open, and it is never taken.
    fn nearest_rotation(pairs: &[[Point; 2]], dimension: usize) -> Option<Self> {
        let [from, to] = [0, 1].map(|side| {
            let points = pairs.iter().map(|pair| Vector3::from(pair[side]));
            points.sum::<Vector3<f64>>() / pairs.len() as f64
        });
        let product =
            |&[a, b]: &[Point; 2]| (Vector3::from(b) - to) * (Vector3::from(a) - from).transpose();
        let covariance: Matrix3<f64> = pairs.iter().map(product).sum();
        let used = DMatrix::from_fn(dimension, dimension, |i, j| covariance[(i, j)]);
        let svd = (&used / used.amax()).try_svd(true, true, f64::EPSILON, 1000)?;
        let (mut u, v_t) = (svd.u?, svd.v_t?);
        if (&u * &v_t).determinant() < 0.0 {
            u.column_mut(dimension - 1).neg_mut();
        }
        let mut linear = Matrix3::identity();
        linear
            .view_mut((0, 0), (dimension, dimension))
            .copy_from(&(u * v_t));
        let shift = to - linear * from;
        Some(Self { linear, shift })
    }

    /// Whether it takes the first point of each pair to the second.
    pub(super) fn fits(&self, pairs: &[[Point; 2]]) -> bool {
        let corners @ [low, high] = bounds(pairs.as_flattened().iter().copied());
        let tolerance = FIT * distance(low, high) + round_off(&corners);
        let mut misses = pairs.iter().map(|&[a, b]| distance(self.apply(a), b));
        misses.all(|miss| miss <= tolerance)
    }

    pub(super) fn apply(&self, point: Point) -> Point {
        (self.linear * Vector3::from(point) + self.shift).into()
    }

    /// The inverse, if both are finite.
    pub(super) fn inverse(&self) -> Option<Self> {
        let linear = self.linear.try_inverse()?;
        let shift = -(linear * self.shift);
        let mut numbers = self.linear.iter().chain(&linear).chain(&shift);
        numbers
            .all(|x| x.is_finite())
            .then_some(Self { linear, shift })
    }

    /// The same map in the coordinates that `frame` gives, of which only `dimension` count.
    pub(super) fn seen_in(&self, frame: &Self, dimension: usize) -> Option<Self> {
        let back = frame.inverse()?;
        let linear = frame.linear * self.linear * back.linear;
        let shift = frame.apply(self.apply(back.shift.into()));
        Some(Self {
            linear: Matrix3::from_fn(|i, j| {
                if i.max(j) < dimension {
                    linear[(i, j)]
                } else {
                    f64::from(i == j)
                }
            }),
            shift: Vector3::from_fn(|i, _| if i < dimension { shift[i] } else { 0.0 }),
        })
    }

    /// Whether it is the other map, on a mesh of this `size`.
    pub(super) fn is_like(&self, other: &Self, size: f64) -> bool {
        (self.linear - other.linear).amax() <= FIT
            && (self.shift - other.shift).amax() <= FIT * size
    }

    /// Whether it keeps all lengths.
    pub(super) fn is_rigid(&self) -> bool {
        self.linear.is_orthogonal(FIT)
    }

    pub(super) fn is_mirror(&self) -> bool {
        self.linear.determinant() < 0.0
    }

    /// What it does, in a few words.
    pub fn describe(&self, shape: Shape) -> String {
        if self.linear.is_identity(FIT) {
            format!("translation by {}", show(self.shift.into(), shape))
        } else if !self.is_rigid() {
            "a map that stretches".into()
        } else if self.is_mirror() {
            "reflection".into()
        } else {
            let cosine = (self.linear.trace() - 1.0) / 2.0;
            let degrees = cosine.clamp(-1.0, 1.0).acos().to_degrees();
            format!("rotation by {} degrees", (degrees * 1e3).round() / 1e3)
        }
    }
}
