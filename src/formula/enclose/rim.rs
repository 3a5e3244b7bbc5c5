//! Jumps, poles and changes of sign that lie on the rim of a box, up to round-off.
//!
//! `x < 1/3` is meant to jump on the mesh line at 1/3, but that line is at a double, and the exact
//! jump is inside one of the cells. Enclosures take it on trust that such a jump is on the rim.
//! A claim about a box, such as the outcome of a comparison, is accepted if
//!
//! 1. it holds for the evaluated values on the whole box, and
//! 2. it is proven for the exact values on the box without a thin margin.
//!
//! By the first condition only rounding can hide in the margin. By the second, cancellation cannot
//! move a jump further than the margin is wide.

use crate::formula::image::{Form, image};
use crate::formula::interval::Interval;
use crate::formula::kernel;
use crate::formula::node::{Id, Node, Uses};
use crate::formula::op::{Op, T, VARIABLES};

/// The margin, relative to the largest coordinate of the box in space, or in time. It exceeds the
/// allowance for an elementary function, so that a cut such as `atan2(y, x) < -pi/2` is located.
const COORDINATE_MARGIN: f64 = 32.0 * f64::EPSILON;

/// A further margin, relative to the side. Near the origin the coordinates are much finer than
/// the terms of a formula such as `abs(x - 0.5) < 0.499`.
const WIDTH_MARGIN: f64 = 1024.0 * f64::EPSILON;

/// No margin is more than this part of what it is taken from, so that it holds no inner sample.
pub(super) const LARGEST_SHARE: f64 = 1.0 / 1024.0;

/// What the ranges of the nodes say about a claim.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Holds,
    /// It fails only where a value is exactly at an end of its range.
    HoldsExceptOnTies,
    Open,
}

/// Which ranges a claim is tested with.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Values {
    Evaluated,
    Exact,
}

/// The ranges of the nodes on the variants of one box. Each list is computed only as far as a
/// claim needs it.
#[derive(Default)]
pub(super) struct Rim {
    evaluated: Vec<Interval>,
    inner: Vec<Interval>,
    /// A side that is a single point has no margin to lose, so it is moved down or up instead.
    moved: [[Vec<Interval>; 2]; VARIABLES],
    /// At one point of the box.
    witness: Vec<Interval>,
}

impl Rim {
    pub fn clear(&mut self) {
        self.evaluated.clear();
        self.inner.clear();
        self.witness.clear();
        self.moved.iter_mut().flatten().for_each(Vec::clear);
    }

    /// Whether node `id` is proven not to be 0 at one point of the box `over`.
    pub fn has_nonzero_value(
        &mut self,
        nodes: &[Node],
        over: [Interval; VARIABLES],
        id: Id,
    ) -> bool {
        // These parts of the sides give a point that lies on no likely line of symmetry.
        const SHARES: [f64; VARIABLES] = [0.381_966_011, 0.723_606_798, 0.585_786_438, 0.5];
        let point =
            std::array::from_fn(|j| Interval::point(over[j].lo + SHARES[j] * over[j].width()));
        extend(&mut self.witness, &nodes[..=id], point, exact_range);
        self.witness[id].mignitude() > 0.0 && !self.witness[id].is_empty()
    }

    /// Whether to accept a `claim` about the nodes `about` on the box `over`.
    pub fn accepts(
        &mut self,
        nodes: &[Node],
        over: [Interval; VARIABLES],
        about: &[Id],
        claim: impl Fn(&[Interval], Values) -> Verdict,
    ) -> bool {
        let needed = &nodes[..=about.iter().copied().max().unwrap_or(0)];
        let uses = |axis: Uses| about.iter().any(|&id| nodes[id].uses.any(axis));
        let verdict =
            |ranges: &[Interval], values| match about.iter().any(|&id| ranges[id].is_empty()) {
                true => Verdict::Open,
                false => claim(ranges, values),
            };
        extend(&mut self.evaluated, needed, over, evaluated_range);
        let has_ties = match verdict(&self.evaluated, Values::Evaluated) {
            Verdict::Holds => false,
            // The ends of a time step are sampled, so a tie there counts.
            Verdict::HoldsExceptOnTies if !uses(Uses::T) || over[T].width() == 0.0 => true,
            _ => return false,
        };
        let is_proven = |ranges: &mut Vec<Interval>, over| {
            extend(ranges, needed, over, exact_range);
            verdict(ranges, Values::Exact) == Verdict::Holds
        };
        let inner = std::array::from_fn(|axis| without_margin(over, axis));
        if is_proven(&mut self.inner, inner) {
            return true;
        }
        let is_point = |&axis: &usize| uses(Uses::axis(axis)) && over[axis].width() == 0.0;
        !has_ties
            && (0..VARIABLES).filter(is_point).any(|axis| {
                let mut sides = self.moved[axis].iter_mut().zip([-1.0, 1.0]);
                sides.any(|(ranges, sign)| {
                    let mut moved = inner;
                    moved[axis] = Interval::point(over[axis].lo + sign * margin(over, axis));
                    is_proven(ranges, moved)
                })
            })
    }
}

fn margin(over: [Interval; VARIABLES], axis: usize) -> f64 {
    let largest = match axis {
        T => over[T].magnitude(),
        _ => (over[..T].iter()).fold(0.0, |largest, side| side.magnitude().max(largest)),
    };
    COORDINATE_MARGIN * largest + WIDTH_MARGIN * over[axis].width()
}

fn without_margin(over: [Interval; VARIABLES], axis: usize) -> Interval {
    let (side, margin) = (over[axis], margin(over, axis));
    if margin < LARGEST_SHARE * side.width() {
        Interval::new(side.lo + margin, side.hi - margin)
    } else {
        side
    }
}

/// Appends the ranges of those `nodes` that have none yet.
fn extend(
    ranges: &mut Vec<Interval>,
    nodes: &[Node],
    over: [Interval; VARIABLES],
    range_of: impl Fn(&Node, [Interval; 3]) -> Interval,
) {
    for node in nodes.iter().skip(ranges.len()) {
        ranges.push(match node.op {
            Op::Variable(axis) => over[axis],
            Op::Number(_) => range_of(node, [Interval::EMPTY; 3]),
            _ => range_of(node, node.args.map(|id| ranges[id])),
        });
    }
}

fn exact_range(node: &Node, args: [Interval; 3]) -> Interval {
    image(node, args).range
}

/// The range of the evaluated values alone. An operation that is monotone on each side of 0 is
/// evaluated at the ends of its arguments and at 0.
fn evaluated_range(node: &Node, [a, b, c]: [Interval; 3]) -> Interval {
    if let Some(value) = node.number() {
        return Interval::point(value);
    }
    let outer = image(node, [a, b, c]);
    let is_monotone = match node.op {
        _ if outer.range.is_empty() => false,
        Op::Abs | Op::Min | Op::Max | Op::Hypot | Op::Power(0.0..) => true,
        _ => outer.form == Form::Regular,
    };
    if !is_monotone {
        return outer.range;
    }
    let candidates = |a: Interval| {
        [
            a.lo,
            if a.contains(0.0) && a.lo < 0.0 {
                a.hi.min(0.0)
            } else {
                a.lo
            },
            a.hi,
        ]
    };
    let (first, second) = (candidates(a), candidates(b));
    let first: [f64; 9] = std::array::from_fn(|k| first[k % 3]);
    let second: [f64; 9] = std::array::from_fn(|k| second[k / 3]);
    let mut values = [0.0; 9];
    let count = if node.op.arity() == 1 { 3 } else { 9 };
    kernel::batch(
        &node.op,
        node.table.as_deref(),
        &[&first, &second, &[]],
        &mut values[..count],
    );
    let is_wave = matches!(node.op, Op::Sin | Op::Cos);
    let extremes = [-1.0, 1.0].into_iter();
    (values[..count].iter().copied())
        .chain(extremes.filter(|&extreme| is_wave && outer.range.contains(extreme)))
        .fold(Interval::EMPTY, |all, value| {
            all.hull(Interval::point(value))
        })
}
