//! A running error analysis: how far the evaluated value of each node can be from its exact value.
//!
//! Both values lie in the node's range. So the slope of an operation on the ranges of its arguments
//! bounds how their errors spread, and no error exceeds the width of the range.

use std::f64::consts::{FRAC_2_SQRT_PI, LOG2_E, LOG10_E, PI};

use super::series::scaled_error_function;
use crate::formula::directed::{over, padded, times};
use crate::formula::elementary::reduction_error;
use crate::formula::functions::{
    ERFCX_ERROR, FUNCTION_ERROR, SUBNORMAL_ERROR, hypot, logarithm_bound,
};
use crate::formula::image::{Form, Image};
use crate::formula::interval::Interval;
use crate::formula::node::{Exponent, Node};
use crate::formula::op::{Cut, Op, factor_count};
use crate::formula::polar::SHIFT_ERROR;

/// The relative error of one operation that rounds to nearest.
const UNIT_ROUNDOFF: f64 = 0.5 * f64::EPSILON;

/// For a relative change of at most `SMALL`, `SECOND_ORDER` times the linear term bounds all terms.
const SMALL: f64 = 1e-3;
const SECOND_ORDER: f64 = 1.01;

/// Underflow is counted as this part of a range's magnitude, or as a few subnormals if that is
/// more. Products of subnormals would make the analysis slow.
const UNDERFLOW_SHARE: f64 = 1e-140;

/// A jump is located well if the errors of its operands are below this part of their spread.
const WELL_LOCATED: f64 = 1e-9;

/// The roundings in the analysis of one node.
const OWN_ROUNDINGS: u16 = 32;

/// |evaluated − exact| ≤ `relative` |exact| + `absolute`.
///
/// The relative part keeps the bound tight where a box holds values of very different sizes, as
/// under the root in `sqrt(x^2 + y^2)` near the origin.
#[derive(Clone, Copy, Debug)]
pub(super) struct ErrorBound {
    relative: f64,
    absolute: f64,
}

impl ErrorBound {
    pub const EXACT: Self = Self::absolute(0.0);
    const UNKNOWN: Self = Self::absolute(f64::INFINITY);

    const fn absolute(absolute: f64) -> Self {
        Self {
            relative: 0.0,
            absolute,
        }
    }

    const fn relative(relative: f64) -> Self {
        Self {
            relative,
            absolute: 0.0,
        }
    }

    /// The largest error for values in `range`.
    fn on(self, range: Interval) -> f64 {
        times(self.relative, range.magnitude()) + self.absolute
    }

    fn max(self, other: Self) -> Self {
        Self {
            relative: self.relative.max(other.relative),
            absolute: self.absolute.max(other.absolute),
        }
    }

    /// The error after the result is changed once more, by this `relative` amount.
    fn then(self, relative: f64) -> Self {
        Self {
            relative: self.relative + relative * (1.0 + self.relative),
            absolute: self.absolute * (1.0 + relative),
        }
    }

    fn plus(mut self, absolute: f64) -> Self {
        self.absolute += absolute;
        self
    }

    /// The same as `then`, for an operation that may underflow in `range`.
    fn rounded(self, relative: f64, range: Interval) -> Self {
        let underflow = match range.mignitude() < 2.0 * f64::MIN_POSITIVE {
            true => (UNDERFLOW_SHARE * range.magnitude()).max(SUBNORMAL_ERROR),
            false => 0.0,
        };
        self.then(relative).plus(underflow)
    }

    /// A bound of any two values in `range`. It is relative where that loses nothing.
    fn at_most(absolute: f64, range: Interval) -> Self {
        let least = range.mignitude();
        if absolute < SMALL * least {
            Self::relative(padded(over(absolute, least), 1))
        } else {
            Self::absolute(absolute)
        }
    }
}

/// An argument of an operation.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub range: Interval,
    pub error: ErrorBound,
}

impl Operand {
    /// Stands for an argument past the arity.
    pub const NONE: Self = Self {
        range: Interval::EMPTY,
        error: ErrorBound::EXACT,
    };

    /// The largest absolute error.
    pub fn total(self) -> f64 {
        padded(self.error.on(self.range), 2)
    }

    /// The largest relative error.
    fn relative(self) -> f64 {
        self.error.relative + over(self.error.absolute, self.range.mignitude())
    }
}

/// The error of a node. If it `varies_across` the directions, then at a jump that is well located
/// either outcome counts as exact.
#[inline(always)]
pub(super) fn of_node(
    node: &Node,
    Image { range, form }: Image,
    [a, b, c]: [Operand; 3],
    varies_across: bool,
) -> ErrorBound {
    if range.lo >= range.hi {
        return ErrorBound::EXACT;
    }
    let error = match (node.op, form) {
        (Op::Variable(_), _) => return ErrorBound::EXACT,
        (Op::Number(value), _) => return ErrorBound::at_most(range.distance_from(value), range),
        (_, Form::Follows(position)) => return [a, b, c][position].error,
        (Op::Neg | Op::Abs, _) => return a.error,
        // Overflow breaks the relative bounds.
        _ if range.magnitude().is_infinite() => return ErrorBound::UNKNOWN,
        (Op::If, _) if a.total() > 0.0 => ErrorBound::UNKNOWN,
        (Op::If, _) => b.error.max(c.error),
        (Op::Power(_), _) => match node.exponent() {
            Some(exponent) => power(exponent, a, range),
            None => ErrorBound::UNKNOWN,
        },
        (Op::Whole(_), _) => jump(a.total(), a.range.width().min(1.0), varies_across),
        (Op::Table, _) => (node.table.as_ref()).map_or(ErrorBound::UNKNOWN, |table| {
            ErrorBound::absolute(table.span(a.range).error(a.total(), range))
        }),
        (Op::TableSlope, _) => jump(a.total(), a.range.width(), false),
        (op, _) if op.arity() == 1 => function(op, a, range),
        (Op::Angle(cut), Form::Regular) => angle(cut, a, b, range),
        (Op::Angle(cut), _) => {
            let error = angle(cut, a, b, range);
            let spread = (a.range.width() + b.range.width()) / hypot(a.range, b.range).hi;
            match varies_across && error.on(range) + node.exact.width() < WELL_LOCATED * spread {
                true => error,
                false => ErrorBound::UNKNOWN,
            }
        }
        (op, _) if op.is_comparison() => {
            let (error, spread) = (a.total() + b.total(), a.range.width() + b.range.width());
            jump(error, spread, varies_across)
        }
        (op, _) => binary(op, a, b, range),
    };
    let error = ErrorBound {
        relative: padded(error.relative, OWN_ROUNDINGS),
        absolute: padded(error.absolute, OWN_ROUNDINGS),
    };
    // The comparison fails for NaN too.
    if error.relative < 1.0 && error.on(range) <= range.hi - range.lo {
        error
    } else {
        ErrorBound::at_most(range.width(), range)
    }
}

/// The error of a jump whose operands have this `error` and `spread`.
#[inline(always)]
fn jump(error: f64, spread: f64, varies_across: bool) -> ErrorBound {
    match error == 0.0 || (varies_across && error < WELL_LOCATED * spread) {
        true => ErrorBound::EXACT,
        false => ErrorBound::UNKNOWN,
    }
}

#[inline(always)]
fn binary(op: Op, a: Operand, b: Operand, range: Interval) -> ErrorBound {
    match op {
        Op::Add => sum(a, b),
        Op::Sub => {
            let range = -b.range;
            sum(a, Operand { range, ..b })
        }
        Op::Mul => product(a, b).rounded(UNIT_ROUNDOFF, range),
        Op::Div => quotient(a, b, range).rounded(UNIT_ROUNDOFF, range),
        Op::Min | Op::Max => ErrorBound::absolute(a.total().max(b.total())),
        Op::Hypot => ErrorBound::relative(a.error.relative.max(b.error.relative))
            .plus(a.error.absolute + b.error.absolute)
            .rounded(FUNCTION_ERROR, range),
        Op::Pow => pow(a, b, range).rounded(FUNCTION_ERROR, range),
        _ => ErrorBound::UNKNOWN,
    }
}

#[inline(always)]
fn sum(a: Operand, b: Operand) -> ErrorBound {
    let (x, y) = (a.range, b.range);
    let inherited = if (x.lo >= 0.0 && y.lo >= 0.0) || (x.hi <= 0.0 && y.hi <= 0.0) {
        let relative = a.error.relative.max(b.error.relative);
        ErrorBound::relative(relative).plus(a.error.absolute + b.error.absolute)
    } else {
        ErrorBound::absolute(a.total() + b.total())
    };
    // A sum that underflows is exact.
    inherited.then(UNIT_ROUNDOFF)
}

#[inline(always)]
fn product(a: Operand, b: Operand) -> ErrorBound {
    let (first, second) = (a.error, b.error);
    let from_first = times(first.absolute, b.range.magnitude());
    let from_second = times(second.absolute, a.range.magnitude()) * (1.0 + first.relative);
    let relative = ErrorBound::relative(first.relative).then(second.relative);
    relative.plus(from_first + from_second)
}

/// With evaluated values â and b̂, â/b̂ − a/b = (â − a)/b̂ + (a/b)(b − b̂)/b̂.
fn quotient(a: Operand, b: Operand, range: Interval) -> ErrorBound {
    let (of_divisor, least) = (b.relative(), b.range.mignitude());
    if of_divisor < 0.5 {
        let relative = (a.error.relative + of_divisor) / (1.0 - of_divisor);
        ErrorBound::relative(relative).plus(over(a.error.absolute, least))
    } else {
        ErrorBound::absolute(over(a.total() + times(range.magnitude(), b.total()), least))
    }
}

/// A bound of |ln |x|| on a range. It is infinite if the range holds 0 or is unbounded.
fn largest_logarithm(a: Interval) -> f64 {
    let (near, far) = (a.mignitude(), a.magnitude());
    if near > 0.0 && far.is_finite() {
        logarithm_bound(near).max(logarithm_bound(far))
    } else {
        f64::INFINITY
    }
}

/// A bound of |aᵖ ln a| for p ≥ `least_exponent`, where aᵖ lies in `range`.
fn slope_in_exponent(base: Interval, least_exponent: f64, range: Interval) -> f64 {
    let mut logarithm = largest_logarithm(base);
    if logarithm.is_infinite() && least_exponent > 0.0 && base.magnitude().is_finite() {
        // Below the largest base c, (a/c)ᵖ |ln(a/c)| ≤ 1/p.
        logarithm = logarithm_bound(base.magnitude()) + 1.0 / least_exponent;
    }
    times(range.magnitude(), logarithm)
}

/// How much the error of a fixed exponent changes a power with this `base` and `range`.
pub(super) fn exponent_effect(exponent: Exponent, base: Interval, range: Interval) -> f64 {
    let slope = slope_in_exponent(base, exponent.value - exponent.error, range);
    padded(times(exponent.error, slope), OWN_ROUNDINGS)
}

/// The evaluated power with the rounded exponent is compared with the exact base to that exponent,
/// and then with the exact power.
fn power(exponent: Exponent, a: Operand, range: Interval) -> ErrorBound {
    let (p, size) = (exponent.value, exponent.value.abs());
    let (near, far) = (a.range.mignitude(), a.range.magnitude());
    let (mut relative, mut absolute) = (a.error.relative, a.error.absolute);
    // Next to 0, an absolute error would become a large relative one.
    if far <= 2.0 * near {
        (relative, absolute) = (a.relative(), 0.0);
    }
    if relative * size.max(1.0) > SMALL {
        (relative, absolute) = (0.0, a.total());
    }
    let change = if absolute == 0.0 {
        0.0
    } else if p >= 1.0 {
        times(
            size,
            times(range.magnitude(), over(absolute, far.min(f64::MAX))),
        )
    } else if p > 0.0 {
        let least = SECOND_ORDER * range.lo + f64::MIN_POSITIVE;
        let by_slope = times(p, times(least, over(absolute, near)));
        // The root of the error bounds the change too. It is the smaller one only next to 0.
        match absolute < SMALL * near {
            true => by_slope,
            false => absolute.powf(p) + SUBNORMAL_ERROR,
        }
    } else {
        times(size, times(range.magnitude(), over(absolute, near)))
    };
    let mut error = ErrorBound::relative(SECOND_ORDER * size * relative).plus(change);
    if exponent.error > 0.0 {
        error = match largest_logarithm(a.range) {
            logarithm if logarithm.is_finite() => error.then(exponent.effect(logarithm)),
            _ => error.plus(SECOND_ORDER * exponent_effect(exponent, a.range, range)),
        };
    }
    match factor_count(p) {
        Some(n) if p > 0.0 => error.rounded(f64::from(n - 1) * UNIT_ROUNDOFF, range),
        // The product may overflow or be subnormal, although its reciprocal is in range.
        Some(n) => {
            let near_limits = range.mignitude() < 1e-300 || range.magnitude() > 1e300;
            let (roundings, lost) = match near_limits {
                true => (n + 8, f64::MIN_POSITIVE),
                false => (n, 0.0),
            };
            error.then(f64::from(roundings) * UNIT_ROUNDOFF).plus(lost)
        }
        None if p == 0.5 => error.then(UNIT_ROUNDOFF),
        None => error.rounded(FUNCTION_ERROR, range),
    }
}

/// The error that aᵇ inherits. The base changes first, and then the exponent.
fn pow(a: Operand, b: Operand, range: Interval) -> ErrorBound {
    let size = b.range.magnitude();
    let from_exponent = times(b.total(), slope_in_exponent(a.range, b.range.lo, range));
    let is_small = |relative: f64| relative * size.max(1.0) <= SMALL;
    let from_base = |relative: f64| {
        ErrorBound::absolute(SECOND_ORDER * times(times(size, relative), range.magnitude()))
    };
    if a.range.lo < 0.0 {
        ErrorBound::UNKNOWN
    } else if is_small(a.relative()) {
        from_base(a.relative()).plus(from_exponent)
    } else if is_small(a.error.relative) && a.error.absolute <= 1.0 && b.range.lo > 0.0 {
        // A root changes by at most the root of the change, and a higher power by its slope.
        let root = a.error.absolute.powf(b.range.lo.min(1.0)) + SUBNORMAL_ERROR;
        let near_zero = times(root, size.max(1.0) * range.magnitude().max(1.0));
        from_base(a.error.relative).plus(from_exponent + near_zero)
    } else {
        ErrorBound::UNKNOWN
    }
}

/// The error of an angle that is evaluated on the right side of its cut.
fn angle(cut: Cut, y: Operand, x: Operand, range: Interval) -> ErrorBound {
    let radius = hypot(y.range, x.range);
    let turn = y.error.relative + x.error.relative;
    let turn = turn + over(y.error.absolute + x.error.absolute, radius.lo);
    let shift = cut.below.abs().max(cut.above.abs());
    let own = if shift > 0.0 {
        let absolute = FUNCTION_ERROR * PI + SHIFT_ERROR * shift;
        ErrorBound::relative(UNIT_ROUNDOFF).plus(absolute)
    } else {
        ErrorBound::EXACT.rounded(FUNCTION_ERROR, range)
    };
    match turn <= SMALL {
        true => own.plus(SECOND_ORDER * turn),
        false => ErrorBound::UNKNOWN,
    }
}

fn function(op: Op, a: Operand, range: Interval) -> ErrorBound {
    let (error, near, far) = (a.total(), a.range.mignitude(), a.range.magnitude());
    let by_slope = |slope: f64| ErrorBound::absolute(times(slope, error));
    let of_logarithm = |factor: f64| match a.relative() {
        relative if relative <= SMALL => ErrorBound::absolute(factor * SECOND_ORDER * relative),
        _ => ErrorBound::absolute(factor * over(error, near)),
    };
    let inherited = match op {
        Op::Sin => by_slope(1.0).plus(reduction_error(far)),
        Op::Cos => by_slope(far.min(1.0)).plus(reduction_error(far)),
        Op::Tan => by_slope(1.0 + range.magnitude() * range.magnitude()),
        Op::Asin | Op::Acos => {
            let gap = ((1.0 - far) * (1.0 + far)).max(0.0);
            ErrorBound::absolute(over(error, gap.sqrt()).min(PI * error.sqrt()))
        }
        Op::Atan => by_slope(over(1.0, 1.0 + near * near)),
        Op::Sinh => by_slope(1.0 + range.magnitude()),
        Op::Cosh => by_slope(range.hi),
        // 1 − tanh² is at most twice the distance of |tanh| from 1.
        Op::Tanh => by_slope((2.0 * (1.0 - range.mignitude())).min(1.0)),
        Op::Erf => by_slope(FRAC_2_SQRT_PI),
        Op::Exp if error <= SMALL => ErrorBound::relative(SECOND_ORDER * error),
        Op::Exp => by_slope(range.hi),
        Op::Ln => of_logarithm(1.0),
        Op::Log2 => of_logarithm(LOG2_E),
        Op::Log10 => of_logarithm(LOG10_E),
        // The slope of erfc x is at most 2|x| + 2 times its value.
        Op::Erfc => by_slope(times(2.0 * far + 2.0, range.hi).min(FRAC_2_SQRT_PI)),
        Op::Erfcx => {
            let change = scaled_error_function(a.range.lo, range.hi, 1).change(error);
            return ErrorBound::absolute(change).rounded(ERFCX_ERROR, range);
        }
        Op::Asinh => by_slope(over(1.0, near.max(1.0))),
        Op::Acosh => {
            let root = (near - 1.0).max(0.0).sqrt() * (near + 1.0).sqrt();
            ErrorBound::absolute(over(error, root).min(2.0 * error.sqrt()))
        }
        Op::Atanh => by_slope(over(1.0, ((1.0 - far) * (1.0 + far)).max(0.0))),
        _ => ErrorBound::UNKNOWN,
    };
    inherited.rounded(FUNCTION_ERROR, range)
}
