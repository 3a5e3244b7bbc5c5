//! Enclosures: what is proven of a formula on a box of x, y, z and t.
//!
//! A `survey` finds the range of every node, and asks `rim` about jumps and poles on the rim of
//! the box. From the ranges, `jet` bounds the Taylor coefficients and `rounding` the errors of
//! evaluation.

mod jet;
mod rim;
mod rounding;
mod series;
mod survey;

use std::cell::{Cell, RefCell};

use self::jet::{Expansion, Jet};
use self::rounding::{ErrorBound, Operand};
pub(crate) use self::series::MAX_ORDER;
use self::survey::Survey;
use super::image::Image;
use super::interval::Interval;
use super::node::{Id, Node, Uses};
use super::op::{Op, VARIABLES};

/// Bounds of the exact function f of a formula, in which literals, `pi` and `e` are the doubles
/// that they are read as, and all operations are exact.
///
/// On the box, f = s + e with |e| ≤ `rough`, and |(d/dσ)ⁱ s(p + σd)| / i! ≤ `taylor[i]` at σ = 0,
/// for every point p of the box, every direction d within reach and 1 ≤ i ≤ order. Entries may be
/// infinite but are never NaN.
///
/// Nothing is promised where f is undefined or evaluates to NaN. A jump or a change of sign within
/// round-off of the rim is taken to lie on it, and the rim in space is then left out.
/// docs/formulas.md gives that rule in full.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Enclosure {
    /// Holds the exact and the evaluated values. It is empty if there are none on the box.
    pub range: Interval,
    pub rough: f64,
    /// The evaluated value at a point p is within `rough + rounding` of s(p). Where `rough` is 0,
    /// this is a bound of the rounding error.
    ///
    /// To bound the error of samples, let the directions span the box. If the box extends across
    /// them, as it does in x for `x*x < 0.5` in time, then s(p) may be the value of the other side
    /// where the operands of a jump are within round-off of each other. A pole across them, as in
    /// `atan(1/x)`, makes this bound as large as the range.
    pub rounding: f64,
    /// Entry 0 bounds |s|. Those past the order are infinite unless s is constant along d.
    pub taylor: [f64; MAX_ORDER + 1],
    /// Whether entry i also bounds the sum, over the partial derivatives of order i, of the largest
    /// |∂^α s| reach^α/α! on the box. Majorants do, but for those of radii and angles.
    pub is_termwise: bool,
}

impl Enclosure {
    /// It holds for any function.
    pub(super) const UNKNOWN: Self = Self {
        range: Interval::ALL,
        rough: f64::INFINITY,
        rounding: f64::INFINITY,
        taylor: [f64::INFINITY; MAX_ORDER + 1],
        is_termwise: false,
    };
}

/// What is known of each node. It is reused, so that an enclosure allocates nothing.
#[derive(Default)]
struct Scratch {
    survey: Survey,
    jets: Vec<Jet>,
    errors: Vec<ErrorBound>,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

pub(super) fn range(nodes: &[Node], over: [Interval; VARIABLES]) -> Interval {
    SCRATCH.with_borrow_mut(|scratch| scratch.survey.run(nodes, over))
}

/// Whether the last enclosure on this thread left out the rim of its box.
#[cfg(test)]
pub(super) fn trusted_rim() -> bool {
    SCRATCH.with_borrow(|scratch| scratch.survey.trusts_rim)
}

pub(super) fn enclose(
    nodes: &[Node],
    over: [Interval; VARIABLES],
    reach: [f64; VARIABLES],
    order: usize,
) -> Enclosure {
    SCRATCH.with_borrow_mut(|scratch| {
        let range = scratch.survey.run(nodes, over);
        if scratch.jets.len() < nodes.len() {
            scratch
                .jets
                .resize(nodes.len(), Jet::constant(Interval::EMPTY));
        }
        scratch.errors.clear();
        let is_termwise = Cell::new(true);
        let is_across = |j: usize| reach[j] == 0.0 && over[j].lo < over[j].hi;
        let across = Uses::moved_by(std::array::from_fn(|j| f64::from(is_across(j))));
        for id in 0..nodes.len() {
            let (jets, later) = scratch.jets.split_at_mut(id);
            let expansion = Expansion {
                nodes,
                survey: &scratch.survey,
                jets,
                reach,
                order,
                is_termwise: &is_termwise,
            };
            later[0] = expansion.jet(id);
            later[0].replace_overflow(order);
            scratch.errors.push(scratch.error(nodes, id, across));
        }
        let root = nodes.len() - 1;
        let jet = &scratch.jets[root];
        let mut taylor = jet.with_value();
        if !series::is_zero(&jet.taylor) {
            taylor[order + 1..].fill(f64::INFINITY);
        }
        Enclosure {
            range,
            rough: jet.rough,
            rounding: scratch.operand(root, true).total(),
            taylor,
            is_termwise: is_termwise.get(),
        }
    })
}

impl Scratch {
    /// The rounding error of a node, from those of its arguments. The box extends `across` the
    /// directions in these variables.
    #[inline(always)]
    fn error(&self, nodes: &[Node], id: Id, across: Uses) -> ErrorBound {
        let node = &nodes[id];
        // The jet of a radial power is made without the jets of the nodes inside it, so their
        // rough parts do not reach it.
        let is_square = |&id: &Id| nodes[id].op == Op::Power(2.0);
        let may_be_radial = match node.op {
            Op::Power(_) => true,
            Op::Add => node.arguments().iter().all(is_square),
            _ => false,
        };
        let [a, b, _] = node.args;
        let covers = !may_be_radial;
        let operands = match node.op.arity() {
            0 => [Operand::NONE; 3],
            1 => [self.operand(a, covers), Operand::NONE, Operand::NONE],
            2 => [
                self.operand(a, covers),
                self.operand(b, covers),
                Operand::NONE,
            ],
            _ => node.args.map(|id| self.operand(id, covers)),
        };
        let image = Image::new(self.survey.ranges[id], self.survey.forms[id]);
        rounding::of_node(node, image, operands, node.uses.any(across))
    }

    /// A node as its users see it. The range holds the evaluated values, so a rough part that
    /// spans the whole range covers their errors too, and these need not be counted again.
    #[inline(always)]
    fn operand(&self, id: Id, counts_rough_part: bool) -> Operand {
        let is_covered = counts_rough_part && self.jets[id].is_all_rough();
        Operand {
            range: self.survey.ranges[id],
            error: match is_covered {
                true => ErrorBound::EXACT,
                false => self.errors[id],
            },
        }
    }
}
