//! From the enclosure of a formula to its distance from polynomials, in space and in time.

use super::region::{Extent, Region};
use crate::formula::{Enclosure, Interval, MAX_ORDER};
use crate::mesh::{AXES, Shape};
use crate::problem::Field;

/// What is known of a closure.
fn unknown() -> Enclosure {
    Enclosure {
        range: Interval::new(f64::NEG_INFINITY, f64::INFINITY),
        rough: f64::INFINITY,
        rounding: f64::INFINITY,
        taylor: [f64::INFINITY; MAX_ORDER + 1],
        is_termwise: false,
    }
}

/// The range of `field` on a region at time `t`.
pub(crate) fn range(field: &Field, region: Region, t: f64) -> Interval {
    (field.formula()).map_or_else(
        || unknown().range,
        |formula| formula.range(region.during(Interval::point(t))),
    )
}

/// The product of two bounds. It is 0 only if one of them is.
pub(crate) fn times(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        0.0
    } else {
        (a * b).max(f64::MIN_POSITIVE)
    }
}

/// A formula on a box, with bounds of its Taylor coefficients in space or in time.
///
/// The coefficients are scaled by the powers of a `radius`, so that no choice of units makes them
/// underflow.
pub(crate) struct Taylor {
    pub enclosure: Enclosure,
    radius: f64,
    /// What the rounding of a sample's coordinates may do to the smooth part.
    displacement: f64,
    /// The distance of the formula and of its samples from one constant.
    spread: f64,
}

impl Taylor {
    /// For polynomials in space up to `degree`, on cells within `region` of at most this `radius`.
    pub fn in_space(field: &Field, region: Region, radius: f64, t: f64, degree: usize) -> Self {
        Self::in_space_during(field, region, radius, Interval::point(t), degree)
    }

    /// The same for each of the `times`.
    pub fn in_space_during(
        field: &Field,
        region: Region,
        radius: f64,
        times: Interval,
        degree: usize,
    ) -> Self {
        let reach = std::array::from_fn(|axis| if axis < AXES { radius } else { 0.0 });
        Self::new(
            field,
            region.during(times),
            reach,
            degree,
            region.magnitude(),
        )
    }

    /// For polynomials in time up to `degree`, at each point of `region`. The formula's rounding is
    /// left out.
    pub fn in_time(field: &Field, region: Region, times: Interval, degree: usize) -> Self {
        let reach = std::array::from_fn(|axis| {
            if axis < AXES {
                0.0
            } else {
                times.width() / 2.0
            }
        });
        let mut taylor = Self::new(
            field,
            region.during(times),
            reach,
            degree,
            times.magnitude(),
        );
        taylor.enclosure.rounding = 0.0;
        taylor.narrow(taylor.enclosure.range);
        taylor
    }

    /// `magnitude` is that of the variables which have a `reach`.
    fn new(
        field: &Field,
        over: [Interval; AXES + 1],
        reach: [f64; AXES + 1],
        degree: usize,
        magnitude: f64,
    ) -> Self {
        let enclosure = field
            .formula()
            .map_or_else(unknown, |formula| formula.enclose(over, reach, degree + 1));
        let radius = reach.into_iter().fold(0.0, f64::max);
        // A sample's coordinate is a vertex's plus an offset. Both the offset and the sum are rounded.
        let rounding = if radius > 0.0 {
            f64::EPSILON * (magnitude / radius + 4.0)
        } else {
            0.0
        };
        Self {
            radius,
            displacement: times(enclosure.taylor[1], rounding),
            spread: times(enclosure.range.width(), 0.5) + enclosure.rounding,
            enclosure,
        }
    }

    /// That of the product of two formulas, on the same box and for the same radius.
    pub fn product(&self, other: &Self) -> Self {
        let (a, b) = (&self.enclosure, &other.enclosure);
        // With smooth parts s and s′, v v′ − s s′ = (v − s) v′ + s (v′ − s′).
        let rest = |own, others| times(own, b.range.magnitude()) + times(a.taylor[0], others);
        let leibniz = |n: usize| (0..=n).map(|i| times(a.taylor[i], b.taylor[n - i])).sum();
        let range = a.range * b.range;
        let enclosure = Enclosure {
            range,
            rough: rest(a.rough, b.rough),
            rounding: rest(a.rounding, b.rounding) + times(f64::EPSILON, range.magnitude()),
            taylor: std::array::from_fn(leibniz),
            is_termwise: a.is_termwise && b.is_termwise,
        };
        Self {
            radius: self.radius,
            displacement: rest(self.displacement, other.displacement),
            spread: times(range.width(), 0.5) + enclosure.rounding,
            enclosure,
        }
    }

    /// What the formula's jumps and kinks, and the rounding of coordinates, add to its smooth part.
    pub fn roughness(&self) -> f64 {
        self.enclosure.rough + self.displacement
    }

    /// Holds the exact and the computed values on the box.
    pub fn range(&self) -> Interval {
        self.enclosure.range
    }

    /// How far a computed value may be from the true one, if the formula is constant on the box.
    pub fn error_of_value(&self) -> f64 {
        self.enclosure.range.width() + self.enclosure.rounding
    }

    /// Takes in a sharper range, which must hold all samples that were taken of the formula.
    pub fn narrow(&mut self, range: Interval) {
        self.enclosure.range = range;
        self.spread = times(range.width(), 0.5);
    }

    /// The term of order `i` at this distance from the centre.
    pub fn term(&self, i: usize, distance: f64) -> f64 {
        let ratio = if self.radius > 0.0 {
            distance / self.radius
        } else {
            0.0
        };
        times(self.enclosure.taylor[i], ratio.powi(i as i32))
    }

    /// The least of the bounds that `smooth` gives for the distance of the smooth part from polynomials.
    fn least_distance(&self, smooth: impl Iterator<Item = f64>) -> f64 {
        if self.enclosure.range.is_empty() {
            return 0.0;
        }
        let rest = self.enclosure.rough + self.enclosure.rounding + self.displacement;
        smooth
            .map(|distance| rest + distance)
            .fold(self.spread, f64::min)
    }

    /// A bound of the distance of the formula, and of its computed samples, from one polynomial of
    /// `degree`, within `radius` of some point.
    pub fn distance(&self, degree: usize, radius: f64) -> f64 {
        self.least_distance((1..=degree + 1).map(|i| self.term(i, radius)))
    }

    /// The same for polynomials in the reference coordinates, on one of the places of `extent`.
    pub fn distance_on(&self, degree: usize, extent: &Extent) -> f64 {
        match (&extent.bend, extent.shape) {
            (Some(bend), _) => self.distance_if_bent(degree, extent.radius, bend),
            (None, Shape::Tetrahedron) if self.enclosure.is_termwise => {
                self.chebyshev_distance(degree, extent.radius)
            }
            (None, Shape::Interval | Shape::Triangle | Shape::Tetrahedron) => {
                self.distance(degree, extent.radius)
            }
        }
    }

    /// Chebyshev's polynomials gain 2^(3−i) on the term of order i (guarantee.md, step 7).
    fn chebyshev_distance(&self, degree: usize, radius: f64) -> f64 {
        let gain = |i: usize| 0.5f64.powi(i.saturating_sub(AXES) as i32);
        self.least_distance((1..=degree + 1).map(|i| times(self.term(i, radius), gain(i))))
    }

    /// What the lower terms become on a curved place is no polynomial of this degree (curved-cells.md).
    fn distance_if_bent(&self, degree: usize, radius: f64, bend: &[f64]) -> f64 {
        let terms = (1..=degree + 1).map(|i| (i, self.term(i, radius)));
        let is_termwise = self.enclosure.is_termwise;
        let (mut lower, mut factorial) = (0.0, 1.0);
        self.least_distance(
            terms
                .zip(tails_of_powers(bend, degree))
                .map(|((i, term), tail)| {
                    factorial *= i as f64;
                    let polarisation = if is_termwise {
                        1.0
                    } else {
                        (i as f64).powi(i as i32) / factorial
                    };
                    let distance = lower + term;
                    lower += times(term, polarisation * tail);
                    distance
                }),
        )
    }
}

/// For the powers 1, 2 and so on of s + Σ `bend[l − 2]` s^l, the sum of the coefficients above `degree`.
fn tails_of_powers(bend: &[f64], degree: usize) -> impl Iterator<Item = f64> {
    let parts = move || (1..).zip(std::iter::once(&1.0).chain(bend));
    let (mut power, mut tail) = ([0.0; MAX_ORDER + 1], 0.0);
    power[0] = 1.0;
    std::iter::repeat_with(move || {
        let lower = std::mem::take(&mut power);
        tail *= parts().map(|(_, part)| part).sum::<f64>();
        for (n, coefficient) in lower.iter().enumerate().take(degree + 1) {
            for (l, part) in parts() {
                *(power[..=degree].get_mut(n + l).unwrap_or(&mut tail)) += coefficient * part;
            }
        }
        tail
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::Formula;

    #[test]
    fn a_monomial_is_as_far_from_lower_degrees_as_a_product_of_chebyshev_polynomials() {
        let region = Region::around(&[[-1.0; 3], [1.0; 3]]);
        let field =
            Field::from_formula(Formula::parse("x^2 * y^3 * z^2", &Default::default()).unwrap());
        let taylor = Taylor::in_space(&field, region, 1.0, 0.0, 6);
        let distance = taylor.distance_on(6, &Extent::straight(Shape::Tetrahedron, region));
        // T_2 T_3 T_2 leads with 2 · 4 · 2.
        assert!((1.0..1.0 + 1e-9).contains(&(16.0 * distance)), "{distance}");
    }
}
