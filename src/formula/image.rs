//! The range of one operation, from the ranges of its arguments.
//!
//! It holds the exact values and the evaluated ones. Points where the operation is undefined are
//! left out.

use super::functions::{self, Wave, monotone, wave};
use super::interval::{Interval, greater, lesser};
use super::node::Node;
use super::op::{Op, is_whole};
use super::polar::{self, Rounding};

/// How a node follows from its arguments on a box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    /// Its operation is analytic on their ranges.
    Regular,
    /// It is a comparison, a rounding or the slope of a table with the same outcome everywhere.
    Constant,
    /// It equals the argument at this position, or its negative for `abs`.
    Follows(usize),
    /// It may have a jump, a kink, a pole or the end of a domain.
    Singular,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Image {
    pub range: Interval,
    pub form: Form,
}

impl Image {
    pub fn new(range: Interval, form: Form) -> Self {
        Self { range, form }
    }

    pub fn regular_if((range, is_regular): (Interval, bool)) -> Self {
        match is_regular {
            true => Self::new(range, Form::Regular),
            false => Self::new(range, Form::Singular),
        }
    }

    pub fn decided(outcome: bool) -> Self {
        Self::new(Interval::point(f64::from(outcome)), Form::Constant)
    }
}

/// The outcome of a comparison of two ranges that at most touch.
#[derive(Clone, Copy)]
pub(super) struct Outcome {
    pub is_true: bool,
    /// Whether the ranges touch, and equal operands give the other outcome.
    pub except_on_ties: bool,
}

pub(super) fn compare(op: Op, a: Interval, b: Interval) -> Option<Outcome> {
    let on_tie = matches!(op, Op::LessEqual | Op::Equal);
    let (is_true, touches) = match (a.hi <= b.lo, a.lo >= b.hi) {
        (true, true) => (on_tie, true),
        (true, false) => (op != Op::Equal, a.hi == b.lo),
        (false, true) => (op == Op::NotEqual, a.lo == b.hi),
        (false, false) => return None,
    };
    Some(Outcome {
        is_true,
        except_on_ties: touches && is_true != on_tie,
    })
}

/// The image of `node`, whose arguments have these ranges. A variable may have any value.
#[inline(always)]
pub(super) fn image(node: &Node, [a, b, c]: [Interval; 3]) -> Image {
    use Form::{Follows, Regular, Singular};
    let (range, form) = match node.op {
        Op::Number(_) => (node.exact, Regular),
        Op::Variable(_) => (Interval::ALL, Regular),
        _ if a.is_empty() || (node.op.arity() == 2 && b.is_empty()) => (Interval::EMPTY, Singular),
        Op::Add => (a + b, Regular),
        Op::Sub => (a - b, Regular),
        Op::Mul => (a * b, Regular),
        Op::Div => return Image::regular_if((a / b, !b.contains(0.0))),
        Op::Pow => return Image::regular_if((functions::pow(a, b), a.lo > 0.0)),
        Op::Hypot => {
            let range = functions::hypot(a, b);
            return Image::regular_if((range, range.lo > 0.0));
        }
        Op::Angle(cut) => {
            let parts = polar::parts(cut, node.exact, a, b, Rounding::Outward);
            return Image::regular_if(polar::join(parts, a, b));
        }
        // abs, min and max are continuous, so at a tie both branches agree.
        Op::Abs if a.lo >= 0.0 || a.hi <= 0.0 => (a.abs(), Follows(0)),
        Op::Abs => (a.abs(), Singular),
        Op::Min | Op::Max => {
            let is_min = node.op == Op::Min;
            let pick = if is_min { lesser } else { greater };
            let range = Interval::new(pick(a.lo, b.lo), pick(a.hi, b.hi));
            match (a.hi <= b.lo, b.hi <= a.lo) {
                (false, false) => (range, Singular),
                (a_is_less, _) => (range, Follows(usize::from(a_is_less != is_min))),
            }
        }
        Op::Less | Op::LessEqual | Op::Equal | Op::NotEqual => match compare(node.op, a, b) {
            Some(outcome) if !outcome.except_on_ties => return Image::decided(outcome.is_true),
            _ => (Interval::new(0.0, 1.0), Singular),
        },
        Op::Whole(rule) => match Interval::new(rule.of(a.lo), rule.of(a.hi)) {
            range if range.lo == range.hi => (range, Form::Constant),
            range => (range, Singular),
        },
        Op::TableSlope => match node
            .table
            .as_ref()
            .map_or(Interval::ALL, |table| table.span(a).slopes())
        {
            range if range.lo == range.hi => (range, Form::Constant),
            range => (range, Singular),
        },
        Op::If if !a.contains(0.0) => (b, Follows(1)),
        Op::If if a.magnitude() == 0.0 => (c, Follows(2)),
        Op::If => (b.hull(c), Singular),
        _ => return Image::regular_if(unary(node, a)),
    };
    Image::new(range, form)
}

/// The range of a function of one argument, and whether it is analytic on all of `a`.
pub(super) fn unary(node: &Node, a: Interval) -> (Interval, bool) {
    let within_one = |range: Interval| range.clip(-1.0, 1.0);
    let from = |least: f64| a.clip(least, f64::INFINITY);
    match node.op {
        Op::Neg => (-a, true),
        Op::Sin => (wave(Wave::Sine, a), true),
        Op::Cos => (wave(Wave::Cosine, a), true),
        Op::Tan if wave(Wave::Cosine, a).contains(0.0) => (Interval::ALL, false),
        Op::Tan => (monotone(a, f64::tan), true),
        Op::Asin => (monotone(within_one(a), f64::asin), a.magnitude() < 1.0),
        Op::Acos => (monotone(within_one(a), f64::acos), a.magnitude() < 1.0),
        Op::Atan => (monotone(a, f64::atan), true),
        Op::Sinh => (monotone(a, f64::sinh), true),
        Op::Cosh => (functions::cosh(a), true),
        Op::Tanh => (within_one(monotone(a, f64::tanh)), true),
        Op::Exp => (functions::exp(a), true),
        Op::Ln => (functions::ln(a), a.lo > 0.0),
        Op::Erf => (within_one(monotone(a, libm::erf)), true),
        Op::Erfc => (functions::erfc(a), true),
        Op::Erfcx => (functions::erfcx(a), true),
        Op::Log2 => (monotone(from(0.0), libm::log2), a.lo > 0.0),
        Op::Log10 => (monotone(from(0.0), libm::log10), a.lo > 0.0),
        Op::Asinh => (monotone(a, libm::asinh), true),
        Op::Acosh => (monotone(from(1.0), libm::acosh), a.lo > 1.0),
        Op::Atanh => (monotone(within_one(a), libm::atanh), a.magnitude() < 1.0),
        Op::Table => match node.table.as_ref().map(|table| table.span(a)) {
            Some(span) => (span.values(), span.is_straight()),
            None => (Interval::ALL, false),
        },
        Op::Power(p) => match node.exponent() {
            Some(exponent) => (
                functions::power(a, exponent),
                a.lo > 0.0 || (is_whole(p) && (p > 0.0 || a.hi < 0.0)),
            ),
            None => {
                let evaluated = unary(&Node::of(node.op), a).0;
                (evaluated.hull(functions::pow(a, node.exact)), false)
            }
        },
        _ => (Interval::ALL, false),
    }
}
