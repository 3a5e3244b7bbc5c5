//! The range of a polar angle on a box, as the hull of the parts between its jumps.

use std::f64::consts::PI;
use std::ops::Range;

use super::functions::{ALLOWANCE, around, around_positive};
use super::interval::Interval;
use super::node::ACCURATE;
use super::op::Cut;

/// The relative error of the shifts of a moved cut. Each is accurate, and the larger may be
/// changed by twice as much again, so that they differ by exactly 2π.
pub(super) const SHIFT_ERROR: f64 = 3.0 * ACCURATE;

/// The angle on either side of the cut in the upper half plane, the same in the lower half plane,
/// and on the x axis at 0, π and −π. A part that the box does not meet is empty.
pub(super) type Parts = [Interval; 7];

/// The places of π and −π among the parts.
pub(super) const NEGATIVE_AXIS: Range<usize> = 5..7;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rounding {
    Outward,
    Nearest,
}

/// The parts for the box with the sides `y` and `x`. The exact place of the cut lies in `at`.
pub(super) fn parts(cut: Cut, at: Interval, y: Interval, x: Interval, rounding: Rounding) -> Parts {
    let scale = f64::from(rounding == Rounding::Outward);
    let widened = |angle: f64| match rounding {
        Rounding::Outward => around_positive(angle, ALLOWANCE),
        Rounding::Nearest => Interval::point(angle),
    };
    let shifted = |angles: Interval, shift: f64| angles + around(shift, scale * SHIFT_ERROR);
    let mut parts = [Interval::EMPTY; 7];
    for (place, half, is_upper) in [(0, y, true), (2, -y, false)] {
        if half.hi <= 0.0 {
            continue;
        }
        let (near, far) = (half.mignitude(), half.hi);
        let least = f64::atan2(if x.hi > 0.0 { near } else { far }, x.hi);
        let most = f64::atan2(if x.lo < 0.0 { near } else { far }, x.lo);
        let size = widened(least).hull(widened(most)).clip(0.0, PI.next_up());
        let angles = if is_upper { size } else { -size };
        let (below, above) = if cut.at == 0.0 {
            (!is_upper, is_upper)
        } else if cut.inclusive {
            (angles.lo <= at.hi, angles.hi > at.lo)
        } else {
            (angles.lo < at.hi, angles.hi >= at.lo)
        };
        if below {
            parts[place] = shifted(angles.clip(f64::NEG_INFINITY, at.hi), cut.below);
        }
        if above {
            parts[place + 1] = shifted(angles.clip(at.lo, f64::INFINITY), cut.above);
        }
    }
    let on_axis = |angle: f64| shifted(around(angle, scale * ALLOWANCE), cut.shift(angle, 0.0));
    // An angle that underflows ties with a cut at 0, as those on the axis do.
    let underflows = x.hi > 0.0 && y.mignitude() / x.hi < f64::MIN_POSITIVE;
    if underflows || (y.contains(0.0) && x.hi >= 0.0) {
        parts[4] = on_axis(0.0).hull(on_axis(-0.0));
    }
    // The sign of a zero y is not known, and it turns π into −π.
    if y.contains(0.0) && x.lo <= 0.0 {
        parts[NEGATIVE_AXIS].copy_from_slice(&[on_axis(PI), on_axis(-PI)]);
    }
    parts
}

/// The range of an angle with these `parts`, and whether it is analytic on the box.
pub(super) fn join(parts: Parts, y: Interval, x: Interval) -> (Interval, bool) {
    let range = parts.into_iter().fold(Interval::EMPTY, Interval::hull);
    // A box without the origin spans less than π, and a jump spans 2π.
    let has_origin = y.contains(0.0) && x.contains(0.0);
    (range, range.width() < 1.5 * PI && !has_origin)
}
