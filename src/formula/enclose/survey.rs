//! The range of every node of a formula on a box, and the branches that the box decides.

use super::rim::{LARGEST_SHARE, Rim, Values, Verdict};
use crate::formula::image::{Form, Image, compare, image};
use crate::formula::interval::{Interval, greater, lesser};
use crate::formula::node::{Id, Node, Uses};
use crate::formula::op::{Cut, Op, T, VARIABLES, Whole, is_odd};
use crate::formula::polar::{self, Rounding};

/// How many nodes may be enclosed again for one branch of an `if`. It keeps the cost linear.
const MAX_NARROWED: usize = 256;

/// How many operations deep an operand is searched to show that it is affine.
const AFFINE_DEPTH: usize = 8;

/// A pole within this relative distance of the bound in a guard is taken to lie on the guard.
const GUARD_MARGIN: f64 = 8.0 * f64::EPSILON;

/// A range that reaches further below 0 than this part of its top does not do so by rounding.
const MAX_UNDERSHOOT: f64 = 1e-9;

/// What is known of the nodes on one box. It is reused, so as not to allocate.
#[derive(Default)]
pub(super) struct Survey {
    pub ranges: Vec<Interval>,
    pub forms: Vec<Form>,
    /// Whether a claim about the rim was accepted.
    #[cfg(test)]
    pub trusts_rim: bool,
    rim: Rim,
    /// The ranges to restore after narrowing them for a branch.
    saved: Vec<Interval>,
    /// The narrowed ranges, a margin away from the guard.
    inside_guard: Vec<Interval>,
}

impl Survey {
    /// Surveys `nodes` on the box `over`, and returns the range of the last.
    pub fn run(&mut self, nodes: &[Node], over: [Interval; VARIABLES]) -> Interval {
        self.ranges.clear();
        self.forms.clear();
        self.rim.clear();
        #[cfg(test)]
        (self.trusts_rim = false);
        let mut pass = Pass {
            nodes,
            over,
            known: self,
        };
        for node in nodes {
            let Image { mut range, form } = pass.image(node, None);
            if node.op == Op::If && form == Form::Singular && !range.is_empty() {
                range = pass.branch(node, true).hull(pass.branch(node, false));
            }
            pass.known.ranges.push(range);
            pass.known.forms.push(form);
        }
        pass.without_undershoot(nodes.len() - 1)
    }
}

/// The sign that a divisor has on a box.
#[derive(Clone, Copy)]
enum Sign {
    Positive,
    Negative,
}

impl Sign {
    const BOTH: [Self; 2] = [Self::Positive, Self::Negative];

    /// Mirrors a range, if need be, so that this sign becomes the positive one.
    fn oriented(self, range: Interval) -> Interval {
        match self {
            Self::Positive => range,
            Self::Negative => -range,
        }
    }

    fn verdict(self, range: Interval) -> Verdict {
        match self.oriented(range) {
            range if range.is_empty() || range.lo < 0.0 => Verdict::Open,
            range if range.lo.is_sign_positive() => Verdict::Holds,
            _ => Verdict::HoldsExceptOnTies,
        }
    }
}

/// The position of the argument at whose zeros `op` goes to an infinity of the argument's sign.
fn divisor_position(op: Op) -> Option<usize> {
    match op {
        Op::Div => Some(1),
        Op::Power(p) if p < 0.0 && is_odd(p) => Some(0),
        _ => None,
    }
}

/// The comparison `lesser` ≤ `greater` that holds in a branch, and the nodes to enclose again.
#[derive(Clone, Copy)]
struct Guard {
    lesser: Id,
    greater: Id,
    first: Id,
    branch: Id,
}

struct Pass<'a> {
    nodes: &'a [Node],
    over: [Interval; VARIABLES],
    known: &'a mut Survey,
}

impl Pass<'_> {
    fn accepts(&mut self, about: &[Id], claim: impl Fn(&[Interval], Values) -> Verdict) -> bool {
        let is_accepted = self.known.rim.accepts(self.nodes, self.over, about, claim);
        #[cfg(test)]
        (self.known.trusts_rim |= is_accepted);
        is_accepted
    }

    #[inline(always)]
    fn arguments(&self, node: &Node) -> [Interval; 3] {
        let ([a, b, c], ranges) = (node.args, &self.known.ranges);
        [ranges[a], ranges[b], ranges[c]]
    }

    /// The image of a node. The `sign` of its divisor may be known from elsewhere.
    #[inline(always)]
    fn image(&mut self, node: &Node, sign: Option<Sign>) -> Image {
        let args = match node.op {
            Op::Number(_) => return Image::new(node.exact, Form::Regular),
            Op::Variable(axis) => return Image::new(self.over[axis], Form::Regular),
            _ => self.arguments(node),
        };
        let plain = image(node, args);
        if plain.form != Form::Singular || plain.range.is_empty() {
            return plain;
        }
        self.image_inside_rim(node, sign).unwrap_or(plain)
    }

    /// The image of a singular node, if its jump or its pole lies on the rim.
    fn image_inside_rim(&mut self, node: &Node, sign: Option<Sign>) -> Option<Image> {
        let ([i, j, _], mut args) = (node.args, self.arguments(node));
        match (node.op, divisor_position(node.op)) {
            (Op::Angle(cut), _) => Some(self.angle(cut, node.exact, i, j)),
            (Op::Whole(rule), _) => self.whole_number(rule, i),
            (op, _) if op.is_comparison() => self.outcome(op, i, j).map(Image::decided),
            (_, Some(k)) if args[k].has_both_signs() => {
                let sign = sign.or_else(|| self.sign(node.args[k]))?;
                args[k] = sign.oriented(sign.oriented(args[k]).positive_part());
                Some(image(node, args))
            }
            _ => None,
        }
    }

    /// The outcome of a comparison whose jump lies on the rim.
    fn outcome(&mut self, op: Op, i: Id, j: Id) -> Option<bool> {
        // Affine operands tie only on a line or a plane, which has no measure.
        let ties_are_thin = self.is_affine(i, AFFINE_DEPTH) && self.is_affine(j, AFFINE_DEPTH);
        [true, false].into_iter().find(|&claimed| {
            self.accepts(&[i, j], |ranges, _| {
                match compare(op, ranges[i], ranges[j]).filter(|found| found.is_true == claimed) {
                    Some(found) if !found.except_on_ties => Verdict::Holds,
                    Some(_) if ties_are_thin => Verdict::HoldsExceptOnTies,
                    _ => Verdict::Open,
                }
            })
        })
    }

    /// The image of a rounding of node `i` whose jumps lie on the rim.
    fn whole_number(&mut self, rule: Whole, i: Id) -> Option<Image> {
        let claimed = rule.of(self.known.ranges[i].middle());
        let ties_are_thin = self.is_affine(i, AFFINE_DEPTH);
        let holds = |lo: f64, hi: f64| rule.of(lo) == claimed && rule.of(hi) == claimed;
        let is_accepted = self.accepts(&[i], |ranges, _| match ranges[i] {
            a if holds(a.lo, a.hi) => Verdict::Holds,
            a if ties_are_thin && holds(a.lo.next_up(), a.hi.next_down()) => {
                Verdict::HoldsExceptOnTies
            }
            _ => Verdict::Open,
        });
        is_accepted.then(|| Image::new(Interval::point(claimed), Form::Constant))
    }

    /// Whether a node is plainly affine in space on the box, looking `depth` operations deep.
    fn is_affine(&self, id: Id, depth: usize) -> bool {
        let node = &self.nodes[id];
        let fixed = |k: usize| !self.nodes[node.args[k]].uses.any(Uses::SPACE);
        let affine = |k: usize| depth > 0 && self.is_affine(node.args[k], depth - 1);
        match node.op {
            _ if !node.uses.any(Uses::SPACE) => true,
            Op::Variable(_) => true,
            Op::Neg => affine(0),
            Op::Abs => {
                let range = self.known.ranges[node.args[0]];
                (-range.lo).min(range.hi) <= MAX_UNDERSHOOT * range.magnitude() && affine(0)
            }
            Op::Add | Op::Sub => affine(0) && affine(1),
            Op::Mul | Op::Div if fixed(1) => affine(0),
            Op::Mul => fixed(0) && affine(1),
            _ => false,
        }
    }

    fn vanishes_only_on_a_line(&mut self, id: Id) -> bool {
        let is_line = (!self.nodes[id].uses.any(Uses::T) || self.over[T].width() == 0.0)
            && self.is_affine(id, AFFINE_DEPTH)
            && self.known.rim.has_nonzero_value(self.nodes, self.over, id);
        #[cfg(test)]
        (self.known.trusts_rim |= is_line);
        is_line
    }

    /// The sign of a divisor whose zeros lie on the rim.
    fn sign(&mut self, id: Id) -> Option<Sign> {
        let mut signs = Sign::BOTH.into_iter();
        signs.find(|sign| self.accepts(&[id], |ranges, _| sign.verdict(ranges[id])))
    }

    /// The range of a node, cut off at 0 if it changes sign only on the rim. So a reaction such
    /// as `sin(pi*x/3)` on [0, 3] is not negative.
    fn without_undershoot(&mut self, id: Id) -> Interval {
        let range = self.known.ranges[id];
        let is_slight = range.lo < 0.0 && -range.lo <= MAX_UNDERSHOOT * range.hi.min(f64::MAX);
        let is_not_negative = |ranges: &[Interval], _| match ranges[id].lo >= 0.0 {
            true => Verdict::Holds,
            false => Verdict::Open,
        };
        if is_slight && self.accepts(&[id], is_not_negative) {
            range.positive_part()
        } else {
            range
        }
    }

    /// The image of an angle, without the parts that only the rim of the box meets.
    fn angle(&mut self, cut: Cut, at: Interval, i: Id, j: Id) -> Image {
        let (y, x) = (self.known.ranges[i], self.known.ranges[j]);
        let mut parts = polar::parts(cut, at, y, x, Rounding::Outward);
        // On the line y = 0, the sign of y does not tell π from −π. That line has no area.
        if cut.by_sign && y.contains(0.0) && self.vanishes_only_on_a_line(i) {
            parts[polar::NEGATIVE_AXIS].fill(Interval::EMPTY);
        }
        // The evaluated parts are the same for every claim.
        let evaluated = std::cell::OnceCell::new();
        for (k, part) in parts.iter_mut().enumerate() {
            let is_missed = |ranges: &[Interval], values| {
                let parts = |at, rounding| polar::parts(cut, at, ranges[i], ranges[j], rounding);
                let part = match values {
                    Values::Evaluated => evaluated
                        .get_or_init(|| parts(Interval::point(cut.at), Rounding::Nearest))[k],
                    Values::Exact => parts(at, Rounding::Outward)[k],
                };
                match part {
                    _ if part.is_empty() => Verdict::Holds,
                    _ if part.width() == 0.0 => Verdict::HoldsExceptOnTies,
                    _ => Verdict::Open,
                }
            };
            if !part.is_empty() && self.accepts(&[i, j], is_missed) {
                *part = Interval::EMPTY;
            }
        }
        Image::regular_if(polar::join(parts, y, x))
    }

    /// The range of one branch of an undecided `if`, on the part of the box where it is taken.
    /// So a guard keeps a pole out, as in `if(r < 1, exp(1/(r^2 - 1)), 0)`.
    fn branch(&mut self, node: &Node, taken: bool) -> Interval {
        let condition = &self.nodes[node.args[0]];
        let branch = node.args[if taken { 1 } else { 2 }];
        let [left, right, _] = condition.args;
        let [lesser, greater] = if taken { [left, right] } else { [right, left] };
        let is_variable = |&id: &Id| self.nodes[id].number().is_none();
        let first = [left, right].into_iter().filter(is_variable).min();
        let is_order = matches!(condition.op, Op::Less | Op::LessEqual);
        let is_near = |&first: &Id| is_order && (first..first + MAX_NARROWED).contains(&branch);
        let Some(first) = first.filter(is_near) else {
            return self.known.ranges[branch];
        };
        let guard = Guard {
            lesser,
            greater,
            first,
            branch,
        };
        self.known.inside_guard.clear();
        let range = self.narrowed(guard, 0.0);
        // Rounding may put a pole on the wrong side of its guard, as in R^2 - r^2 for r ≤ R. The
        // signs of the divisors are then taken from just inside. Their sizes are not, so a branch
        // such as 1/(R - r) stays unbounded.
        let (a, b) = (self.known.ranges[lesser], self.known.ranges[greater]);
        let bound = if a.width() < b.width() { a } else { b };
        let margin = (GUARD_MARGIN * bound.magnitude()).max(f64::MIN_POSITIVE);
        if range.magnitude().is_finite() || margin >= LARGEST_SHARE * a.width().max(b.width()) {
            return range;
        }
        self.narrowed(guard, margin);
        self.narrowed(guard, 0.0)
    }

    /// The range of a branch where its guard holds by at least `margin`. A positive margin records
    /// the ranges on the way, and the next call takes the signs of its divisors from them.
    fn narrowed(&mut self, guard: Guard, margin: f64) -> Interval {
        let Guard { first, branch, .. } = guard;
        let Survey { ranges, saved, .. } = &mut *self.known;
        let (mut floor, mut ceiling) = (ranges[guard.lesser].lo, ranges[guard.greater].hi);
        if margin > 0.0 {
            (floor, ceiling) = (floor + margin, ceiling - margin);
        }
        saved.clear();
        saved.extend_from_slice(&ranges[first..=branch]);
        for id in first..=branch {
            let (node, mut range) = (&self.nodes[id], self.known.ranges[id]);
            let changed =
                |&id: &Id| id >= first && self.known.ranges[id] != self.known.saved[id - first];
            if node.arguments().iter().any(changed) {
                let narrowed = self.image(node, self.sign_inside_guard(node, first));
                range = match margin > 0.0 {
                    true => narrowed.range,
                    false => narrowed.range.clip(range.lo, range.hi),
                };
            }
            if node.number().is_none() && !range.is_empty() {
                if id == guard.lesser {
                    range = Interval::new(lesser(range.lo, ceiling), lesser(range.hi, ceiling));
                }
                if id == guard.greater {
                    range = Interval::new(greater(range.lo, floor), greater(range.hi, floor));
                }
            }
            self.known.ranges[id] = range;
        }
        let known = &mut *self.known;
        let range = known.ranges[branch];
        if margin > 0.0 {
            (known.inside_guard).extend_from_slice(&known.ranges[first..=branch]);
        }
        known.ranges[first..=branch].copy_from_slice(&known.saved);
        range
    }

    fn sign_inside_guard(&self, node: &Node, first: Id) -> Option<Sign> {
        let divisor = node.args[divisor_position(node.op)?];
        let range = *self.known.inside_guard.get(divisor.checked_sub(first)?)?;
        (Sign::BOTH.into_iter()).find(|sign| sign.verdict(range) == Verdict::Holds)
    }
}
