//! Elementary functions without branches or tables, so that loops over them vectorise.
//!
//! Each reduces its argument and sums a Taylor series, to within about two units in the last
//! place. A function `f` is valid where `f_in_domain` is true. The caller computes the other
//! points with a library function.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_4, LOG2_E, SQRT_2};

/// Adding 1.5 · 2⁵² rounds to a whole number, and leaves that number in the lowest bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// π/2 and ln 2 as sums. All parts but the last are short, so that their multiples are exact.
const HALF_PI: [f64; 3] = [
    1.570_796_326_734_125_6,
    6.077_100_506_303_966e-11,
    2.022_266_248_795_950_6e-21,
];
const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];

/// π/4 less its nearest double.
const QUARTER_PI_REST: f64 = 3.061_616_997_868_383e-17;

/// The coefficients sign^(k+1) / (first + step·k)!.
const fn factorial_series<const N: usize>(first: usize, step: usize, sign: f64) -> [f64; N] {
    let (mut series, mut factorial, mut n, mut k) = ([0.0; N], 1.0, 0, 0);
    while k < N {
        while n < first + step * k {
            n += 1;
            factorial *= n as f64;
        }
        series[k] = if k % 2 == 0 { sign } else { 1.0 } / factorial;
        k += 1;
    }
    series
}

/// The coefficients sign^(k+1) / (2k + 3).
const fn odd_series<const N: usize>(sign: f64) -> [f64; N] {
    let (mut series, mut k) = ([0.0; N], 0);
    while k < N {
        series[k] = if k % 2 == 0 { sign } else { 1.0 } / (2 * k + 3) as f64;
        k += 1;
    }
    series
}

const SIN: [f64; 8] = factorial_series(3, 2, -1.0);
const COS: [f64; 8] = factorial_series(2, 2, -1.0);
const EXP: [f64; 12] = factorial_series(2, 1, 1.0);
const ATANH: [f64; 12] = odd_series(1.0);
const ATAN: [f64; 20] = odd_series(-1.0);

/// Σ cₖ zᵏ for N divisible by 4. Groups of four terms shorten the chain of dependent operations.
#[inline(always)]
fn polynomial<const N: usize>(c: &[f64; N], z: f64) -> f64 {
    let z2 = z * z;
    let mut sum = 0.0;
    for group in 0..N / 4 {
        let k = N - 4 * (group + 1);
        let upper = (c[k + 2] + c[k + 3] * z) * z2;
        sum = c[k]
            + (c[k + 1] * z
                + if group == 0 {
                    upper
                } else {
                    upper + sum * (z2 * z2)
                });
    }
    sum
}

/// The leading 26 bits. The product of two such numbers is exact.
#[inline(always)]
fn head(x: f64) -> f64 {
    f64::from_bits(x.to_bits() & (u64::MAX << 27))
}

/// Up to here, the multiples of the leading parts of π/2 are exact.
const MAX_REDUCED: f64 = 1e6;

#[inline(always)]
pub(super) fn sine_in_domain(x: f64) -> bool {
    x.abs() < MAX_REDUCED
}

/// A bound of the absolute error that the last part of π/2 leaves in the sine or cosine of x.
/// It exceeds a unit in the last place only where the result is below 1e-13.
pub(super) fn reduction_error(x: f64) -> f64 {
    1e-36 * x.abs().min(MAX_REDUCED)
}

/// The k and the r with x = k π/2 + r and |r| ≤ π/4. Only the lowest bits of k are meaningful.
#[inline(always)]
fn quarter_turns(x: f64) -> (u64, f64) {
    let rounded = x * FRAC_2_PI + ROUNDER;
    let k = rounded - ROUNDER;
    (
        rounded.to_bits(),
        x - k * HALF_PI[0] - k * HALF_PI[1] - k * HALF_PI[2],
    )
}

/// sin(x + `quarters` · π/2) for each x, and whether all of them are in the domain.
#[inline(always)]
pub(super) fn sines(x: &[f64], quarters: u64, out: &mut [f64]) -> bool {
    let mut outside = 0;
    for (x, out) in x.chunks(64).zip(out.chunks_mut(64)) {
        let (first, mut differences) = (quarter_turns(x[0]).0, 0);
        for (&x, out) in x.iter().zip(&mut *out) {
            let (k, r) = quarter_turns(x);
            (*out, differences) = (r, differences | (k ^ first));
            outside |= u64::from(!sine_in_domain(x));
        }
        // Neighbouring points mostly share a quadrant, and then one series is enough.
        let quadrant = first.wrapping_add(quarters);
        if differences & 3 != 0 {
            for (&x, r) in x.iter().zip(out) {
                *r = sine(quarter_turns(x).0.wrapping_add(quarters), *r);
            }
        } else if quadrant & 1 == 0 {
            for r in out {
                *r = sine(quadrant & 2, *r);
            }
        } else {
            for r in out {
                *r = sine(quadrant | 1, *r);
            }
        }
    }
    outside == 0
}

/// sin(`quadrant` · π/2 + r).
#[inline(always)]
fn sine(quadrant: u64, r: f64) -> f64 {
    // Choosing the coefficients in place of the result would become a table, and not vectorise.
    let (sin, cos) = (
        r + r * r * r * polynomial(&SIN, r * r),
        1.0 + r * r * polynomial(&COS, r * r),
    );
    let value = if quadrant & 1 == 0 { sin } else { cos };
    f64::from_bits(value.to_bits() ^ (quadrant >> 1 << 63))
}

/// exp(x + `tail`) for any x and a small tail.
#[inline(always)]
pub(super) fn exp(x: f64, tail: f64) -> f64 {
    // Underflow is slow, and the far field of every Gaussian would meet it.
    let vanishes = x < -746.0;
    let x = if vanishes { 0.0 } else { x };
    let x = if x > 710.0 { 710.0 } else { x };
    let rounded = x * LOG2_E + ROUNDER;
    let k = rounded - ROUNDER;
    let r = (x - k * LN_2[0]) - (k * LN_2[1] - tail);
    let value = 1.0 + (r + r * r * polynomial(&EXP, r));
    // 2ᵏ in two factors, since it may be out of range when the result is not.
    let (whole, half) = (rounded.to_bits(), (0.5 * k + ROUNDER).to_bits());
    let two_to = |n: u64| f64::from_bits(n.wrapping_add(1023) << 52);
    if vanishes {
        0.0
    } else {
        value * two_to(half) * two_to(whole.wrapping_sub(half))
    }
}

#[inline(always)]
pub(super) fn ln_in_domain(x: f64) -> bool {
    (x >= f64::MIN_POSITIVE) & x.is_finite()
}

/// k and f with x = 2ᵏ (1 + f) and 1/√2 ≤ 1 + f < √2.
#[inline(always)]
fn split_exponent(x: f64) -> (f64, f64) {
    let biased = x
        .to_bits()
        .wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits())
        >> 52;
    let mantissa = x.to_bits().wrapping_sub(biased.wrapping_sub(1023) << 52);
    (
        f64::from_bits(ROUNDER.to_bits() | biased) - (ROUNDER + 1023.0),
        f64::from_bits(mantissa) - 1.0,
    )
}

/// Uses ln(1 + f) = 2 atanh s with s = f / (2 + f), and 2s = f − sf.
#[inline(always)]
pub(super) fn ln(x: f64) -> f64 {
    let (k, f) = split_exponent(x);
    let s = f / (2.0 + f);
    let correction = s * (f - 2.0 * s * s * polynomial(&ATANH, s * s));
    k * LN_2[0] + (f - (correction - k * LN_2[1]))
}

#[inline(always)]
pub(super) fn pow_in_domain(x: f64, p: f64) -> bool {
    ln_in_domain(x) & (p.abs() <= 32.0)
}

/// exp(p ln x). The exponential magnifies the error of ln x, which is therefore kept in two parts.
#[inline(always)]
pub(super) fn pow(x: f64, p: f64) -> f64 {
    let (k, f) = split_exponent(x);
    let (inverse, divisor) = (1.0 / (2.0 + f), head(2.0 + f));
    let s_head = head(f * inverse);
    let s_tail = (f - s_head * divisor - s_head * (f - (divisor - 2.0))) * inverse;
    let s = s_head + s_tail;
    let rest = 2.0 * (s_tail + s * s * s * polynomial(&ATANH, s * s)) + k * LN_2[1];
    let ln_head = head(k * LN_2[0] + 2.0 * s_head + rest);
    let ln_tail = (k * LN_2[0] - ln_head + 2.0 * s_head) + rest;
    exp(head(p) * ln_head, (p - head(p)) * ln_head + p * ln_tail)
}

#[inline(always)]
pub(super) fn atan2_in_domain(y: f64, x: f64) -> bool {
    ln_in_domain(x.abs() + y.abs())
}

/// A multiple of π/4 plus the arctangent of at most tan(π/8).
#[inline(always)]
pub(super) fn atan2(y: f64, x: f64) -> f64 {
    let steep = y.abs() > x.abs();
    let (small, large) = if steep {
        (x.abs(), y.abs())
    } else {
        (y.abs(), x.abs())
    };
    let diagonal = small > (SQRT_2 - 1.0) * large;
    let (n, rise, run) = if diagonal {
        (1.0, small - large, small + large)
    } else {
        (0.0, small, large)
    };
    let s = rise / run;
    let rest = s + s * (s * s) * polynomial(&ATAN, s * s);
    let (n, rest) = if steep { (2.0 - n, -rest) } else { (n, rest) };
    let (n, rest) = if x < 0.0 { (4.0 - n, -rest) } else { (n, rest) };
    (n * FRAC_PI_4 + (rest + n * QUARTER_PI_REST)).copysign(y)
}
