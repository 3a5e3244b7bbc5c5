//! Expressions as a graph in which equal subexpressions are one node and constants are folded.
//!
//! No simplification changes the exact value of a formula, or the bits of its evaluated value.

use std::collections::HashMap;
use std::f64::consts::E;
use std::mem::{Discriminant, discriminant};
use std::ops::Index;
use std::sync::Arc;

use super::angle::MovedCut;
use super::image::image;
use super::interval::Interval;
use super::node::{Id, Node, Uses};
use super::op::Op;
use super::table::Table;
use super::{angle, functions, kernel};

/// What makes two nodes the same. A rounded constant has the key of the operation that made it,
/// since two different exact values can round to the same double.
type Key = (Discriminant<Op>, [u64; 4], [Id; 3]);

fn key(op: Op, args: [Id; 3]) -> Key {
    (discriminant(&op), op.bits(), args)
}

/// Stands in a key for a node that is not a plain operation of its arguments.
const DERIVED: Id = Id::MAX;

/// Arguments come before their uses, so no walk over the graph needs recursion.
#[derive(Clone, Debug, Default)]
pub(super) struct Graph {
    nodes: Vec<Node>,
    known: HashMap<Key, Id>,
}

impl Graph {
    /// Continues the graph of a compiled formula. Its nodes keep their places.
    pub fn of(nodes: &[Node]) -> Self {
        let plain = nodes.iter().zip(0..).filter(|(node, _)| node.is_plain());
        Self {
            nodes: nodes.to_vec(),
            known: plain
                .map(|(node, id)| (key(node.op, node.args), id))
                .collect(),
        }
    }

    /// The operation of `node` on other `arguments`. It keeps what is known of a rounded parameter.
    pub fn restate(&mut self, node: &Node, arguments: &[Id]) -> Id {
        if node.is_plain() {
            return self.apply(node.op, arguments);
        }
        let mut restated = Node {
            exact: node.exact,
            table: node.table.clone(),
            ..Node::of(node.op)
        };
        restated.args[..arguments.len()].copy_from_slice(arguments);
        // Equal bounds do not make two parameters equal, so the key is a new one.
        self.fold_or_insert(restated, key(node.op, [self.nodes.len(), DERIVED, DERIVED]))
    }

    /// The node `root` with `replacement` in place of the variable of this `axis`.
    pub fn substitute(&mut self, root: Id, axis: usize, replacement: Id) -> Id {
        let mut new: Vec<Id> = Vec::with_capacity(root + 1);
        for id in 0..=root {
            let node = self[id].clone();
            new.push(match node.op {
                _ if !node.uses.any(Uses::axis(axis)) => id,
                Op::Variable(_) => replacement,
                op => self.restate(&node, &node.args.map(|old| new[old])[..op.arity()]),
            });
        }
        new[root]
    }

    pub fn number(&mut self, value: f64) -> Id {
        self.apply(Op::Number(value), &[])
    }

    /// The node for `op` of `arguments`. Sums and products are never reordered across brackets,
    /// since that would change their rounding.
    pub fn apply(&mut self, op: Op, arguments: &[Id]) -> Id {
        let mut args = [0; 3];
        args[..arguments.len()].copy_from_slice(arguments);
        if let Some(simpler) = self.simplify(op, args) {
            return simpler;
        }
        if matches!(op, Op::Add | Op::Mul) {
            args[..2].sort_unstable();
        }
        let node = Node {
            args,
            ..Node::of(op)
        };
        self.fold_or_insert(node, key(op, args))
    }

    /// The value of `table` at `argument`.
    pub fn look_up(&mut self, table: &Arc<Table>, argument: Id) -> Id {
        let node = Node {
            args: [argument, 0, 0],
            table: Some(table.clone()),
            ..Node::of(Op::Table)
        };
        // The address tells one table from another.
        let key = key(Op::Table, [argument, Arc::as_ptr(table).addr(), 0]);
        self.fold_or_insert(node, key)
    }

    fn fold_or_insert(&mut self, mut node: Node, key: Key) -> Id {
        let arguments = node.arguments().iter().map(|&id| &self[id]);
        if node.op.arity() > 0 && arguments.clone().all(|node| node.number().is_some()) {
            node = self.fold(&node);
            if let Some(value) = node.exact_number() {
                return self.number(value);
            }
        } else {
            node.uses = arguments.fold(node.uses, |all: Uses, node| all.union(node.uses));
        }
        *self.known.entry(key).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    /// The number that an operation of numbers evaluates to, with bounds of its exact value.
    fn fold(&self, node: &Node) -> Node {
        let values = node.args.map(|id| self[id].number().unwrap_or_default());
        let value = kernel::scalar(node, values);
        let mut number = Node::of(Op::Number(value));
        // A number compared with itself ties, whatever its exact value is.
        if !(node.op.is_comparison() && node.args[0] == node.args[1] && value.is_finite()) {
            let exact = image(node, node.args.map(|id| self[id].exact)).range;
            number.exact = exact.hull(number.exact);
        }
        number
    }

    fn simplify(&mut self, op: Op, args: [Id; 3]) -> Option<Id> {
        let [a, b, c] = args;
        if op.arity() == 0 {
            return None;
        }
        let is_one = |id: Id| self[id].exact_number() == Some(1.0);
        let (first, second) = (self[a].number(), self[b].number());
        Some(match op {
            // Powers come before folding, so that 0.3^2 has the bits of x^2 at x = 0.3.
            Op::Pow if first == Some(E) => self.exponential(a, b),
            Op::Pow => self.fixed_power(a, b, second.filter(|p| p.is_finite())?),
            Op::Mul if is_one(a) => b,
            Op::Mul | Op::Div if is_one(b) => a,
            Op::Mul if a == b => self.apply(Op::Power(2.0), &[a]),
            Op::If if first.is_some() => match self[a].exact {
                exact if exact.is_empty() => a,
                _ if first.is_some_and(f64::is_nan) => return None,
                exact if exact.magnitude() == 0.0 => c,
                exact if !exact.contains(0.0) => b,
                _ => return None,
            },
            Op::If if !self[a].op.is_comparison() => {
                let zero = self.number(0.0);
                let condition = self.apply(Op::NotEqual, &[a, zero]);
                self.apply(Op::If, &[condition, b, c])
            }
            _ => {
                let MovedCut { cut, place, y, x } = angle::recognise(&self.nodes, op, args)?;
                let angle = Node {
                    args: [y, x, 0],
                    exact: self[place].exact,
                    ..Node::of(Op::Angle(cut))
                };
                self.fold_or_insert(angle, key(Op::Angle(cut), [y, x, place]))
            }
        })
    }

    /// `e^b` means exp(b). A base that only rounds to e gives exp(b ln base), where the logarithm
    /// evaluates to 1.
    fn exponential(&mut self, base: Id, mut exponent: Id) -> Id {
        if self[base].exact_number().is_none() {
            let logarithm = Node {
                exact: functions::ln(self[base].exact).hull(Interval::point(1.0)),
                ..Node::of(Op::Number(1.0))
            };
            let logarithm = self.fold_or_insert(logarithm, key(Op::Ln, [base, 0, DERIVED]));
            exponent = self.apply(Op::Mul, &[exponent, logarithm]);
        }
        self.apply(Op::Exp, &[exponent])
    }

    /// A power whose `exponent` is a number that evaluates to `p`.
    fn fixed_power(&mut self, base: Id, exponent: Id, p: f64) -> Id {
        match self[exponent].exact_number() {
            Some(0.0) => self.number(1.0),
            Some(1.0) => base,
            Some(_) => self.apply(Op::Power(p), &[base]),
            None => {
                let power = Node {
                    args: [base, 0, 0],
                    exact: self[exponent].exact,
                    ..Node::of(Op::Power(p))
                };
                self.fold_or_insert(power, key(Op::Power(p), [base, exponent, DERIVED]))
            }
        }
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }
}

/// Those of `all` nodes that `root` needs, renumbered, with `root` last.
pub(super) fn extract(all: &[Node], root: Id) -> Vec<Node> {
    let mut needed = vec![false; root + 1];
    needed[root] = true;
    for id in (0..=root).rev() {
        if needed[id] {
            (all[id].arguments().iter()).for_each(|&argument| needed[argument] = true);
        }
    }
    let mut renumbered = vec![0; root + 1];
    let mut nodes = Vec::new();
    for id in (0..=root).filter(|&id| needed[id]) {
        renumbered[id] = nodes.len();
        nodes.push(Node {
            args: all[id].args.map(|old| renumbered[old]),
            ..all[id].clone()
        });
    }
    nodes
}

impl Index<Id> for Graph {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id]
    }
}
