//! The ranges of the elementary functions on intervals that are not empty.
//!
//! Each holds the exact values and those that the kernels compute. Values that are known exactly,
//! such as exp(0), and limits such as |sin| ≤ 1 are kept.

use super::directed::{self, TINY, Towards};
use super::elementary::reduction_error;
use super::interval::Interval;
use super::node::Exponent;
use super::op::{factor_count, is_odd, is_whole};
use super::special;

/// The relative error that is allowed to an elementary function, ours or the system's: at least
/// four units in the last place.
pub(super) const FUNCTION_ERROR: f64 = 4.0 * f64::EPSILON;

/// The same for a result that is subnormal.
pub(super) const SUBNORMAL_ERROR: f64 = 4.0 * TINY;

/// An end comes from the system's function, and must also hold what our kernel computes.
pub(super) const ALLOWANCE: f64 = 2.0 * FUNCTION_ERROR;

/// The relative error of erfcx, which is a product of two such functions.
pub(super) const ERFCX_ERROR: f64 = 3.0 * FUNCTION_ERROR;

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

pub(super) fn erfc(a: Interval) -> Interval {
    let at = |x: f64| around_positive(libm::erfc(x), ALLOWANCE);
    between_ends(a, at).clip(0.0, 2.0)
}

pub(super) fn erfcx(a: Interval) -> Interval {
    between_ends(a, |x| around_positive(special::erfcx(x), 2.0 * ERFCX_ERROR))
}

fn sqrt(a: Interval) -> Interval {
    match a.clip(0.0, f64::INFINITY) {
        a if a.is_empty() => a,
        a => Interval::new(
            directed::sqrt(a.lo, Towards::Zero),
            directed::sqrt(a.hi, Towards::Infinity),
        ),
    }
}

pub(super) fn hypot(a: Interval, b: Interval) -> Interval {
    let at = |a: f64, b: f64| {
        let squares = a * a + b * b;
        if a == 0.0 || b == 0.0 {
            Interval::point(a + b)
        } else if (1e-280..1e280).contains(&squares) {
            around_positive(squares.sqrt(), FUNCTION_ERROR)
        } else {
            around_positive(a.hypot(b), ALLOWANCE)
        }
    };
    let (a, b) = (a.abs(), b.abs());
    Interval::new(at(a.lo, b.lo).lo, at(a.hi, b.hi).hi)
}

/// A bound of |ln x|, from the binary exponent alone.
pub(super) fn logarithm_bound(x: f64) -> f64 {
    if x.is_normal() {
        let exponent = directed::exponent(x).abs_diff(1023);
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
    let ([down, up], mut power) = (base.outward(), base);
    for bit in (0..n.ilog2()).rev() {
        power.lo = directed::mul(power.lo, power.lo, down);
        power.hi = directed::mul(power.hi, power.hi, up);
        if n >> bit & 1 == 1 {
            power.lo = directed::mul(power.lo, base.lo, down);
            power.hi = directed::mul(power.hi, base.hi, up);
        }
    }
    power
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

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wave {
    Sine,
    Cosine,
}

/// The range of the sine or the cosine.
pub(super) fn wave(kind: Wave, a: Interval) -> Interval {
    // The second test stops the halving where neighbouring doubles are far apart.
    let width = a.hi - a.lo;
    if width.is_nan() || width > 6.3 || (width > 3.0 && a.magnitude() > 1e12) {
        return Interval::new(-1.0, 1.0);
    }
    if width > 3.0 {
        let left = wave(kind, Interval::new(a.lo, a.middle()));
        return left.hull(wave(kind, Interval::new(a.middle(), a.hi)));
    }
    let value_and_slope = |x: f64| {
        let (sin, cos) = x.sin_cos();
        let (value, slope) = if kind == Wave::Sine {
            (sin, cos)
        } else {
            (cos, -sin)
        };
        let error = value.abs() * ALLOWANCE + reduction_error(x);
        let value = match value.abs() {
            _ if x == 0.0 => Interval::point(value),
            1e-290.. => Interval::new(value - error, value + error),
            _ => around(value, ALLOWANCE),
        };
        (value, slope)
    };
    let (mut range, left_slope) = value_and_slope(a.lo);
    if a.lo.to_bits() != a.hi.to_bits() {
        let (right, right_slope) = value_and_slope(a.hi);
        range = range.hull(right);
        // On less than half a period, there is an extreme inside only if the slope changes sign.
        if (left_slope < 0.0) & (right_slope > 0.0) {
            range.lo = -1.0;
        }
        if (left_slope > 0.0) & (right_slope < 0.0) {
            range.hi = 1.0;
        }
    }
    range.clip(-1.0, 1.0)
}
