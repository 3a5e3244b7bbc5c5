//! Functions that the mathematical library lacks.

use std::f64::consts::FRAC_2_SQRT_PI;

/// From here on erfc is about to underflow, and the asymptotic series is exact to round-off.
const ASYMPTOTIC: f64 = 26.0;
const ASYMPTOTIC_TERMS: u32 = 10;
/// Below this, erfcx overflows.
const OVERFLOW: f64 = -27.0;

/// exp(x²) erfc(x)
pub(super) fn erfcx(x: f64) -> f64 {
    if x >= ASYMPTOTIC {
        let ratio = 0.5 / (x * x);
        let series = (1..=ASYMPTOTIC_TERMS)
            .rev()
            .fold(1.0, |rest, k| 1.0 - f64::from(2 * k - 1) * ratio * rest);
        0.5 * FRAC_2_SQRT_PI * series / x
    } else if x < OVERFLOW {
        f64::INFINITY
    } else {
        // The exponential would magnify the rounding of x², so that is put back.
        let square = x * x;
        let lost = libm::fma(x, x, -square);
        libm::exp(square) * (libm::erfc(x) * (1.0 + lost))
    }
}
