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

/// The smaller number, where −0 is smaller than +0.
#[inline]
pub(super) fn lesser(a: f64, b: f64) -> f64 {
    if a == b {
        f64::from_bits(a.to_bits() | b.to_bits())
    } else {
        a.min(b)
    }
}

/// The larger number, where +0 is larger than −0.
#[inline]
pub(super) fn greater(a: f64, b: f64) -> f64 {
    -lesser(-a, -b)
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
            lo: lo.max(f64::NEG_INFINITY),
            hi: hi.min(f64::INFINITY),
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
        (-self.lo).max(self.hi).max(0.0).abs()
    }

    /// The smallest absolute value.
    pub(super) fn mignitude(self) -> f64 {
        self.lo.max(-self.hi).max(0.0).abs()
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
            Self::EMPTY
        } else {
            Self { lo, hi }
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

    /// The range of an increasing function that keeps the sign of its argument.
    #[inline]
    pub(super) fn map_odd(self, f: impl Fn(f64, Towards) -> f64) -> Self {
        let towards = |is_outer| match is_outer {
            true => Towards::Infinity,
            false => Towards::Zero,
        };
        Self::new(
            f(self.lo, towards(self.lo.is_sign_negative())),
            f(self.hi, towards(self.hi.is_sign_positive())),
        )
    }

    /// The product with a `factor` that has no negative sign.
    #[inline]
    fn scaled_by(self, factor: Self) -> Self {
        self.map_odd(|end, towards| match towards {
            Towards::Zero => directed::mul(end, factor.lo, towards),
            Towards::Infinity => directed::mul(end, factor.hi, towards),
        })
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

    #[inline]
    fn add(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        Self::new(add_down(self.lo, other.lo), add_up(self.hi, other.hi))
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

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
        let size = divisor.abs();
        let quotient = self.map_odd(|end, towards| match towards {
            Towards::Zero => directed::div(end, size.hi, towards),
            Towards::Infinity => directed::div(end, size.lo, towards),
        });
        if divisor.hi > 0.0 {
            quotient
        } else {
            -quotient
        }
    }
}
