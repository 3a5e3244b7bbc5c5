//! Arithmetic on doubles that rounds in a chosen direction, and leaves exact results as they are.
//!
//! Each operation rounds to nearest, finds the sign of its error without a fused multiply-add, and
//! steps to the next double if it must. A zero keeps the sign that rounding to nearest gives it.

use std::cmp::Ordering;

/// The smallest positive double. No underflow loses more than half of it.
pub(super) const TINY: f64 = f64::from_bits(1);

/// The direction in which an inexact result is rounded.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Towards {
    Zero,
    Infinity,
}

/// a + b − `sum`, exactly, by Knuth's two-sum. It is NaN if the sum is infinite.
#[inline]
fn sum_error(a: f64, b: f64, sum: f64) -> f64 {
    let from_b = sum - a;
    (a - (sum - from_b)) + (b - from_b)
}

#[inline]
pub(super) fn add_up(a: f64, b: f64) -> f64 {
    let sum = a + b;
    if sum_error(a, b, sum) <= 0.0 {
        sum
    } else {
        sum.next_up()
    }
}

#[inline]
pub(super) fn add_down(a: f64, b: f64) -> f64 {
    let sum = a + b;
    if sum_error(a, b, sum) >= 0.0 {
        sum
    } else {
        sum.next_down()
    }
}

/// Compares |ab| with |c| exactly, where c is close to ab. None unless all three are normal.
#[inline]
fn compare_product(a: f64, b: f64, c: f64) -> Option<Ordering> {
    let exponent = |x: f64| (x.to_bits() >> 52) & 0x7ff;
    let mantissa = |x: f64| u128::from(x.to_bits() & ((1 << 52) - 1) | (1 << 52));
    let is_normal = |x: f64| exponent(x).wrapping_sub(1) < 0x7fe;
    (is_normal(a) & is_normal(b) & is_normal(c)).then(|| {
        let shift = (exponent(c) + 1075 - exponent(a) - exponent(b)) & 63;
        (mantissa(a) * mantissa(b)).cmp(&(mantissa(c) << shift))
    })
}

/// Rounds a nonzero result, given its `nearest` double and how its magnitude compares with that
/// double's. If that is unknown, the result counts as inexact.
#[inline]
fn round(nearest: f64, exact: Option<Ordering>, towards: Towards) -> f64 {
    let bits = nearest.to_bits();
    f64::from_bits(match (towards, exact) {
        (Towards::Infinity, Some(exact)) => bits + u64::from(exact.is_gt()),
        (Towards::Infinity, None) => bits + u64::from(nearest.is_finite()),
        (Towards::Zero, Some(exact)) => bits - u64::from(exact.is_lt()),
        (Towards::Zero, None) => bits - u64::from(nearest.abs() > 0.0),
    })
}

/// The zero that has the sign of ab.
fn signed_zero(a: f64, b: f64) -> f64 {
    0f64.copysign(a) * 0f64.copysign(b)
}

/// An infinite factor stands for a large number, so its product with 0 is 0.
#[inline]
pub(super) fn mul(a: f64, b: f64, towards: Towards) -> f64 {
    if a == 0.0 || b == 0.0 {
        return signed_zero(a, b);
    }
    let product = a * b;
    round(product, compare_product(a, b, product), towards)
}

/// A zero divisor stands for a small number. The arguments must not both be infinite.
#[inline]
pub(super) fn div(a: f64, b: f64, towards: Towards) -> f64 {
    if a == 0.0 {
        return signed_zero(a, b);
    }
    let quotient = a / b;
    let exact = compare_product(quotient, b, a).map(Ordering::reverse);
    round(quotient, exact, towards)
}

#[inline]
pub(super) fn sqrt(a: f64, towards: Towards) -> f64 {
    if a == 0.0 {
        return a;
    }
    let root = a.sqrt();
    let exact = compare_product(root, root, a).map(Ordering::reverse);
    round(root, exact, towards)
}

/// The product of two bounds ≥ 0. It is 0 only if one of them is, even if the other is infinite.
///
/// This and [`over`] make up for underflow only. The caller covers the relative error of a whole
/// chain of them with one [`padded`], which is cheaper than directing each.
#[inline(always)]
pub(super) fn times(a: f64, b: f64) -> f64 {
    if (a == 0.0) | (b == 0.0) {
        0.0
    } else {
        a * b + TINY
    }
}

/// An upper bound ≥ 0 divided by a lower bound ≥ 0. It is 0 only if `a` is.
#[inline(always)]
pub(super) fn over(a: f64, b: f64) -> f64 {
    if a == 0.0 {
        0.0
    } else {
        a / b.abs().min(f64::MAX) + TINY
    }
}

/// Raises a bound ≥ 0 to cover this many `roundings` in sums, products and quotients of bounds.
#[inline(always)]
pub(super) fn padded(bound: f64, roundings: u16) -> f64 {
    bound * (1.0 + f64::from(roundings / 2 + 2) * f64::EPSILON)
}
