//! Boxes in space, on which formulas are enclosed.

use std::sync::Arc;

use crate::formula::Interval;
use crate::mesh::{AXES, Point, Shape};

/// In a box that is fewer units in the last place wide than this, rounding may put a sample on the rim.
const NARROW: f64 = 16384.0;
/// The rules of high degree come nearer to the faces of a tetrahedron.
const NARROW_IN_SOLID: f64 = 128.0 * NARROW;
/// The units in the last place by which such a box is widened.
const MARGIN: f64 = 32.0;

/// An interval for each axis.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Region([Interval; AXES]);

impl Region {
    #[inline]
    pub fn around(points: &[Point]) -> Self {
        let (mut low, mut high) = (points[0], points[0]);
        for point in &points[1..] {
            for axis in 0..AXES {
                // Coordinates are numbers, so `min` need not look for NaN.
                low[axis] = if point[axis] < low[axis] {
                    point[axis]
                } else {
                    low[axis]
                };
                high[axis] = if point[axis] > high[axis] {
                    point[axis]
                } else {
                    high[axis]
                };
            }
        }
        Self([0, 1, 2].map(|axis| Interval {
            lo: low[axis],
            hi: high[axis],
        }))
    }

    /// A box around the simplex with these `vertices` whose rim holds none of the simplex's samples.
    /// Enclosures ignore a jump that only touches the rim.
    #[inline]
    pub fn around_samples(vertices: &[Point]) -> Self {
        let Self(mut sides) = Self::around(vertices);
        let is_solid = sides[2].lo < sides[2].hi;
        let narrow = if is_solid { NARROW_IN_SOLID } else { NARROW };
        for side in sides.iter_mut().filter(|side| side.lo < side.hi) {
            let unit = f64::EPSILON * side.magnitude();
            if side.hi - side.lo < narrow * unit {
                *side = Interval::new(side.lo - MARGIN * unit, side.hi + MARGIN * unit);
            }
        }
        Self(sides)
    }

    pub fn hull(self, other: Self) -> Self {
        Self(std::array::from_fn(|axis| self.0[axis].hull(other.0[axis])))
    }

    /// Half of the longest side, rounded up.
    #[inline]
    pub fn radius(self) -> f64 {
        let [x, y, z] = self.0.map(|side| side.hi - side.lo);
        x.max(y).max(z) * (0.5 + f64::EPSILON)
    }

    /// The largest absolute coordinate along the axes in which the box has a width.
    pub fn magnitude(self) -> f64 {
        let sides = self.0.iter().filter(|side| side.lo < side.hi);
        sides.map(|side| side.magnitude()).fold(0.0, f64::max)
    }

    /// The point at these fractions of the sides.
    pub fn point(self, fractions: Point) -> Point {
        let [low, high] = [self.0.map(|side| side.lo), self.0.map(|side| side.hi)];
        std::array::from_fn(|axis| low[axis] + fractions[axis] * (high[axis] - low[axis]))
    }

    /// The box of a formula's variables.
    pub fn during(self, times: Interval) -> [Interval; AXES + 1] {
        let [x, y, z] = self.0;
        [x, y, z, times]
    }
}

/// The box around some cells or facets, and what Taylor's formula needs to know of each of them.
#[derive(Clone, Debug)]
pub(crate) struct Extent {
    /// That of the mesh's cells.
    pub shape: Shape,
    pub region: Region,
    /// The largest radius among their own boxes.
    pub radius: f64,
    /// The map from the reference simplex is a sum of parts of degree 1, 2 and so on. These bound the
    /// parts from degree 2 on, in units of the own box's radius. Straight places have none.
    pub bend: Option<Arc<[f64]>>,
}

impl Extent {
    #[inline]
    pub fn straight(shape: Shape, region: Region) -> Self {
        Self {
            shape,
            region,
            radius: region.radius(),
            bend: None,
        }
    }

    pub fn union(self, other: Self) -> Self {
        let bend = match (self.bend, other.bend) {
            (Some(a), Some(b)) => Some(a.iter().zip(&*b).map(|(a, b)| a.max(*b)).collect()),
            (a, b) => a.or(b),
        };
        Self {
            shape: self.shape,
            region: self.region.hull(other.region),
            radius: self.radius.max(other.radius),
            bend,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::Simplex;

    #[test]
    fn rounding_cannot_carry_a_sample_to_the_rim_of_a_wide_box() {
        for (simplex, narrow) in [
            (Simplex::Interval, NARROW),
            (Simplex::Triangle, NARROW),
            (Simplex::Tetrahedron, NARROW_IN_SOLID),
        ] {
            for degree in [4, 6, 8, 10, 12, 14, 20]
                .into_iter()
                .chain((simplex == Simplex::Tetrahedron).then_some(22))
            {
                for point in simplex.rule(degree).points {
                    let inner = &point[..simplex.dimension()];
                    let nearest = inner
                        .iter()
                        .fold(1.0 - inner.iter().sum::<f64>(), |a, &b| a.min(b));
                    assert!(
                        nearest * narrow > 12.0,
                        "{simplex:?}, degree {degree}: {nearest}"
                    );
                }
            }
        }
    }
}
