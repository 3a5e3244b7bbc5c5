//! Splits a quadrangle or a solid of first or second order into simplices that carry its function.

use super::family::Weights;
use super::parents::Parent;
use super::split::{Corners, Diagonals};
use crate::mesh::nodal::basis::Basis;
use crate::mesh::nodal::cells::{Cells, Node};
use crate::mesh::shape::Point;

/// Adds the simplices that a mesh would have in place of the `parent`. A flat one has none.
pub(super) fn add_split(cells: &mut Cells, parent: &Parent, points: &[Point]) {
    let (layout, nodes) = (parent.layout, parent.corner_nodes());
    let splits = Corners { nodes, points }.splits(layout.family, &Diagonals::default());
    let (basis, corners) = (Basis::lagrange(layout.order), layout.family.corners());
    let centre = layout.family.centre();
    for simplex in splits.first().into_iter().flatten() {
        let along = |i: usize, k: usize| corners.get(simplex[i]).map_or(centre[k], |c| c[k] as f64);
        let nodes = basis.lattice(cells.shape).iter().map(|index| {
            let steps = [0, 1, 2].map(|k| (0..4).map(|i| index[i] as f64 * along(i, k)).sum());
            node_at(&mut cells.nodes, parent, steps)
        });
        let nodes: Vec<u32> = nodes.collect();
        cells.push(basis, &nodes);
    }
}

/// The parent's node at these `steps` of its lattice, or else a new one.
fn node_at(nodes: &mut Vec<Node>, parent: &Parent, steps: Point) -> u32 {
    let layout = parent.layout;
    let is_on_lattice = steps.iter().all(|n| n.fract() == 0.0);
    if let Some(own) = layout
        .node_at(steps.map(|n| n as usize))
        .filter(|_| is_on_lattice)
    {
        return parent.nodes[own];
    }
    let weights = layout.family.weights(steps, layout.order as f64);
    let blend = |of: &dyn Fn(&Node) -> f64| {
        blended(parent, &weights, |own| {
            of(&nodes[parent.nodes[own] as usize])
        })
    };
    nodes.push(Node {
        point: [0, 1, 2].map(|k| blend(&|node| node.point[k])),
        value: blend(&|node| node.value),
    });
    nodes.len() as u32 - 1
}

/// The serendipity interpolant of the `values` at the corners and at the middles of the edges.
fn blended(parent: &Parent, weights: &Weights, values: impl Fn(usize) -> f64) -> f64 {
    let (layout, family) = (parent.layout, parent.layout.family);
    let corners = (0..family.corners().len()).map(|corner| weights[corner] * values(corner));
    let bulges = family.edges().iter().filter_map(|&edge @ [a, b]| {
        let product = Some(weights[a] * weights[b]).filter(|&product| product != 0.0)?;
        let bulge = values(layout.edge_nodes(edge).next()?) - values(a).midpoint(values(b));
        Some(4.0 * bulge * product / family.fading(edge, weights))
    });
    corners.chain(bulges).sum()
}
