//! Polar angles whose cut has been moved, such as `if(A < 0, A + 2*pi, A)` with `A = atan2(y, x)`.
//!
//! Taken piece by piece, such a formula has two jumps on the negative x axis. They cancel, which
//! interval arithmetic cannot see, so the whole of it becomes one operation.

use std::f64::consts::{PI, TAU};

use super::node::{Id, Node};
use super::op::{Cut, NO_SHIFT, Op};

/// A cut nearer to the negative x axis than this might lie on either side of it.
const MARGIN: f64 = 1e-13;

pub(super) struct MovedCut {
    pub cut: Cut,
    /// The number that says where the cut is.
    pub place: Id,
    pub y: Id,
    pub x: Id,
}

/// Reads `op` of these arguments as an angle with its cut moved.
pub(super) fn recognise(nodes: &[Node], op: Op, [a, b, c]: [Id; 3]) -> Option<MovedCut> {
    let plus_switch = |angle: Id, other: Id, sign: f64| {
        is_atan2(nodes, angle).then_some(())?;
        let (condition, shifts) = switch(nodes, other, MAX_FACTORS)?;
        moved_cut(nodes, angle, condition, shifts.map(|shift| sign * shift))
    };
    match op {
        Op::If => {
            let ((angle, if_true), (same, if_false)) = (shifted(nodes, b)?, shifted(nodes, c)?);
            moved_cut(nodes, angle, a, [if_true, if_false]).filter(|_| angle == same)
        }
        Op::Add => plus_switch(a, b, 1.0).or_else(|| plus_switch(b, a, 1.0)),
        Op::Sub => plus_switch(a, b, -1.0),
        _ => None,
    }
}

fn is_atan2(nodes: &[Node], id: Id) -> bool {
    nodes[id].op == Op::Angle(Cut::PRINCIPAL)
}

/// Reads `id` as an atan2 plus a number.
fn shifted(nodes: &[Node], id: Id) -> Option<(Id, f64)> {
    let [a, b, _] = nodes[id].args;
    let (angle, shift) = match (
        nodes[id].op,
        nodes[a].accurate_number(),
        nodes[b].accurate_number(),
    ) {
        (Op::Add, Some(shift), _) => (b, shift),
        (Op::Add, _, Some(shift)) => (a, shift),
        (Op::Sub, _, Some(shift)) => (a, -shift),
        _ => (id, NO_SHIFT),
    };
    is_atan2(nodes, angle).then_some((angle, shift))
}

/// The most factors around a comparison. It allows `(y < 0)*2*pi`, and limits the recursion.
const MAX_FACTORS: usize = 4;

/// Reads `id` as a comparison that chooses one number if true and another if false.
fn switch(nodes: &[Node], id: Id, factors: usize) -> Option<(Id, [f64; 2])> {
    let [a, b, c] = nodes[id].args;
    let (inner, factor) = match (
        nodes[id].op,
        nodes[a].accurate_number(),
        nodes[b].accurate_number(),
    ) {
        (Op::Less | Op::LessEqual, ..) => return Some((id, [1.0, 0.0])),
        (Op::If, _, if_true) => return Some((a, [if_true?, nodes[c].accurate_number()?])),
        (Op::Mul, Some(factor), _) => (b, factor),
        (Op::Mul, _, Some(factor)) => (a, factor),
        _ => return None,
    };
    let (condition, values) = switch(nodes, inner, factors.checked_sub(1)?)?;
    Some((condition, values.map(|value| factor * value)))
}

/// The cut of `angle` plus one of two shifts, if that sum is continuous on the negative x axis.
fn moved_cut(
    nodes: &[Node],
    angle: Id,
    condition: Id,
    [if_true, if_false]: [f64; 2],
) -> Option<MovedCut> {
    let ([y, x, _], [left, right, _]) = (nodes[angle].args, nodes[condition].args);
    let or_equal = match nodes[condition].op {
        Op::Less => false,
        Op::LessEqual => true,
        _ => return None,
    };
    let (compared, place, below, above, inclusive) = match nodes[right].number() {
        Some(_) => (left, right, if_true, if_false, or_equal),
        None => (right, left, if_false, if_true, !or_equal),
    };
    let (at, exact) = (nodes[place].number()?, nodes[place].exact);
    let is_zero = nodes[place].exact_number() == Some(0.0);
    let is_off_axis = at.is_finite() && !exact.contains(0.0) && exact.magnitude() < PI - MARGIN;
    let by_sign = compared == y && is_zero;
    let splits_at_axis = by_sign || (compared == angle && (is_zero || is_off_axis));
    let jumps_cancel = (below - above - TAU).abs() <= 2.0 * f64::EPSILON * TAU;
    let cut = Cut {
        at,
        below,
        above,
        inclusive,
        by_sign,
    };
    (splits_at_axis && jumps_cancel).then_some(MovedCut { cut, place, y, x })
}
