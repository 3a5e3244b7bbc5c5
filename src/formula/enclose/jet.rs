//! Splits each node on a box into a smooth part with bounded Taylor coefficients and a rough rest.

use std::cell::Cell;

use super::rounding::exponent_effect;
use super::series::{self, INVERSE_FACTORIALS, Outer, Series, ZERO, from_terms};
use super::survey::Survey;
use crate::formula::directed::{add_up, padded, times};
use crate::formula::functions::{SUBNORMAL_ERROR, hypot};
use crate::formula::image::{Form, unary};
use crate::formula::interval::Interval;
use crate::formula::node::{Exponent, Id, Node, Uses};
use crate::formula::op::{Op, VARIABLES, is_whole};
use crate::formula::table::Line;

/// If the far side of a kink takes up less than this part of the range, the kink is left to the
/// rough part. So a kink that lies on the rim, up to rounding, keeps the rest smooth.
const SLIGHT_KINK: f64 = 1e-6;

/// The range alone gives a rough part of half its width. Products often tie with that, so the
/// limit is a little lower, and rounding does not decide between the two.
const MAX_ROUGH_SHARE: f64 = 0.499_999_999;

/// The enclosure of one node.
#[derive(Clone, Copy)]
pub(super) struct Jet {
    range: Interval,
    /// The range of the smooth part.
    smooth_range: Interval,
    pub rough: f64,
    /// Without the constant term.
    pub taylor: Series,
}

impl Jet {
    /// A function that is constant along the directions, whatever it does across them.
    #[inline(always)]
    pub fn constant(range: Interval) -> Self {
        Self::smooth(range, ZERO)
    }

    /// A function of which only the range is known.
    fn rough(range: Interval) -> Self {
        Self {
            range,
            smooth_range: Interval::point(range.middle()),
            // Users compare this with half the width, so it must not be an ulp less.
            rough: range.distance_from(range.middle()).max(0.5 * range.width()),
            taylor: ZERO,
        }
    }

    #[inline(always)]
    fn smooth(range: Interval, taylor: Series) -> Self {
        Self {
            range,
            smooth_range: range,
            rough: 0.0,
            taylor,
        }
    }

    /// Keeps the split into s and e only if it says more than the range alone.
    #[inline(always)]
    fn split(range: Interval, smooth_range: Interval, rough: f64, taylor: Series) -> Self {
        if rough == 0.0 {
            Self::smooth(range, taylor)
        } else if rough < MAX_ROUGH_SHARE * range.width() && !smooth_range.is_empty() {
            Self {
                range,
                smooth_range,
                rough,
                taylor,
            }
        } else {
            Self::rough(range)
        }
    }

    fn negated(&self, range: Interval) -> Self {
        Self {
            range,
            smooth_range: -self.smooth_range,
            ..*self
        }
    }

    /// A function with this `range` that differs from this one by at most `difference`.
    fn perturbed(&self, range: Interval, difference: f64) -> Self {
        let rough = add_up(self.rough, difference);
        Self::split(range, self.smooth_range, rough, self.taylor)
    }

    /// A function of this one that stays near a `line` on its range.
    fn along(&self, range: Interval, line: Line) -> Self {
        let slope = line.slope.magnitude();
        let rough = add_up(padded(times(slope, self.rough), 1), line.rest);
        let taylor = series::scaled(&self.taylor, slope);
        Self::split(range, line.on(self.smooth_range), rough, taylor)
    }

    /// Falls back on the range if the series has overflowed. An infinite term would spoil every
    /// sum that it enters, and a finite range does not.
    #[inline(always)]
    pub fn replace_overflow(&mut self, order: usize) {
        if self.taylor[order].is_infinite() && self.range.magnitude().is_finite() {
            *self = Self::rough(self.range);
        }
    }

    #[inline(always)]
    fn is_constant(&self) -> bool {
        self.rough == 0.0 && series::is_zero(&self.taylor)
    }

    /// Whether every number in the range is within `rough` of the smooth part.
    #[inline]
    pub fn is_all_rough(&self) -> bool {
        self.rough > 0.0 && (self.range - self.smooth_range).magnitude() <= self.rough
    }

    pub fn with_value(&self) -> Series {
        let mut series = self.taylor;
        series[0] = self.smooth_range.magnitude();
        series
    }
}

/// Derives the jet of a node from those of the nodes before it.
pub(super) struct Expansion<'a> {
    pub nodes: &'a [Node],
    pub survey: &'a Survey,
    pub jets: &'a [Jet],
    pub reach: [f64; VARIABLES],
    pub order: usize,
    /// See [`Enclosure::is_termwise`](super::Enclosure::is_termwise).
    pub is_termwise: &'a Cell<bool>,
}

impl Expansion<'_> {
    #[inline(always)]
    pub fn jet(&self, id: Id) -> Jet {
        let (node, range) = (&self.nodes[id], self.survey.ranges[id]);
        if let Op::Variable(axis) = node.op {
            return Jet::smooth(range, from_terms(1, |_| self.reach[axis].abs()));
        }
        if range.is_empty() || !node.uses.any(Uses::moved_by(self.reach)) {
            return Jet::constant(range);
        }
        let form = self.survey.forms[id];
        if (node.arguments().iter()).all(|&id| self.jets[id].is_constant()) {
            // A constant zero can change its sign, as 0*t does, and these operations would show it.
            let shows_sign = matches!(node.op, Op::Angle(_) | Op::Div | Op::Pow | Op::Power(..0.0));
            return if shows_sign && form == Form::Singular {
                Jet::rough(range)
            } else {
                Jet::constant(range)
            };
        }
        let [a, b, c] = node.args;
        let (a, b, c) = (&self.jets[a], &self.jets[b], &self.jets[c]);
        match (form, node.op) {
            (Form::Constant, _) => Jet::constant(range),
            (Form::Follows(_), Op::Abs) if a.range.lo < 0.0 => a.negated(range),
            (Form::Follows(position), _) => Jet {
                range,
                ..self.jets[node.args[position]]
            },
            (_, Op::Table) => match node
                .table
                .as_ref()
                .and_then(|table| table.span(a.range).line())
            {
                Some(line) => a.along(range, line),
                None => Jet::rough(range),
            },
            (Form::Regular, _) => self.regular(id, range, a, b),
            // Along any one direction, the same branch is taken throughout.
            (_, Op::If) if a.is_constant() => {
                let taylor = from_terms(self.order, |k| b.taylor[k].max(c.taylor[k]));
                let smooth_range = b.smooth_range.hull(c.smooth_range);
                Jet::split(range, smooth_range, b.rough.max(c.rough), taylor)
            }
            (_, Op::Div) if b.is_constant() => {
                self.product(range, a, &Jet::constant(Interval::point(1.0) / b.range))
            }
            (_, Op::Pow) if a.is_constant() => self.vanishing_base(range, a.range, b),
            (_, Op::Abs) => kink(Op::Max, range, a, &a.negated(-a.range)),
            (_, Op::Min | Op::Max) => kink(node.op, range, a, b),
            _ => Jet::rough(range),
        }
    }

    #[inline(always)]
    fn regular(&self, id: Id, range: Interval, a: &Jet, b: &Jet) -> Jet {
        let node = &self.nodes[id];
        if matches!(node.op, Op::Power(_) | Op::Hypot)
            && let Some(jet) = self.radial(id, range)
        {
            return jet;
        }
        match node.op {
            Op::Neg => a.negated(range),
            Op::Add => sum(range, a, b, b.smooth_range),
            Op::Sub => sum(range, a, b, -b.smooth_range),
            Op::Mul => self.product(range, a, b),
            Op::Div => {
                let range_of_reciprocal = Interval::point(1.0) / b.range;
                let reciprocal = self.function(&Node::of(Op::Power(-1.0)), range_of_reciprocal, b);
                self.product(range, a, &reciprocal)
            }
            Op::Pow => {
                let ln = Node::of(Op::Ln);
                let ln = self.function(&ln, unary(&ln, a.range).0, a);
                let exponent = self.product(ln.range * b.range, &ln, b);
                self.function(&Node::of(Op::Exp), range, &exponent)
            }
            // An exponent that only rounds to a whole number is that number, and a small rest.
            Op::Power(p) if is_whole(p) && node.exact.lo < node.exact.hi => {
                let rest = node.exponent().map_or(f64::INFINITY, |exponent| {
                    exponent_effect(exponent, a.range, range)
                });
                let whole = self.function(&Node::of(node.op), range, a);
                whole.perturbed(range, rest)
            }
            // The angle is the imaginary part of ln(x + iy).
            Op::Angle(_) if a.rough + b.rough == 0.0 => {
                let radius = hypot(a.range, b.range).lo;
                self.of_complex(range, &series::logarithm(radius, self.order), a, b)
            }
            Op::Angle(_) | Op::Hypot => Jet::rough(range),
            _ => self.function(node, range, a),
        }
    }

    /// With a = s + e and b = s' + e', ab = ss' + (eb + se').
    #[inline(always)]
    fn product(&self, range: Interval, a: &Jet, b: &Jet) -> Jet {
        let mut taylor = match (series::is_zero(&a.taylor), series::is_zero(&b.taylor)) {
            (true, _) => series::scaled(&b.taylor, a.smooth_range.magnitude()),
            (_, true) => series::scaled(&a.taylor, b.smooth_range.magnitude()),
            _ => series::product(&a.with_value(), &b.with_value(), self.order),
        };
        taylor[0] = 0.0;
        if a.rough + b.rough == 0.0 {
            return Jet::smooth(range, taylor);
        }
        let rough =
            times(a.rough, b.range.magnitude()) + times(a.smooth_range.magnitude(), b.rough);
        let smooth_range = a.smooth_range * b.smooth_range;
        Jet::split(range, smooth_range, padded(rough, 3), taylor)
    }

    /// g(s + e) is g(s) and a rest of at most |e| max |g'|, for g analytic on the range of `a`.
    fn function(&self, g: &Node, range: Interval, a: &Jet) -> Jet {
        if a.is_constant() {
            return Jet::constant(range);
        }
        let (mut smooth_range, mut rough) = (range, 0.0);
        if a.rough > 0.0 {
            let between = a.smooth_range.hull(a.range);
            let (values, is_analytic) = unary(g, between);
            if !is_analytic {
                return Jet::rough(range);
            }
            smooth_range = unary(g, a.smooth_range).0;
            rough = series::of_function(g, between, values, 1).change(a.rough);
        }
        let taylor = match series::is_zero(&a.taylor) {
            true => ZERO,
            false => series::of_function(g, a.smooth_range, smooth_range, self.order)
                .compose(&a.taylor, self.order),
        };
        Jet::split(range, smooth_range, rough, taylor)
    }

    /// aᵇ for a constant base that may be 0, as in x^(1 + t). Its k-th derivative in b is aᵇ lnᵏa,
    /// and |aᵇ lnᵏa| ≤ (k / eb)ᵏ for a ≤ 1.
    fn vanishing_base(&self, range: Interval, base: Interval, b: &Jet) -> Jet {
        if base.lo < 0.0 || b.range.lo <= 0.0 || b.rough > 0.0 {
            return Jet::rough(range);
        }
        let outer = from_terms(self.order, |k| {
            let below_one = (k as f64 / std::f64::consts::E / b.range.lo).powi(k as i32);
            let above_one = times(range.hi, base.hi.max(1.0).ln().powi(k as i32));
            times(
                above_one.max(below_one + f64::MIN_POSITIVE),
                INVERSE_FACTORIALS[k],
            )
        });
        Jet::smooth(range, Outer::unscaled(outer).compose(&b.taylor, self.order))
    }

    /// A power of the distance |x + iy|, however it is written. Composing it from squares, a sum and
    /// a root would lose a factor of about two with each order.
    fn radial(&self, id: Id, range: Interval) -> Option<Jet> {
        let is_power = matches!(self.nodes[id].op, Op::Power(_));
        let (mut node, mut exponents) = (&self.nodes[id], [None; 2]);
        for exponent in &mut exponents {
            if let Op::Power(_) = node.op {
                (*exponent, node) = (Some(node.exact), &self.nodes[node.args[0]]);
            }
        }
        let is_square = |id: Id| {
            self.nodes[id].exact == Interval::point(2.0) && self.nodes[id].op == Op::Power(2.0)
        };
        let ([x, y], innermost) = match (node.op, node.args) {
            (Op::Hypot, [x, y, _]) => ([x, y], 1.0),
            (Op::Add, [x, y, _]) if is_power && is_square(x) && is_square(y) => {
                ([x, y].map(|id| self.nodes[id].args[0]), 2.0)
            }
            _ => return None,
        };
        let (x, y) = (&self.jets[x], &self.jets[y]);
        if x.rough + y.rough > 0.0 {
            return None;
        }
        let p = (exponents.into_iter().flatten()).fold(Interval::point(innermost), |p, q| p * q);
        // The product may round to either side of a whole number, as in (r^(2/3))^3.
        let whole = p.middle().round();
        let exponent = Exponent::new(if p.contains(whole) { whole } else { p.middle() }, p)?;
        let outer = series::radial_power(exponent, hypot(x.range, y.range), self.order)?;
        Some(self.of_complex(range, &outer, x, y))
    }

    /// A function of x + iy with the majorant `outer`, for smooth x and y.
    fn of_complex(&self, range: Interval, outer: &Outer, x: &Jet, y: &Jet) -> Jet {
        self.is_termwise.set(false);
        let inner = from_terms(self.order, |k| match (x.taylor[k], y.taylor[k]) {
            (0.0, only) | (only, 0.0) => only,
            (x, y) => x.hypot(y) + SUBNORMAL_ERROR,
        });
        Jet::smooth(range, outer.compose(&inner, self.order))
    }
}

/// a ± b, where `added` is the range of the smooth part of ±b.
#[inline(always)]
fn sum(range: Interval, a: &Jet, b: &Jet, added: Interval) -> Jet {
    let (mut smooth_range, mut rough) = (range, 0.0);
    if a.rough + b.rough > 0.0 {
        (smooth_range, rough) = (a.smooth_range + added, add_up(a.rough, b.rough));
    }
    Jet::split(
        range,
        smooth_range,
        rough,
        series::sum(&a.taylor, &b.taylor),
    )
}

/// The minimum or maximum of two functions whose ranges overlap.
fn kink(op: Op, range: Interval, a: &Jet, b: &Jet) -> Jet {
    let difference = a.range - b.range;
    let a_is_mostly_less = difference.hi < -difference.lo;
    let overlap = difference.hi.min(-difference.lo);
    if overlap < SLIGHT_KINK * range.width() {
        let mostly = if a_is_mostly_less == (op == Op::Min) {
            a
        } else {
            b
        };
        mostly.perturbed(range, overlap)
    } else {
        Jet::rough(range)
    }
}
