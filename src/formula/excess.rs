//! How far a formula is from its value at one value of u.

use super::graph::Graph;
use super::node::{Id, Uses};
use super::op::{Op, U};

/// f(u) − f(`value`) for the node f at `root`.
pub(super) fn over(graph: &mut Graph, root: Id, value: f64) -> Id {
    let Some(terms) = terms_in_u(graph, root) else {
        return graph.number(0.0);
    };
    let value = graph.number(value);
    let base = graph.substitute(terms, U, value);
    match graph[base].exact_number() {
        Some(0.0) => terms,
        _ => graph.apply(Op::Sub, &[terms, base]),
    }
}

/// The outermost sum at `root` without its terms that do not use u. None if no term is left.
fn terms_in_u(graph: &mut Graph, root: Id) -> Option<Id> {
    let mut kept: Vec<Option<Id>> = Vec::with_capacity(root + 1);
    for id in 0..=root {
        let (op, [a, b, _]) = (graph[id].op, graph[id].args);
        kept.push(match op {
            _ if !graph[id].uses.any(Uses::U) => None,
            Op::Neg => kept[a].map(|a| graph.apply(op, &[a])),
            Op::Add | Op::Sub => match (kept[a], kept[b]) {
                (Some(a), Some(b)) => Some(graph.apply(op, &[a, b])),
                (None, Some(b)) if op == Op::Sub => Some(graph.apply(Op::Neg, &[b])),
                (a, b) => a.or(b),
            },
            _ => Some(id),
        });
    }
    kept[root]
}
