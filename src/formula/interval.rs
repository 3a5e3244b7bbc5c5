//! Closed intervals, and their arithmetic.
//!
//! Ends are rounded outward, unless they are exact. Rounding to nearest is monotone, so a result
//! holds both the exact and the floating-point result for any numbers from the arguments.
//!
//! At an end, −0 counts as less than +0. That tells which infinity a division by zero can give.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::directed::{self, Towards, add_down, add_up};

/// The numbers from `lo` to `hi`. An infinite end means that there is no bound on that side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub lo: f64,
    pub hi: f64,
}

/// The smaller of two numbers that are not NaN, where −0 is smaller than +0.
#[inline]
pub(super) fn lesser(a: f64, b: f64) -> f64 {
    // Of equal numbers, the first comparison picks b and the second a. Their signs are merged.
    let (first, second) = (if a < b { a } else { b }, if b < a { b } else { a });
    f64::from_bits(first.to_bits() | second.to_bits())
}

/// The larger number, where +0 is larger than −0.
#[inline]
pub(super) fn greater(a: f64, b: f64) -> f64 {
    -lesser(-a, -b)
}

/// The largest of a, b and +0. Unlike `f64::max`, plain comparisons are one instruction each.
#[inline(always)]
fn at_least_zero(a: f64, b: f64) -> f64 {
    let larger = if a > b { a } else { b };
    if larger > 0.0 { larger } else { 0.0 }
}

impl Interval {
    pub(super) const EMPTY: Self = Self {
        lo: f64::INFINITY,
        hi: f64::NEG_INFINITY,
    };
    pub(super) const ALL: Self = Self {
        lo: f64::NEG_INFINITY,
        hi: f64::INFINITY,
    };

    /// An end that is NaN, as from ∞ − ∞, is unknown and so becomes infinite.
    pub(crate) fn new(lo: f64, hi: f64) -> Self {
        Self {
            lo: if lo > f64::NEG_INFINITY {
                lo
            } else {
                f64::NEG_INFINITY
            },
            hi: if hi < f64::INFINITY {
                hi
            } else {
                f64::INFINITY
            },
        }
    }

    /// Empty for NaN.
    pub(crate) fn point(value: f64) -> Self {
        if value.is_nan() {
            Self::EMPTY
        } else {
            Self {
                lo: value,
                hi: value,
            }
        }
    }

    pub(crate) fn is_empty(self) -> bool {
        self.lo > self.hi
    }

    /// Rounded up. It is 0 if the interval is empty, and infinite if either end is.
    pub(crate) fn width(self) -> f64 {
        if self.is_empty() {
            0.0
        } else {
            add_up(self.hi, -self.lo).min(f64::INFINITY).abs()
        }
    }

    /// 0 if empty or unbounded.
    pub(crate) fn middle(self) -> f64 {
        let middle = self.lo.midpoint(self.hi);
        if middle.is_finite() { middle } else { 0.0 }
    }

    pub(crate) fn hull(self, other: Self) -> Self {
        Self {
            lo: lesser(self.lo, other.lo),
            hi: greater(self.hi, other.hi),
        }
    }

    /// The largest absolute value; 0 if empty.
    pub(crate) fn magnitude(self) -> f64 {
        at_least_zero(-self.lo, self.hi)
    }

    /// The smallest absolute value.
    pub(super) fn mignitude(self) -> f64 {
        at_least_zero(self.lo, -self.hi)
    }

    /// The largest distance of a member from `value`, rounded up.
    pub(super) fn distance_from(self, value: f64) -> f64 {
        (self - Self::new(value, value)).magnitude()
    }

    pub(super) fn contains(self, value: f64) -> bool {
        self.lo <= value && value <= self.hi
    }

    /// Whether members may have either sign, counting the sign of a zero.
    pub(super) fn has_both_signs(self) -> bool {
        self.lo.is_sign_negative() && self.hi.is_sign_positive()
    }

    /// The part from `lo` to `hi`.
    pub(super) fn clip(self, lo: f64, hi: f64) -> Self {
        let lo = if self.lo < lo { lo } else { self.lo };
        let hi = if self.hi > hi { hi } else { self.hi };
        if lo > hi {
            return Self::EMPTY;
        }
        // Two zeros must be in the order of their signs.
        Self {
            lo: lesser(lo, hi),
            hi: greater(lo, hi),
        }
    }

    /// The members from +0 up.
    pub(super) fn positive_part(self) -> Self {
        if self.hi.is_sign_negative() {
            return Self::EMPTY;
        }
        Self {
            lo: greater(self.lo, 0.0),
            hi: self.hi,
        }
    }

    pub(super) fn abs(self) -> Self {
        Self {
            lo: self.mignitude(),
            hi: self.magnitude(),
        }
    }

    /// How to round the magnitudes of the two ends outward.
    #[inline(always)]
    pub(super) fn outward(self) -> [Towards; 2] {
        let towards = |is_outer| match is_outer {
            true => Towards::Infinity,
            false => Towards::Zero,
        };
        [
            towards(self.lo.is_sign_negative()),
            towards(self.hi.is_sign_positive()),
        ]
    }

    /// The end of an interval ≥ 0 that lies `towards` zero or infinity.
    #[inline(always)]
    fn end(self, towards: Towards) -> f64 {
        match towards {
            Towards::Zero => self.lo,
            Towards::Infinity => self.hi,
        }
    }

    /// The product with a `factor` that has no negative sign.
    #[inline(always)]
    fn scaled_by(self, factor: Self) -> Self {
        let [down, up] = self.outward();
        Self {
            lo: directed::mul(self.lo, factor.end(down), down),
            hi: directed::mul(self.hi, factor.end(up), up),
        }
    }
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self {
            lo: -self.hi,
            hi: -self.lo,
        }
    }
}

impl Add for Interval {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        Self::new(add_down(self.lo, other.lo), add_up(self.hi, other.hi))
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() {
            Self::EMPTY
        } else if other.lo.is_sign_positive() {
            self.scaled_by(other)
        } else if other.hi.is_sign_negative() {
            -self.scaled_by(-other)
        } else {
            let (above, below) = (other.positive_part(), (-other).positive_part());
            self.scaled_by(above).hull(-self.scaled_by(below))
        }
    }
}

impl Div for Interval {
    type Output = Self;

    /// A zero at one end of the divisor is taken as a limit from inside, if it has that sign.
    fn div(self, divisor: Self) -> Self {
        if self.is_empty() || divisor.is_empty() {
            return Self::EMPTY;
        }
        if divisor.has_both_signs() || divisor.magnitude() == 0.0 {
            return self * Self::ALL;
        }
        let (size, [down, up]) = (divisor.abs(), self.outward());
        let reversed = Self {
            lo: size.hi,
            hi: size.lo,
        };
        let quotient = Self::new(
            directed::div(self.lo, reversed.end(down), down),
            directed::div(self.hi, reversed.end(up), up),
        );
        if divisor.hi > 0.0 {
            quotient
        } else {
            -quotient
        }
    }
}
