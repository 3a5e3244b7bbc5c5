//! The largest parts of a formula that depend on t alone.

use super::node::{Id, Node, Uses};
use super::op::Op;

fn is_mixed(node: &Node) -> bool {
    node.uses.any(Uses::T) && node.uses.any(Uses::POINTWISE)
}

/// The nodes in t alone that are the result, or an argument of a node that also uses space or u.
pub(super) fn roots(nodes: &[Node]) -> Vec<Id> {
    let arguments = (nodes.iter().filter(|node| is_mixed(node))).flat_map(Node::arguments);
    let mut roots: Vec<Id> = (arguments.copied().chain([nodes.len() - 1]))
        .filter(|&id| nodes[id].uses == Uses::T)
        .collect();
    roots.sort_unstable();
    roots.dedup();
    roots
}

/// Whether the formula is a sum of products of functions of space and functions of t.
pub(super) fn is_separable(nodes: &[Node]) -> bool {
    (nodes.iter().filter(|node| is_mixed(node))).all(|node| match node.op {
        Op::Neg | Op::Add | Op::Sub | Op::Mul => true,
        Op::Div => !nodes[node.args[1]].uses.any(Uses::T),
        Op::If => !is_mixed(&nodes[node.args[0]]),
        _ => false,
    })
}
