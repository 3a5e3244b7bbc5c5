//! Enclosures: what is proven of a formula on a box of x, y and t.
//!
//! A `survey` finds the range of every node, and asks `rim` about jumps and poles on the rim of
//! the box. From the ranges, `jet` bounds the Taylor coefficients and `rounding` the errors of
//! evaluation.

mod jet;
mod rim;
mod rounding;
mod series;
mod survey;

use std::cell::RefCell;

use self::jet::{Expansion, Jet};
use self::rounding::{ErrorBound, Operand};
pub(crate) use self::series::MAX_ORDER;
use self::survey::Survey;
use super::interval::Interval;
use super::node::Node;
use super::op::Op;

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
    /// If the box crosses a jump that the directions do not, as for `x*x < 0.5` in time, then
    /// within round-off of that jump s(p) may be the value of the other side.
    #[allow(dead_code)]
    pub rounding: f64,
    /// Entry 0 bounds |s|. Those past the order are infinite unless s is constant along d.
    pub taylor: [f64; MAX_ORDER + 1],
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

pub(super) fn range(nodes: &[Node], over: [Interval; 3]) -> Interval {
    SCRATCH.with_borrow_mut(|scratch| scratch.survey.run(nodes, over))
}

/// Whether the last enclosure on this thread left out the rim of its box.
#[cfg(test)]
pub(super) fn trusted_rim() -> bool {
    SCRATCH.with_borrow(|scratch| scratch.survey.trusts_rim)
}

pub(super) fn enclose(
    nodes: &[Node],
    over: [Interval; 3],
    reach: [f64; 3],
    order: usize,
) -> Enclosure {
    SCRATCH.with_borrow_mut(|scratch| {
        let range = scratch.survey.run(nodes, over);
        scratch.jets.clear();
        scratch.errors.clear();
        for id in 0..nodes.len() {
            let expansion = Expansion {
                nodes,
                survey: &scratch.survey,
                jets: &scratch.jets,
                reach,
                order,
            };
            scratch.jets.push(expansion.jet(id));
            scratch.errors.push(scratch.error(nodes, id));
        }
        let root = nodes.len() - 1;
        let jet = &scratch.jets[root];
        let mut taylor = jet.with_value();
        if jet.taylor != series::ZERO {
            taylor[order + 1..].fill(f64::INFINITY);
        }
        Enclosure {
            range,
            rough: jet.rough,
            rounding: scratch.operand(root, true).total(),
            taylor,
        }
    })
}

impl Scratch {
    /// The rounding error of a node, from those of its arguments.
    fn error(&self, nodes: &[Node], id: usize) -> ErrorBound {
        let node = &nodes[id];
        // The jet of a radial power is made without the jets of the nodes inside it, so their
        // rough parts do not reach it.
        let is_square = |&id: &usize| nodes[id].op == Op::Power(2.0);
        let may_be_radial = match node.op {
            Op::Power(_) => true,
            Op::Add => node.arguments().iter().all(is_square),
            _ => false,
        };
        let operand = |position: usize| self.operand(node.args[position], !may_be_radial);
        rounding::of_node(node, self.survey.forms[id], self.survey.ranges[id], operand)
    }

    /// A node as its users see it. The range holds the evaluated values, so a rough part that
    /// spans the whole range covers their errors too, and these need not be counted again.
    #[inline]
    fn operand(&self, id: usize, counts_rough_part: bool) -> Operand {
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
