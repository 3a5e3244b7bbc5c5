//! Majorants: Taylor series whose coefficients bound those of a function in absolute value.
//!
//! The sum, product or composition of majorants is a majorant of the sum, product or composition.
//! All terms are positive, so one factor on a result covers the rounding of all its operations.

use std::f64::consts::{FRAC_2_SQRT_PI, LOG2_E, LOG10_E};

use crate::formula::directed::{over, padded, times};
use crate::formula::functions::{MAX_LOGARITHM, SUBNORMAL_ERROR, Wave, wave};
use crate::formula::interval::Interval;
use crate::formula::node::{Exponent, Node};
use crate::formula::op::{Op, is_whole};

/// The highest Taylor coefficient that can be bounded.
pub(crate) const MAX_ORDER: usize = 12;

/// Coefficients past the order in use are 0.
pub(super) type Series = [f64; MAX_ORDER + 1];

pub(super) const ZERO: Series = [0.0; MAX_ORDER + 1];

pub(super) const INVERSE_FACTORIALS: Series = {
    let (mut series, mut k) = ([1.0; MAX_ORDER + 1], 1);
    while k <= MAX_ORDER {
        series[k] = series[k - 1] / k as f64;
        k += 1;
    }
    series
};

/// The roundings in a term of a composition, those of its outer series included. The worst is
/// exp(−x²) in the error function, which magnifies the rounding of x² up to 1500 times.
const COMPOSITION_ROUNDINGS: u16 = 2048;

/// A majorant of z ↦ g(a + `scale` z) − g(a), for all a in some range.
///
/// Near a pole at the distance d, the k-th coefficient of g grows like d⁻ᵏ. With the scale d, no
/// such power is formed, so the units of a cannot make a term under- or overflow.
pub(super) struct Outer {
    terms: Series,
    scale: f64,
}

impl Outer {
    /// The terms may be too small by rounding, for which `compose` makes up.
    pub fn unscaled(terms: Series) -> Self {
        Self { terms, scale: 1.0 }
    }

    /// For `factor` times the function.
    fn times(self, factor: f64) -> Self {
        Self {
            terms: scaled(&self.terms, factor),
            ..self
        }
    }

    /// A bound of |g′| times `step`.
    pub fn change(&self, step: f64) -> f64 {
        let change = times(self.terms[1], over(step, self.scale));
        padded(change, COMPOSITION_ROUNDINGS)
    }

    /// A majorant of g(a + inner) − g(a), for an `inner` series without a constant term.
    #[inline(always)]
    pub fn compose(&self, inner: &Series, order: usize) -> Series {
        let (inner_degree, mut inner, mut sum) = (degree(inner), *inner, ZERO);
        if self.scale != 1.0 {
            for term in &mut inner[1..=inner_degree] {
                *term = over(*term, self.scale);
            }
        }
        if inner_degree == 1 {
            let mut power = 1.0;
            return from_terms(order, |k| {
                power = times(power, inner[1]);
                padded(times(self.terms[k], power), COMPOSITION_ROUNDINGS)
            });
        }
        let mut power = inner;
        for (k, &coefficient) in (1..).zip(&self.terms[1..=degree(&self.terms)]) {
            // The k-th power has terms from k to `last`. Going down, each is replaced in place.
            let last = order.min(k * inner_degree);
            for n in (k..=last).rev() {
                if k > 1 {
                    power[n] = 0.0;
                    for j in 1..inner_degree.min(n + 1 - k) + 1 {
                        power[n] += times(inner[j], power[n - j]);
                    }
                }
                sum[n] += times(coefficient, power[n]);
            }
        }
        pad(&mut sum, COMPOSITION_ROUNDINGS);
        sum
    }
}

/// The series with the coefficients `term(k)` for 1 ≤ k ≤ `order`, computed in that order.
#[inline(always)]
pub(super) fn from_terms(order: usize, mut term: impl FnMut(usize) -> f64) -> Series {
    let mut series = ZERO;
    for (k, place) in series[1..order + 1].iter_mut().enumerate() {
        *place = term(k + 1);
    }
    series
}

#[inline(always)]
pub(super) fn is_zero(a: &Series) -> bool {
    a[1] == 0.0 && a.iter().fold(0, |bits, term| bits | term.to_bits()) << 1 == 0
}

fn degree(a: &Series) -> usize {
    a.iter().rposition(|&term| term != 0.0).unwrap_or(0)
}

#[inline(always)]
fn pad(series: &mut Series, roundings: u16) {
    series
        .iter_mut()
        .for_each(|term| *term = padded(*term, roundings));
}

/// For series without a constant term.
#[inline(always)]
pub(super) fn sum(a: &Series, b: &Series) -> Series {
    from_terms(MAX_ORDER, |k| padded(a[k] + b[k], 1))
}

/// The product of a series without a constant term and a constant whose magnitude is at most `factor`.
#[inline(always)]
pub(super) fn scaled(a: &Series, factor: f64) -> Series {
    from_terms(MAX_ORDER, |k| padded(times(a[k], factor), 1))
}

#[inline(always)]
pub(super) fn product(a: &Series, b: &Series, order: usize) -> Series {
    let mut product = ZERO;
    for (i, &a) in a[..order + 1].iter().enumerate() {
        if a != 0.0 {
            for (sum, &b) in product[i..order + 1].iter_mut().zip(b) {
                *sum += times(a, b);
            }
        }
    }
    pad(&mut product, MAX_ORDER as u16 + 2);
    product
}

/// The majorant of the function of `node`, on an interval `a` where it is analytic and has this
/// `range`.
#[inline(always)]
pub(super) fn of_function(node: &Node, a: Interval, range: Interval, order: usize) -> Outer {
    let (near, far) = (a.mignitude(), a.magnitude());
    let alternating = |even: f64, odd: f64| {
        from_terms(order, |k| {
            times(if k % 2 == 0 { even } else { odd }, INVERSE_FACTORIALS[k])
        })
    };
    if let Some(exponent) = node.exponent() {
        return power(exponent, a, order);
    }
    Outer::unscaled(match node.op {
        Op::Sin | Op::Cos => {
            // The slope follows from sin² + cos² = 1, except near an extreme, where that cancels.
            let slope = match (range.mignitude(), node.op) {
                (least @ ..0.99, _) => (1.0 - least * least).sqrt(),
                (_, Op::Sin) => wave(Wave::Cosine, a).magnitude(),
                _ => wave(Wave::Sine, a).magnitude(),
            };
            alternating(range.magnitude(), slope)
        }
        Op::Exp => alternating(range.hi, range.hi),
        Op::Sinh => alternating(far.sinh(), far.cosh()),
        Op::Cosh => alternating(far.cosh(), far.sinh()),
        Op::Tan => {
            let tan = range.magnitude();
            riccati(tan, 1.0 + tan * tan, order)
        }
        Op::Tanh => {
            let sech = over(1.0, near.cosh());
            riccati(far.tanh(), times(sech, sech), order)
        }
        Op::Ln => return logarithm(near, order),
        // atan x is the imaginary part of ln(1 + ix), and its slope is 1/|1 + ix|².
        Op::Atan => {
            let mut outer = logarithm(near.hypot(1.0), order);
            outer.terms[1] = over(1.0, outer.scale);
            return outer;
        }
        Op::Asin | Op::Acos => arcsine(far, order),
        Op::Erf | Op::Erfc => error_function(near, far, order),
        Op::Erfcx => return scaled_error_function(a.lo, range.hi, order),
        Op::Log2 => return logarithm(near, order).times(LOG2_E),
        Op::Log10 => return logarithm(near, order).times(LOG10_E),
        // The slopes of these are products or sums of powers of the distances to ±i or to ±1.
        Op::Asinh => return logarithm(near.hypot(1.0), order),
        Op::Acosh => {
            return logarithm(near - 1.0, order).times(((near - 1.0) / (near + 1.0)).sqrt());
        }
        Op::Atanh => return logarithm(1.0 - far, order),
        _ => from_terms(order, |_| f64::INFINITY),
    })
}

/// For ln z where |z| ≥ `radius`, with z real or complex.
pub(super) fn logarithm(radius: f64, order: usize) -> Outer {
    Outer {
        terms: from_terms(order, |k| 1.0 / k as f64),
        scale: radius,
    }
}

/// For xᵖ. A whole exponent is taken as exact, and the caller accounts for its error.
fn power(mut exponent: Exponent, a: Interval, order: usize) -> Outer {
    let p = exponent.value;
    if is_whole(p) {
        exponent.error = 0.0;
    }
    let coefficients = binomials(exponent, order);
    if is_whole(p) && p > 0.0 {
        polynomial(coefficients, p, a.magnitude())
    } else {
        near_pole(coefficients, exponent, a)
    }
}

/// For |z|ᵖ = z^(p/2) · conj(z)^(p/2), where |z| lies in `radius`. None if that is not analytic.
pub(super) fn radial_power(exponent: Exponent, radius: Interval, order: usize) -> Option<Outer> {
    let Exponent { value: p, error } = exponent;
    let half = Exponent {
        value: 0.5 * p,
        error,
    };
    let half = binomials(half, order);
    let coefficients = product(&half, &half, order);
    if p >= 2.0 && is_whole(0.5 * p) && error == 0.0 {
        Some(polynomial(coefficients, p, radius.hi))
    } else {
        (radius.lo > 0.0 && p.abs() > 1e-300).then(|| near_pole(coefficients, exponent, radius))
    }
}

/// |p choose k|, from k = 0.
fn binomials(p: Exponent, order: usize) -> Series {
    let mut series = ZERO;
    series[0] = 1.0;
    for k in 1..=order {
        let factor = (p.value - (k - 1) as f64).abs() + p.error;
        series[k] = times(series[k - 1], over(factor, k as f64));
    }
    series
}

/// An upper bound of xᵖ for x ≥ 0, up to a relative error of a few roundings.
fn raised(x: f64, p: f64) -> f64 {
    match p {
        0.0 => 1.0,
        1.0 => x,
        -1.0 => over(1.0, x),
        _ if x == 0.0 && p > 0.0 => 0.0,
        _ => x.powf(p) + SUBNORMAL_ERROR,
    }
}

/// Multiplies term k by far^(p − k), for a whole p > 0.
fn polynomial(mut terms: Series, p: f64, far: f64) -> Outer {
    let last = degree(&terms);
    // Above 2⁵³ the difference is rounded, so the exponent is moved to the safe side.
    let lowest = match p - last as f64 {
        lowest if p < 9e15 => lowest,
        lowest if far < 1.0 => lowest.next_down(),
        lowest => lowest.next_up(),
    };
    let mut power = raised(far, lowest);
    for term in terms[1..=last].iter_mut().rev() {
        *term = times(*term, power);
        power = times(power, far);
    }
    terms[0] = 0.0;
    Outer::unscaled(terms)
}

/// Multiplies term k by the largest |a|^(p − k), for a range without 0. The scale is the least |a|.
fn near_pole(mut terms: Series, exponent: Exponent, a: Interval) -> Outer {
    let (near, far, p) = (a.mignitude(), a.magnitude(), exponent.value);
    let allowance = 1.0 + exponent.effect(MAX_LOGARITHM);
    let at_near = raised(near, p);
    let mut at_far = if p > 1.0 { raised(far, p) } else { 0.0 };
    for (k, term) in terms.iter_mut().enumerate().skip(1) {
        let power = if p > k as f64 {
            at_far = times(at_far, over(near, far));
            at_far
        } else {
            at_near
        };
        *term = times(*term * allowance, power);
    }
    terms[0] = 0.0;
    Outer { terms, scale: near }
}

/// For g' = 1 ± g², from bounds on g and g'.
fn riccati(value: f64, slope: f64, order: usize) -> Series {
    let mut c = ZERO;
    (c[0], c[1]) = (value, slope);
    for k in 1..order {
        let square = (0..=k).map(|j| times(c[j], c[k - j])).sum();
        c[k + 1] = over(square, (k + 1) as f64);
    }
    c[0] = 0.0;
    c
}

/// From (1 − x²) g'' = x g'. All coefficients grow with |x|, so those at `far` are the largest.
fn arcsine(far: f64, order: usize) -> Series {
    let (gap, mut c) = ((1.0 - far) * (1.0 + far), ZERO);
    c[1] = gap.sqrt().recip();
    for k in 1..order {
        let n = k as f64;
        let sum = (2.0 * n - 1.0) * n * times(far, c[k]) + (n - 1.0) * (n - 1.0) * c[k - 1];
        c[k + 1] = over(sum, gap * n * (n + 1.0));
    }
    c
}

/// |erf⁽ⁿ⁺¹⁾| = 2/√π · |Hₙ| exp(−x²). Hermite's polynomial is bounded both by its recurrence and
/// by Cramér's inequality |Hₙ| ≤ 1.09 √(2ⁿ n!) exp(x²/2).
fn error_function(near: f64, far: f64, order: usize) -> Series {
    let decay = (-0.5 * near * near).exp() + SUBNORMAL_ERROR;
    let (mut previous, mut hermite, mut cramer, mut scale) = (0.0, 1.0, 1.09, FRAC_2_SQRT_PI);
    from_terms(order, |k| {
        let n = k as f64;
        scale /= n;
        let bound = times(times(scale, decay), times(hermite, decay).min(cramer));
        (previous, hermite) = (
            hermite,
            2.0 * (times(far, hermite) + times(n - 1.0, previous)),
        );
        cramer *= (2.0 * n).sqrt();
        bound
    })
}

/// For y = erfcx from `lo` on, where y is at most `top`.
///
/// Every derivative of y = 2/√π ∫ exp(−s² − 2xs) ds falls in size as x grows. Up to x = 0 they follow
/// from y′ = 2xy − 2/√π without cancellation. Beyond, coefficient k is also below x^(−k−1)/√π.
pub(super) fn scaled_error_function(lo: f64, top: f64, order: usize) -> Outer {
    let (depth, mut c) = ((-lo).max(0.0), ZERO);
    c[0] = top.max(1.0);
    c[1] = 2.0 * times(depth, c[0]) + FRAC_2_SQRT_PI;
    for k in 1..order {
        c[k + 1] = 2.0 * (times(depth, c[k]) + c[k - 1]) / (k + 1) as f64;
    }
    c[0] = 0.0;
    if lo <= 1.0 {
        return Outer::unscaled(c);
    }
    let far_out = over(0.5 * FRAC_2_SQRT_PI, lo);
    Outer {
        terms: from_terms(order, |k| far_out.min(c[k] * lo.powi(k as i32))),
        scale: lo,
    }
}
