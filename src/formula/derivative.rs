//! The derivative of a formula in u, as more nodes of its graph.

use std::f64::consts::{FRAC_2_SQRT_PI, LOG2_E, LOG10_E};

use super::graph::Graph;
use super::node::{Id, Node, Uses};
use super::op::Op;

/// A factor in a derivative.
#[derive(Clone, Copy)]
struct Factor {
    id: Id,
    /// Whether it may be infinite where the formula is finite, as the slope of a root is at 0.
    is_steep: bool,
}

impl Factor {
    fn tame(id: Id) -> Self {
        Self {
            id,
            is_steep: false,
        }
    }

    fn steep(id: Id) -> Self {
        Self { id, is_steep: true }
    }
}

/// None stands for a derivative that is 0 everywhere.
type Slope = Option<Factor>;

pub(super) fn in_u(graph: &mut Graph, root: Id) -> Id {
    let mut slopes: Vec<Slope> = Vec::with_capacity(root + 1);
    let mut rules = Rules { graph };
    for id in 0..=root {
        let node = rules.graph[id].clone();
        let mut inner = [None; 3];
        for (slope, &argument) in inner.iter_mut().zip(node.arguments()) {
            *slope = slopes[argument];
        }
        let slope = node
            .uses
            .any(Uses::U)
            .then(|| rules.slope(id, &node, inner));
        let is_zero = |slope: &Factor| rules.graph[slope.id].exact_number() == Some(0.0);
        slopes.push(slope.flatten().filter(|slope| !is_zero(slope)));
    }
    rules.or_zero(slopes[root])
}

struct Rules<'a> {
    graph: &'a mut Graph,
}

impl Rules<'_> {
    /// The slope of the `node` at `id`, from those of its arguments.
    fn slope(&mut self, id: Id, node: &Node, [da, db, dc]: [Slope; 3]) -> Slope {
        let [a, b, _] = node.args;
        match node.op {
            Op::Variable(_) => Some(Factor::tame(self.graph.number(1.0))),
            Op::Neg => self.sum(Op::Sub, None, da),
            Op::Add | Op::Sub => self.sum(node.op, da, db),
            Op::Mul => self.combination(Op::Add, [(b, da), (a, db)]),
            Op::Div => self.quotient(id, b, da, db),
            Op::Pow => self.power(id, [a, b], da, db),
            Op::Hypot => {
                let numerator = self.combination(Op::Add, [(a, da), (b, db)]);
                self.over_radius(numerator, id, -1.0)
            }
            Op::Angle(_) => {
                let numerator = self.combination(Op::Sub, [(b, da), (a, db)]);
                let radius = self.graph.apply(Op::Hypot, &[a, b]);
                self.over_radius(numerator, radius, -2.0)
            }
            Op::Abs => {
                let (zero, negated) = (self.graph.number(0.0), self.sum(Op::Sub, None, da));
                let is_negative = self.graph.apply(Op::Less, &[a, zero]);
                self.choice(is_negative, negated, da)
            }
            Op::Min | Op::Max => {
                // A tie takes the flat side, so that `sqrt(max(0, u))` has a finite slope at 0.
                let relation = if da.is_some() {
                    Op::Less
                } else {
                    Op::LessEqual
                };
                let order = if node.op == Op::Min { [a, b] } else { [b, a] };
                let is_first = self.graph.apply(relation, &order);
                self.choice(is_first, da, db)
            }
            Op::If => self.choice(a, db, dc),
            _ => {
                let outer = self.outer(id, node)?;
                self.product(outer, da)
            }
        }
    }

    /// The derivative of a function of one argument. Jumps have none.
    fn outer(&mut self, id: Id, node: &Node) -> Slope {
        let a = node.args[0];
        Some(match node.op {
            Op::Sin => Factor::tame(self.graph.apply(Op::Cos, &[a])),
            Op::Cos => Factor::tame(self.scaled(-1.0, Op::Sin, a)),
            Op::Tan => Factor::tame(self.one_plus_square(id)),
            Op::Asin | Op::Acos => {
                let (gap, sign) = (
                    self.one_minus_square(a),
                    if node.op == Op::Asin { 1.0 } else { -1.0 },
                );
                Factor::steep(self.over_root(sign, gap))
            }
            Op::Atan => {
                let divisor = self.one_plus_square(a);
                Factor::tame(self.number_with(1.0, Op::Div, divisor))
            }
            Op::Sinh => Factor::steep(self.graph.apply(Op::Cosh, &[a])),
            Op::Cosh => Factor::steep(self.graph.apply(Op::Sinh, &[a])),
            Op::Tanh => Factor::tame(self.one_minus_square(id)),
            // It may overflow where the formula does not, as in `1/(1 + exp(u))`.
            Op::Exp => Factor::steep(id),
            Op::Ln => Factor::steep(self.number_with(1.0, Op::Div, a)),
            Op::Log2 => Factor::steep(self.number_with(LOG2_E, Op::Div, a)),
            Op::Log10 => Factor::steep(self.number_with(LOG10_E, Op::Div, a)),
            Op::Erf => Factor::tame(self.bell(FRAC_2_SQRT_PI, a)),
            Op::Erfc => Factor::tame(self.bell(-FRAC_2_SQRT_PI, a)),
            Op::Erfcx => {
                let product = self.graph.apply(Op::Mul, &[a, id]);
                let twice = self.number_with(2.0, Op::Mul, product);
                Factor::steep(self.number_with(-FRAC_2_SQRT_PI, Op::Add, twice))
            }
            Op::Asinh => {
                let radius = self.number_with(1.0, Op::Hypot, a);
                Factor::tame(self.number_with(1.0, Op::Div, radius))
            }
            Op::Acosh => {
                let gap = self.one_minus_square(a);
                let gap = self.graph.apply(Op::Abs, &[gap]);
                Factor::steep(self.over_root(1.0, gap))
            }
            Op::Atanh => {
                let gap = self.one_minus_square(a);
                Factor::steep(self.number_with(1.0, Op::Div, gap))
            }
            Op::Power(0.5) => Factor::steep(self.number_with(0.5, Op::Div, id)),
            Op::Power(p) => self.fixed_power(node, p),
            Op::Table => {
                let slope = Node {
                    op: Op::TableSlope,
                    ..node.clone()
                };
                Factor::tame(self.graph.restate(&slope, &[a]))
            }
            Op::TableSlope | Op::Whole(_) | Op::Less | Op::LessEqual | Op::Equal | Op::NotEqual => {
                return None;
            }
            Op::Number(_)
            | Op::Variable(_)
            | Op::Neg
            | Op::Abs
            | Op::Add
            | Op::Sub
            | Op::Mul
            | Op::Div
            | Op::Pow
            | Op::Min
            | Op::Max
            | Op::Hypot
            | Op::Angle(_)
            | Op::If => return None,
        })
    }

    fn fixed_power(&mut self, node: &Node, p: f64) -> Factor {
        let exponent = Node {
            exact: node.exact,
            ..Node::of(Op::Number(p))
        };
        let exponent = self.graph.restate(&exponent, &[]);
        let lowered = self.lowered(node.args[0], exponent);
        Factor {
            id: self.graph.apply(Op::Mul, &[exponent, lowered]),
            is_steep: p < 1.0,
        }
    }

    /// a^(b − 1)
    fn lowered(&mut self, a: Id, b: Id) -> Id {
        let exponent = self.number_with(-1.0, Op::Add, b);
        self.graph.apply(Op::Pow, &[a, exponent])
    }

    /// b a^(b − 1) a′ + aᵇ ln(a) b′
    fn power(&mut self, id: Id, [a, b]: [Id; 2], da: Slope, db: Slope) -> Slope {
        let parts = [
            (self.lowered(a, b), da, b),
            (self.graph.apply(Op::Ln, &[a]), db, id),
        ];
        let [in_base, in_exponent] = parts.map(|(steep, inner, factor)| {
            let chained = self.product(Factor::steep(steep), inner);
            self.product(Factor::tame(factor), chained)
        });
        self.sum(Op::Add, in_base, in_exponent)
    }

    /// (a′ − q b′)/b for the quotient q at `id`.
    fn quotient(&mut self, id: Id, b: Id, da: Slope, db: Slope) -> Slope {
        let from_divisor = self.product(Factor::tame(id), db);
        let numerator = self.sum(Op::Sub, da, from_divisor)?;
        Some(Factor {
            id: self.graph.apply(Op::Div, &[numerator.id, b]),
            ..numerator
        })
    }

    fn over_radius(&mut self, numerator: Slope, radius: Id, power: f64) -> Slope {
        let reciprocal = self.graph.apply(Op::Power(power), &[radius]);
        self.product(Factor::steep(reciprocal), numerator)
    }

    /// The sum or the difference of two slopes, each times a node.
    fn combination(&mut self, op: Op, terms: [(Id, Slope); 2]) -> Slope {
        let [a, b] = terms.map(|(factor, slope)| self.product(Factor::tame(factor), slope));
        self.sum(op, a, b)
    }

    fn sum(&mut self, op: Op, a: Slope, b: Slope) -> Slope {
        match (a, b) {
            (Some(a), Some(b)) => Some(Factor {
                id: self.graph.apply(op, &[a.id, b.id]),
                is_steep: a.is_steep || b.is_steep,
            }),
            (None, Some(b)) if op == Op::Sub => Some(Factor {
                id: self.graph.apply(Op::Neg, &[b.id]),
                ..b
            }),
            _ => a.or(b),
        }
    }

    /// A zero outweighs a steep factor. So `sqrt(max(u, 0))` is flat below 0, and
    /// `abs(u)^0.25*u` is flat at 0.
    fn product(&mut self, a: Factor, b: Slope) -> Slope {
        let b = b?;
        if self.graph[a.id].exact_number() == Some(0.0) {
            return None;
        }
        let mut id = self.graph.apply(Op::Mul, &[a.id, b.id]);
        for (factor, other) in [(a, b), (b, a)] {
            if factor.is_steep && self.graph[other.id].number().is_none() {
                let zero = self.graph.number(0.0);
                id = self.graph.apply(Op::If, &[other.id, id, zero]);
            }
        }
        Some(Factor {
            id,
            is_steep: a.is_steep || b.is_steep,
        })
    }

    fn choice(&mut self, condition: Id, a: Slope, b: Slope) -> Slope {
        let is_steep = a.into_iter().chain(b).any(|slope| slope.is_steep);
        let id = match [a, b].map(|slope| self.or_zero(slope)) {
            [a, b] if a == b => a,
            [a, b] => self.graph.apply(Op::If, &[condition, a, b]),
        };
        Some(Factor { id, is_steep })
    }

    fn or_zero(&mut self, slope: Slope) -> Id {
        slope.map_or_else(|| self.graph.number(0.0), |slope| slope.id)
    }

    fn number_with(&mut self, number: f64, op: Op, a: Id) -> Id {
        let number = self.graph.number(number);
        self.graph.apply(op, &[number, a])
    }

    fn scaled(&mut self, factor: f64, function: Op, a: Id) -> Id {
        let value = self.graph.apply(function, &[a]);
        self.number_with(factor, Op::Mul, value)
    }

    fn over_root(&mut self, numerator: f64, a: Id) -> Id {
        let root = self.graph.apply(Op::Power(0.5), &[a]);
        self.number_with(numerator, Op::Div, root)
    }

    fn one_plus_square(&mut self, a: Id) -> Id {
        let square = self.graph.apply(Op::Power(2.0), &[a]);
        self.number_with(1.0, Op::Add, square)
    }

    /// As a product, it does not cancel near ±1.
    fn one_minus_square(&mut self, a: Id) -> Id {
        let factors = [Op::Sub, Op::Add].map(|op| self.number_with(1.0, op, a));
        self.graph.apply(Op::Mul, &factors)
    }

    /// `height` exp(−a²)
    fn bell(&mut self, height: f64, a: Id) -> Id {
        let exponent = self.scaled(-1.0, Op::Power(2.0), a);
        self.scaled(height, Op::Exp, exponent)
    }
}
