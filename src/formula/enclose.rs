//! Splits a formula on a box into a smooth part with bounded Taylor coefficients and a rough rest.

use std::cell::RefCell;

use super::graph::{Id, Node, Op, Uses};
use super::interval::{Interval, is_whole};
use super::range::{Form, Survey, unary};
use super::series::{self, MAX_ORDER, Series, ZERO, compose, from_terms, times};

/// On the box, f = s + e with |e| ≤ `rough`, and |(d/dσ)ⁱ s(p + σd)| / i! ≤ `taylor[i]` at σ = 0,
/// for every point p of the box, every direction d within reach and 1 ≤ i ≤ order.
///
/// Entries may be infinite but are never NaN. Nothing is promised for points where f is NaN, nor
/// for a set that has no area (or length) within the box.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Enclosure {
    /// The range of f; empty if f has no value on the box.
    pub range: Interval,
    pub rough: f64,
    /// An evaluated value lies within this of `range`, and within `rough` plus this of s.
    /// For now it is only an estimate: one rounding of each intermediate value.
    #[allow(dead_code)]
    pub rounding: f64,
    /// Entry 0 bounds |s|. Those past the order are infinite unless s is constant along d.
    pub taylor: [f64; MAX_ORDER + 1],
}

thread_local! {
    static SCRATCH: RefCell<(Survey, Vec<Jet>)> = RefCell::default();
}

pub(super) fn range(nodes: &[Node], over: [Interval; 3]) -> Interval {
    SCRATCH.with_borrow_mut(|(survey, _)| survey.run(nodes, over))
}

pub(super) fn enclose(
    nodes: &[Node],
    over: [Interval; 3],
    reach: [f64; 3],
    order: usize,
) -> Enclosure {
    SCRATCH.with_borrow_mut(|(survey, jets)| {
        survey.run(nodes, over);
        jets.clear();
        for id in 0..nodes.len() {
            let jet = Expansion {
                nodes,
                survey,
                jets,
                reach,
                order,
            }
            .jet(id);
            jets.push(jet);
        }
        let jet = jets[nodes.len() - 1];
        let mut taylor = jet.with_value();
        if jet.taylor != ZERO {
            taylor[order + 1..].fill(f64::INFINITY);
        }
        Enclosure {
            range: jet.range,
            rough: jet.rough,
            rounding: (survey.ranges.iter().map(|range| range.magnitude()))
                .filter(|size| size.is_finite())
                .map(|size| f64::EPSILON * size)
                .sum(),
            taylor,
        }
    })
}

/// The enclosure of one node.
#[derive(Clone, Copy)]
struct Jet {
    range: Interval,
    /// The range of the smooth part.
    core: Interval,
    rough: f64,
    /// Without the constant term.
    taylor: Series,
}

impl Jet {
    /// A function that is constant along the directions, whatever it does across them.
    fn still(range: Interval) -> Self {
        Self {
            range,
            core: range,
            rough: 0.0,
            taylor: ZERO,
        }
    }

    /// A function of which only the range is known.
    fn rough(range: Interval) -> Self {
        Self {
            range,
            core: Interval::point(range.middle()),
            rough: 0.5 * range.width(),
            taylor: ZERO,
        }
    }

    fn smooth(range: Interval, taylor: Series) -> Self {
        Self {
            range,
            core: range,
            rough: 0.0,
            taylor,
        }
    }

    /// Keeps the split into s and e only if it says more than the range alone.
    fn split(range: Interval, core: Interval, rough: f64, taylor: Series) -> Self {
        if rough == 0.0 {
            Self::smooth(range, taylor)
        } else if rough < 0.5 * range.width() && !core.is_empty() {
            Self {
                range,
                core,
                rough,
                taylor,
            }
        } else {
            Self::rough(range)
        }
    }

    fn is_still(&self) -> bool {
        self.rough == 0.0 && self.taylor == ZERO
    }

    fn with_value(&self) -> Series {
        let mut series = self.taylor;
        series[0] = self.core.magnitude();
        series
    }
}

/// Derives the jet of a node from those of the nodes before it.
struct Expansion<'a> {
    nodes: &'a [Node],
    survey: &'a Survey,
    jets: &'a [Jet],
    reach: [f64; 3],
    order: usize,
}

impl Expansion<'_> {
    fn jet(&self, id: Id) -> Jet {
        let (node, range) = (&self.nodes[id], self.survey.ranges[id]);
        if let Op::Variable(axis) = node.op {
            return Jet::smooth(range, from_terms(1, |_| self.reach[axis]));
        }
        if range.is_empty() || !node.uses.any(Uses::moved_by(self.reach)) {
            return Jet::still(range);
        }
        let form = self.survey.forms[id];
        if node.arguments().iter().all(|&id| self.jets[id].is_still()) {
            // A still zero can change its sign, as 0*t does, and these operations would show it.
            let shows_sign = matches!(node.op, Op::Angle(_) | Op::Div | Op::Pow | Op::Power(..0.0));
            return if shows_sign && form == Form::Singular {
                Jet::rough(range)
            } else {
                Jet::still(range)
            };
        }
        let [a, b, c] = node.args.map(|id| &self.jets[id]);
        match (form, node.op) {
            (Form::Constant, _) => Jet::still(range),
            (Form::Follows(_), Op::Abs) if a.range.lo < 0.0 => Jet {
                range,
                core: -a.core,
                ..*a
            },
            (Form::Follows(id), _) => Jet {
                range,
                ..self.jets[id]
            },
            (Form::Regular, _) => self.regular(id, range, a, b),
            // Along any one direction, the same branch is taken throughout.
            (_, Op::If) if a.is_still() => {
                let taylor = from_terms(self.order, |k| b.taylor[k].max(c.taylor[k]));
                Jet::split(range, b.core.hull(c.core), b.rough.max(c.rough), taylor)
            }
            (_, Op::Div) if b.is_still() => self.product(range, a, &Jet::still(b.range.recip())),
            (_, Op::Pow) if a.is_still() => self.vanishing_base(range, a.range, b),
            _ => Jet::rough(range),
        }
    }

    fn regular(&self, id: Id, range: Interval, a: &Jet, b: &Jet) -> Jet {
        if let Some(jet) = self.radial(id, range) {
            return jet;
        }
        let sum = |core| {
            Jet::split(
                range,
                core,
                a.rough + b.rough,
                std::array::from_fn(|k| a.taylor[k] + b.taylor[k]),
            )
        };
        match self.nodes[id].op {
            Op::Neg => Jet {
                range,
                core: -a.core,
                ..*a
            },
            Op::Add => sum(a.core + b.core),
            Op::Sub => sum(a.core - b.core),
            Op::Mul => self.product(range, a, b),
            Op::Div => self.product(
                range,
                a,
                &self.function(Op::Power(-1.0), b.range.recip(), b),
            ),
            Op::Pow => {
                let ln = self.function(Op::Ln, unary(Op::Ln, a.range).0, a);
                self.function(Op::Exp, range, &self.product(ln.range * b.range, &ln, b))
            }
            // The angle is the imaginary part of ln(x + iy).
            Op::Angle(_) if a.rough + b.rough == 0.0 => {
                let radius = a.range.mignitude().hypot(b.range.mignitude());
                self.of_complex(range, &series::logarithm(radius, self.order), a, b)
            }
            Op::Angle(_) | Op::Hypot => Jet::rough(range),
            op => self.function(op, range, a),
        }
    }

    /// With a = s + e and b = s' + e', ab = ss' + (eb + se').
    fn product(&self, range: Interval, a: &Jet, b: &Jet) -> Jet {
        let rough = times(a.rough, b.range.magnitude()) + times(a.core.magnitude(), b.rough);
        let mut taylor = series::product(&a.with_value(), &b.with_value(), self.order);
        taylor[0] = 0.0;
        Jet::split(range, a.core * b.core, rough, taylor)
    }

    /// g(s + e) is g(s) and a rest of at most |e| max |g'|, for g analytic on the range of `a`.
    fn function(&self, g: Op, range: Interval, a: &Jet) -> Jet {
        if a.is_still() {
            return Jet::still(range);
        }
        let (mut core, mut rough) = (range, 0.0);
        if a.rough > 0.0 {
            let between = a.core.hull(a.range);
            if !unary(g, between).1 {
                return Jet::rough(range);
            }
            core = unary(g, a.core).0;
            rough = times(a.rough, series::derivatives(g, between, 1)[1]);
        }
        let outer = series::derivatives(g, a.core, self.order);
        Jet::split(range, core, rough, compose(&outer, &a.taylor, self.order))
    }

    /// aᵇ for a still base that may be 0, as in x^(1 + t). Its k-th derivative in b is aᵇ lnᵏa,
    /// and |aᵇ lnᵏa| ≤ (k / eb)ᵏ for a ≤ 1.
    fn vanishing_base(&self, range: Interval, base: Interval, b: &Jet) -> Jet {
        if base.lo < 0.0 || b.range.lo <= 0.0 || b.rough > 0.0 {
            return Jet::rough(range);
        }
        let mut factorial = 1.0;
        let outer = from_terms(self.order, |k| {
            factorial *= k as f64;
            let below_one = (k as f64 / (std::f64::consts::E * b.range.lo)).powi(k as i32);
            below_one.max(times(range.hi, base.hi.max(1.0).ln().powi(k as i32))) / factorial
        });
        Jet::smooth(range, compose(&outer, &b.taylor, self.order))
    }

    /// A power of the distance |x + iy|, however it is written. Composing it from squares, a sum and
    /// a root would lose a factor of about two with each order.
    fn radial(&self, id: Id, range: Interval) -> Option<Jet> {
        let (mut node, mut p) = (&self.nodes[id], 1.0);
        for _ in 0..2 {
            if let Op::Power(exponent) = node.op {
                (node, p) = (&self.nodes[node.args[0]], p * exponent);
            }
        }
        let [mut x, mut y, _] = node.args;
        let is_power = matches!(self.nodes[id].op, Op::Power(_));
        let is_square = |id: Id| self.nodes[id].op == Op::Power(2.0);
        match node.op {
            Op::Hypot => {}
            Op::Add if is_power && is_square(x) && is_square(y) => {
                (x, y, p) = (self.nodes[x].args[0], self.nodes[y].args[0], 2.0 * p);
            }
            _ => return None,
        }
        let (x, y) = (&self.jets[x], &self.jets[y]);
        let (across, up) = (x.range.abs(), y.range.abs());
        let radius = Interval::new(across.lo.hypot(up.lo), across.hi.hypot(up.hi));
        let is_polynomial = p > 0.0 && is_whole(0.5 * p);
        ((radius.lo > 0.0 || is_polynomial) && x.rough + y.rough == 0.0)
            .then(|| self.of_complex(range, &series::radial_power(p, radius, self.order), x, y))
    }

    /// A function of x + iy with the majorant `outer`, for smooth x and y.
    fn of_complex(&self, range: Interval, outer: &Series, x: &Jet, y: &Jet) -> Jet {
        let inner = from_terms(self.order, |k| match (x.taylor[k], y.taylor[k]) {
            (0.0, only) | (only, 0.0) => only,
            (x, y) => x.hypot(y),
        });
        Jet::smooth(range, compose(outer, &inner, self.order))
    }
}
