//! Arithmetic on doubles that rounds in a chosen direction, and leaves exact results as they are.
//!
//! Each operation rounds to nearest, finds the sign of its error without a fused multiply-add, and
//! steps to the next double if it must. A zero keeps the sign that rounding to nearest gives it.

/// The smallest positive double. No underflow loses more than half of it.
pub(super) const TINY: f64 = f64::from_bits(1);

/// The direction in which an inexact result is rounded.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Towards {
    Zero,
    Infinity,
}

/// The exact sum less the rounded one, by Knuth's two-sum. It is NaN if the sum is infinite.
#[inline(always)]
fn sum_error(a: f64, b: f64) -> f64 {
    let sum = a + b;
    let from_b = sum - a;
    (a - (sum - from_b)) + (b - from_b)
}

/// Moves `sum` to its neighbour in the direction `step`, which is 1 or −1, unless it `stays`.
/// That is hard to predict, so there is no branch. A sum that is 0 is exact, and always stays.
#[inline(always)]
fn stepped(sum: f64, step: i64, stays: bool) -> f64 {
    let bits = sum.to_bits() as i64;
    let moves = !stays & (sum * (step as f64) < f64::INFINITY);
    f64::from_bits((bits + i64::from(moves) * step * (1 | bits >> 63)) as u64)
}

#[inline(always)]
pub(super) fn add_up(a: f64, b: f64) -> f64 {
    stepped(a + b, 1, sum_error(a, b) <= 0.0)
}

#[inline(always)]
pub(super) fn add_down(a: f64, b: f64) -> f64 {
    stepped(a + b, -1, sum_error(a, b) >= 0.0)
}

/// A number with the sign of |ab| − |c|, where c is within a few units in the last place of ab.
/// None unless all three are normal.
#[inline(always)]
fn product_excess(a: f64, b: f64, c: f64) -> Option<i64> {
    if !(is_normal(a) & is_normal(b) & is_normal(c)) {
        return None;
    }
    // The two sides have about 106 bits, but differ only in the lowest 56.
    let shift = (exponent(c) + 1075 - exponent(a) - exponent(b)) & 63;
    let product = mantissa(a).wrapping_mul(mantissa(b));
    Some(product.wrapping_sub(mantissa(c) << shift) as i64)
}

/// The biased binary exponent.
#[inline(always)]
pub(super) fn exponent(x: f64) -> u64 {
    (x.to_bits() >> 52) & 0x7ff
}

#[inline(always)]
fn mantissa(normal: f64) -> u64 {
    normal.to_bits() & ((1 << 52) - 1) | (1 << 52)
}

#[inline(always)]
fn is_normal(x: f64) -> bool {
    exponent(x).wrapping_sub(1) < 0x7fe
}

/// Rounds a nonzero result, given its `nearest` double and the `excess` of its magnitude over that
/// double's. If the excess is unknown, the result counts as inexact.
#[inline(always)]
fn round(nearest: f64, excess: Option<i64>, towards: Towards) -> f64 {
    let (may_grow, may_shrink) = match excess {
        Some(excess) => (excess > 0, excess < 0),
        None => (nearest.is_finite(), nearest.abs() > 0.0),
    };
    let grows = may_grow & (towards == Towards::Infinity);
    let shrinks = may_shrink & (towards == Towards::Zero);
    f64::from_bits(nearest.to_bits() + u64::from(grows) - u64::from(shrinks))
}

/// The zero that has the sign of ab.
fn signed_zero(a: f64, b: f64) -> f64 {
    0f64.copysign(a) * 0f64.copysign(b)
}

/// An infinite factor stands for a large number, so its product with 0 is 0.
#[inline(always)]
pub(super) fn mul(a: f64, b: f64, towards: Towards) -> f64 {
    if a == 0.0 || b == 0.0 {
        return signed_zero(a, b);
    }
    let product = a * b;
    round(product, product_excess(a, b, product), towards)
}

/// A zero divisor stands for a small number. The arguments must not both be infinite.
#[inline(always)]
pub(super) fn div(a: f64, b: f64, towards: Towards) -> f64 {
    if a == 0.0 {
        return signed_zero(a, b);
    }
    let quotient = a / b;
    let excess = product_excess(quotient, b, a).map(i64::wrapping_neg);
    round(quotient, excess, towards)
}

#[inline(always)]
pub(super) fn sqrt(a: f64, towards: Towards) -> f64 {
    if a == 0.0 {
        return a;
    }
    let root = a.sqrt();
    let excess = product_excess(root, root, a).map(i64::wrapping_neg);
    round(root, excess, towards)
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
