//! The ranges of the elementary functions on intervals that are not empty.
//!
//! Each holds the exact values and those that the kernels compute. Values that are known exactly,
//! such as exp(0), and limits such as |sin| ≤ 1 are kept.

use super::directed::{self, TINY, Towards};
use super::elementary::reduction_error;
use super::interval::Interval;
use super::node::Exponent;
use super::op::{factor_count, is_odd, is_whole};

/// The relative error that is allowed to an elementary function, ours or the system's: at least
/// four units in the last place.
pub(super) const FUNCTION_ERROR: f64 = 4.0 * f64::EPSILON;

/// The same for a result that is subnormal.
pub(super) const SUBNORMAL_ERROR: f64 = 4.0 * TINY;

/// An end comes from the system's function, and must also hold what our kernel computes.
pub(super) const ALLOWANCE: f64 = 2.0 * FUNCTION_ERROR;

/// No positive double has a logarithm of larger magnitude.
pub(super) const MAX_LOGARITHM: f64 = 745.0;

const ONE: Interval = Interval { lo: 1.0, hi: 1.0 };

/// The numbers ≥ 0 within the `relative` error of a `value` that may have under- or overflowed.
pub(super) fn around_positive(value: f64, relative: f64) -> Interval {
    let lo = value.min(f64::MAX) * (1.0 - relative) - 2.0 * SUBNORMAL_ERROR;
    let hi = value * (1.0 + relative) + 2.0 * SUBNORMAL_ERROR;
    Interval::new(lo.max(0.0), hi)
}

/// The numbers within the `relative` error of a `value` that has the right sign, and is 0 only if
/// the exact value is.
pub(super) fn around(value: f64, relative: f64) -> Interval {
    if value == 0.0 || relative == 0.0 {
        Interval::point(value)
    } else if value < 0.0 {
        -around_positive(-value, relative)
    } else {
        around_positive(value, relative)
    }
}

/// The range of a monotone function, from enclosures of its values at the ends.
fn between_ends(a: Interval, f: impl Fn(f64) -> Interval) -> Interval {
    if a.is_empty() {
        a
    } else if a.lo.to_bits() == a.hi.to_bits() {
        f(a.lo)
    } else {
        f(a.lo).hull(f(a.hi))
    }
}

/// The range of a monotone function that never underflows to 0.
pub(super) fn monotone(a: Interval, f: impl Fn(f64) -> f64) -> Interval {
    between_ends(a, |x| around(f(x), ALLOWANCE))
}

/// Keeps an exponential on the side of 1 that the sign of its `logarithm` gives.
fn on_side_of_one(value: Interval, logarithm: f64) -> Interval {
    if logarithm > 0.0 {
        value.clip(1.0, f64::INFINITY)
    } else if logarithm < 0.0 {
        value.clip(0.0, 1.0)
    } else {
        ONE
    }
}

pub(super) fn exp(a: Interval) -> Interval {
    between_ends(a, |x| {
        on_side_of_one(around_positive(x.exp(), ALLOWANCE), x)
    })
}

pub(super) fn cosh(a: Interval) -> Interval {
    between_ends(a.abs(), |x| on_side_of_one(around(x.cosh(), ALLOWANCE), x))
}

pub(super) fn ln(a: Interval) -> Interval {
    monotone(a.clip(0.0, f64::INFINITY), f64::ln)
}

fn sqrt(a: Interval) -> Interval {
    match a.clip(0.0, f64::INFINITY) {
        a if a.is_empty() => a,
        a => a.map_odd(directed::sqrt),
    }
}

pub(super) fn hypot(a: Interval, b: Interval) -> Interval {
    let end = |a: f64, b: f64, towards: Towards| {
        if a == 0.0 || b == 0.0 {
            return a + b;
        }
        let is_outer = towards == Towards::Infinity;
        // Where the squares neither under- nor overflow, the kernel adds them.
        if (1e-140..1e140).contains(&a.max(b)) {
            let (a, b) = (directed::mul(a, a, towards), directed::mul(b, b, towards));
            let sum = match is_outer {
                true => directed::add_up(a, b),
                false => directed::add_down(a, b),
            };
            return directed::sqrt(sum, towards);
        }
        let value = around(a.hypot(b), ALLOWANCE);
        if is_outer { value.hi } else { value.lo }
    };
    let (a, b) = (a.abs(), b.abs());
    Interval::new(
        end(a.lo, b.lo, Towards::Zero),
        end(a.hi, b.hi, Towards::Infinity),
    )
}

/// A bound of |ln x|, from the binary exponent alone.
pub(super) fn logarithm_bound(x: f64) -> f64 {
    if x.is_normal() {
        let exponent = ((x.to_bits() >> 52) & 0x7ff).abs_diff(1023);
        0.7 * (exponent as f64 + 1.0)
    } else {
        MAX_LOGARITHM
    }
}

/// xᵖ for x ≥ 0, with a `relative` error besides that of the function.
fn power_at(x: f64, p: f64, relative: f64) -> Interval {
    if x == 0.0 && p > 0.0 {
        Interval::point(0.0)
    } else if x == 1.0 || p == 0.0 {
        ONE
    } else {
        let value = around_positive(x.powf(p), ALLOWANCE + relative);
        on_side_of_one(value, (x - 1.0) * p.signum())
    }
}

/// The range of xⁿ, multiplied in the same order as in the kernel.
fn multiplied(a: Interval, n: u32) -> Interval {
    let base = if n % 2 == 1 { a } else { a.abs() };
    base.map_odd(|x, towards| {
        (0..n.ilog2()).rev().fold(x, |power, bit| {
            let square = directed::mul(power, power, towards);
            match n >> bit & 1 {
                1 => directed::mul(square, x, towards),
                _ => square,
            }
        })
    })
}

/// The range of xᵖ for a fixed exponent, where that is defined.
pub(super) fn power(a: Interval, exponent: Exponent) -> Interval {
    let p = exponent.value;
    let by_arithmetic = match factor_count(p) {
        Some(n) if p < 0.0 => Some(ONE / multiplied(a, n)),
        Some(n) => Some(multiplied(a, n)),
        None => (p == 0.5).then(|| sqrt(a)),
    };
    if let (Some(range), 0.0) = (by_arithmetic, exponent.error) {
        return range;
    }
    let of_positive = |a| between_ends(a, |x| power_at(x, p, exponent.effect(logarithm_bound(x))));
    let range = if is_odd(p) {
        of_positive(a.positive_part()).hull(-of_positive((-a).positive_part()))
    } else if is_whole(p) {
        of_positive(a.abs())
    } else if a.hi >= 0.0 {
        of_positive(a.clip(0.0, f64::INFINITY).abs())
    } else {
        Interval::EMPTY
    };
    range.hull(by_arithmetic.unwrap_or(range))
}

/// The range of aᵇ. A negative number has a power only where the exponent is whole.
pub(super) fn pow(a: Interval, b: Interval) -> Interval {
    let of_positive = |a| between_ends(a, |x| between_ends(b, |p| power_at(x, p, 0.0)));
    let mut range = Interval::EMPTY;
    if a.hi >= 0.0 {
        range = of_positive(a.clip(0.0, f64::INFINITY).abs());
    }
    if a.lo.is_sign_negative() && b.lo.ceil() <= b.hi {
        let size = of_positive((-a).positive_part());
        range = range.hull(size).hull(-size);
    }
    range
}

/// The ranges of the sine and the cosine.
pub(super) fn sin_cos(a: Interval) -> [Interval; 2] {
    // The second test stops the halving where neighbouring doubles are far apart.
    let width = a.width();
    if width > 6.3 || (width > 3.0 && a.magnitude() > 1e12) {
        return [Interval::new(-1.0, 1.0); 2];
    }
    if width > 3.0 {
        let left = sin_cos(Interval::new(a.lo, a.middle()));
        let right = sin_cos(Interval::new(a.middle(), a.hi));
        return [left[0].hull(right[0]), left[1].hull(right[1])];
    }
    let at = |x: f64, value: f64| {
        if x == 0.0 {
            return Interval::point(value);
        }
        around(value, ALLOWANCE + reduction_error(x) / value.abs()).clip(-1.0, 1.0)
    };
    // On less than half a period, there is an extreme inside only if the slope changes sign.
    let wave = |[left, right]: [f64; 2], [left_slope, right_slope]: [f64; 2]| {
        let mut range = at(a.lo, left).hull(at(a.hi, right));
        if left_slope < 0.0 && right_slope > 0.0 {
            range.lo = -1.0;
        }
        if left_slope > 0.0 && right_slope < 0.0 {
            range.hi = 1.0;
        }
        range
    };
    let (sin_lo, cos_lo) = a.lo.sin_cos();
    let (sin_hi, cos_hi) = match a.lo.to_bits() == a.hi.to_bits() {
        true => (sin_lo, cos_lo),
        false => a.hi.sin_cos(),
    };
    [
        wave([sin_lo, sin_hi], [cos_lo, cos_hi]),
        wave([cos_lo, cos_hi], [-sin_lo, -sin_hi]),
    ]
}
