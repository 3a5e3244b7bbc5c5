//! What a built-in name stands for: one operation, or a function that is made of several.

use super::graph::Graph;
use super::node::Id;
use super::op::{Op, Whole};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum BuiltIn {
    Plain(Op),
    /// The remainder that has the sign of the divisor.
    Mod,
    Sign,
    /// 1 from 0 on, and 0 before.
    Step,
}

impl BuiltIn {
    pub fn arity(self) -> usize {
        match self {
            Self::Plain(op) => op.arity(),
            Self::Mod => 2,
            Self::Sign | Self::Step => 1,
        }
    }

    /// Its node for as many `arguments` as it takes.
    pub fn apply(self, graph: &mut Graph, arguments: &[Id]) -> Id {
        match self {
            Self::Plain(op) => graph.apply(op, arguments),
            Self::Mod => remainder(graph, arguments[0], arguments[1]),
            Self::Sign => sign(graph, arguments[0]),
            Self::Step => {
                let zero = graph.number(0.0);
                graph.apply(Op::LessEqual, &[zero, arguments[0]])
            }
        }
    }
}

fn sign(graph: &mut Graph, a: Id) -> Id {
    let zero = graph.number(0.0);
    let sides = [[zero, a], [a, zero]].map(|order| graph.apply(Op::Less, &order));
    graph.apply(Op::Sub, &sides)
}

/// a − b floor(a/b). Cutting it off at 0 and b changes no exact value, and keeps the evaluated values
/// and the enclosures between them.
fn remainder(graph: &mut Graph, a: Id, b: Id) -> Id {
    let quotient = graph.apply(Op::Div, &[a, b]);
    let periods = graph.apply(Op::Whole(Whole::Floor), &[quotient]);
    let multiple = graph.apply(Op::Mul, &[b, periods]);
    let rest = graph.apply(Op::Sub, &[a, multiple]);
    let zero = graph.number(0.0);
    let [least, most] = [Op::Min, Op::Max].map(|end| graph.apply(end, &[b, zero]));
    let below_most = graph.apply(Op::Min, &[rest, most]);
    graph.apply(Op::Max, &[below_most, least])
}
