//! Boxes in space, on which formulas are enclosed.

use crate::formula::Interval;
use crate::mesh::{AXES, Point};

/// In a box that is fewer units in the last place wide than this, rounding may put a sample on the rim.
const NARROW: f64 = 16384.0;
/// The units in the last place by which such a box is widened.
const MARGIN: f64 = 32.0;

/// An interval for each axis.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Region([Interval; AXES]);

impl Region {
    pub fn around(points: &[Point]) -> Self {
        Self(std::array::from_fn(|axis| {
            let ends = points.iter().map(|point| Interval::point(point[axis]));
            ends.fold(Interval::point(points[0][axis]), Interval::hull)
        }))
    }

    /// A box around the simplex with these `vertices` whose rim holds none of the simplex's samples.
    /// Enclosures ignore a jump that only touches the rim.
    pub fn around_samples(vertices: &[Point]) -> Self {
        Self(Self::around(vertices).0.map(|side| {
            let unit = f64::EPSILON * side.magnitude();
            if side.lo < side.hi && side.hi - side.lo < NARROW * unit {
                Interval::new(side.lo - MARGIN * unit, side.hi + MARGIN * unit)
            } else {
                side
            }
        }))
    }

    pub fn hull(self, other: Self) -> Self {
        Self(std::array::from_fn(|axis| self.0[axis].hull(other.0[axis])))
    }

    /// Half of the longest side.
    pub fn radius(self) -> f64 {
        self.0.iter().map(|side| side.width()).fold(0.0, f64::max) / 2.0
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
        let [x, y] = self.0;
        [x, y, times]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::Simplex;

    #[test]
    fn rounding_cannot_carry_a_sample_to_the_rim_of_a_wide_box() {
        for simplex in [Simplex::Interval, Simplex::Triangle] {
            for degree in [4, 6, 8, 10, 12, 14, 20] {
                for point in simplex.rule(degree).points {
                    let inner = &point[..simplex.dimension()];
                    let nearest = inner
                        .iter()
                        .fold(1.0 - inner.iter().sum::<f64>(), |a, &b| a.min(b));
                    assert!(
                        nearest * NARROW > 12.0,
                        "{simplex:?}, degree {degree}: {nearest}"
                    );
                }
            }
        }
    }
}
