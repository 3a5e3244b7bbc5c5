//! Lagrange elements, as tables on the reference cell.

use std::sync::OnceLock;

use nalgebra::DMatrix;

use super::bernstein::{close_coefficients, lebesgue_constant};
use super::modes::Partial;
use super::simplex::{MultiIndex, Rule, Simplex, inverse};
use crate::fem::batch::{Modal, Pointwise, Table};
use crate::mesh::{Point, Shape};

/// The Lagrange basis of some nodes.
#[derive(Clone, Debug)]
pub(crate) struct Basis {
    pub simplex: Simplex,
    /// The highest degree in it, which is 3 for the quadratic element with the bubble.
    pub degree: usize,
    /// In VTK's order.
    pub nodes: Vec<Point>,
    /// From values at the nodes to modes.
    pub to_modes: DMatrix<f64>,
}

impl Basis {
    pub fn lagrange(simplex: Simplex, degree: usize) -> Self {
        let nodes = simplex.nodes(degree);
        let to_modes = inverse(simplex.tabulate(degree, Partial::Value, &nodes));
        Self {
            simplex,
            degree,
            nodes,
            to_modes,
        }
    }

    /// P2 and the cubic bubble. Plain P2 cannot be lumped: its vertices would have no mass.
    fn with_bubble() -> Self {
        let cubic = Self::lagrange(Simplex::Triangle, 3);
        let mut nodes = Simplex::Triangle.nodes(2);
        nodes.push([1.0 / 3.0, 1.0 / 3.0, 0.0]);
        let mut span = DMatrix::identity(10, 7);
        span.set_column(6, &cubic.to_modes.column(9));
        let to_modes =
            &span * inverse(Simplex::Triangle.tabulate(3, Partial::Value, &nodes) * &span);
        Self {
            nodes,
            to_modes,
            ..cubic
        }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The basis at `points`, a row for each.
    pub fn tabulate(&self, partial: Partial, points: &[Point]) -> DMatrix<f64> {
        self.simplex.tabulate(self.degree, partial, points) * &self.to_modes
    }

    /// For each facet, from values at the nodes to values at these points of the reference facet.
    pub fn traces(&self, points: &[Point]) -> Vec<Table<Pointwise, Pointwise>> {
        let trace = |e| self.tabulate(Partial::Value, &self.simplex.on_facet(e, points));
        (0..self.simplex.corners())
            .map(|e| trace(e).into())
            .collect()
    }

    /// The mean of each basis function, which is the weight of its node in the lumped rule.
    pub fn means(&self) -> Vec<f64> {
        self.to_modes.row(0).iter().copied().collect()
    }
}

/// A basis with the accurate rule, at whose points all data are sampled.
#[derive(Clone, Debug)]
pub(crate) struct Element {
    /// k, as the user chose it.
    pub degree: usize,
    pub basis: Basis,
    /// Exact for twice the degree of the data's modes, which is one above the basis's.
    pub rule: Rule,
    pub facet_rule: Rule,
    /// For each facet, from values at the nodes to values at the points of `facet_rule`.
    pub traces: Vec<Table<Pointwise, Pointwise>>,
    /// For each facet, its nodes in the order of those of the reference facet.
    facet_nodes: Vec<Vec<usize>>,
    /// Λ on a cell and on a facet, once a proof needs them.
    lebesgue: [OnceLock<f64>; 2],
    pub(in crate::fem) tables: Tables,
}

/// What the operations on cells apply.
#[derive(Clone, Debug)]
pub(in crate::fem) struct Tables {
    /// Π: from samples at the points of the rule to modes.
    pub project: Table<Pointwise, Modal>,
    /// From modes to values at the points of the rule.
    pub evaluate: Table<Modal, Pointwise>,
    /// From values at the nodes to modes.
    pub to_modes: Table<Pointwise, Modal>,
    /// From modes to the means of their products with the basis.
    pub test: Table<Modal, Pointwise>,
    /// By axis, from modes to the modes of the derivative.
    pub derivatives: Vec<Table<Modal, Modal>>,
    /// From values at the nodes to Bernstein coefficients.
    pub envelope: Table<Pointwise, Pointwise>,
}

impl Element {
    pub fn new(shape: Shape, degree: usize, lumped: bool) -> Self {
        let simplex = Simplex::from(shape);
        let basis = match shape {
            Shape::Triangle if lumped && degree == 2 => Basis::with_bubble(),
            Shape::Interval | Shape::Triangle | Shape::Tetrahedron => {
                Basis::lagrange(simplex, degree)
            }
        };
        let k = basis.degree;
        let (rule, facet_rule) = (simplex.rule(2 * k + 2), simplex.facet().rule(2 * k + 2));
        let tables = Tables {
            project: simplex.projection(k + 1, &rule).into(),
            evaluate: simplex.tabulate(k + 1, Partial::Value, &rule.points).into(),
            to_modes: basis.to_modes.clone().into(),
            test: basis.to_modes.transpose().into(),
            derivatives: (0..simplex.dimension())
                .map(|axis| simplex.derivative(k, axis).into())
                .collect(),
            envelope: (close_coefficients(simplex, k) * &basis.to_modes).into(),
        };
        Self {
            degree,
            facet_nodes: (0..simplex.corners())
                .map(|e| facet_nodes(simplex, degree, e))
                .collect(),
            traces: basis.traces(&facet_rule.points),
            lebesgue: Default::default(),
            basis,
            rule,
            facet_rule,
            tables,
        }
    }

    pub fn simplex(&self) -> Simplex {
        self.basis.simplex
    }

    /// The degree of the polynomials that stand for data on a cell.
    pub fn data_degree(&self) -> usize {
        self.basis.degree + 1
    }

    pub fn data_modes(&self) -> usize {
        self.simplex().modes(self.data_degree())
    }

    /// 1 + Λ, where Λ bounds the norm of Π.
    pub fn amplification(&self) -> f64 {
        1.0 + self.lebesgue[0].get_or_init(|| self.lebesgue_of(self.simplex(), &self.rule))
    }

    /// The same on a facet.
    pub fn facet_amplification(&self) -> f64 {
        1.0 + self.lebesgue[1]
            .get_or_init(|| self.lebesgue_of(self.simplex().facet(), &self.facet_rule))
    }

    fn lebesgue_of(&self, simplex: Simplex, rule: &Rule) -> f64 {
        let degree = self.data_degree();
        lebesgue_constant(simplex, degree, &simplex.projection(degree, rule))
    }

    /// The nodes on facet `e`, its vertices first.
    pub fn facet_nodes(&self, e: usize) -> &[usize] {
        &self.facet_nodes[e]
    }
}

fn facet_nodes(simplex: Simplex, degree: usize, e: usize) -> Vec<usize> {
    let (nodes, vertices) = (simplex.indices(degree), simplex.facet_vertices(e));
    let in_cell = |on_facet: &MultiIndex| {
        let mut index = MultiIndex::default();
        (vertices.iter().zip(on_facet)).for_each(|(&vertex, weight)| index[vertex] += weight);
        nodes.iter().position(|node| *node == index)
    };
    let on_facet = simplex.facet().indices(degree);
    on_facet.iter().filter_map(in_cell).collect()
}

#[cfg(test)]
mod tests {
    use fenris::element::{FixedNodesReferenceFiniteElement, Tri6d2Element};

    use super::*;

    #[test]
    fn every_basis_is_nodal_well_conditioned_and_a_partition_of_unity() {
        for (shape, degree, lumped) in (1..=6)
            .flat_map(|k| {
                [Shape::Interval, Shape::Triangle, Shape::Tetrahedron]
                    .map(|shape| (shape, k, false))
            })
            .chain([(Shape::Triangle, 2, true)])
        {
            let basis = Element::new(shape, degree, lumped).basis;
            assert!(
                basis
                    .tabulate(Partial::Value, &basis.nodes)
                    .is_identity(1e-13)
            );
            let values = basis.tabulate(
                Partial::Value,
                &basis
                    .simplex
                    .lattice(if shape == Shape::Tetrahedron { 16 } else { 40 }),
            );
            assert!(
                values
                    .column_sum()
                    .iter()
                    .all(|sum| (sum - 1.0).abs() < 1e-13)
            );
            assert!(
                values.abs().column_sum().max()
                    < if shape == Shape::Tetrahedron {
                        8.0
                    } else {
                        4.0
                    }
            );
        }
    }

    #[test]
    fn the_lumped_rule_of_the_seven_node_element_has_the_known_weights() {
        let expected = [0.05, 0.05, 0.05, 2.0 / 15.0, 2.0 / 15.0, 2.0 / 15.0, 0.45];
        for (mean, expected) in Basis::with_bubble().means().iter().zip(expected) {
            assert!((mean - expected).abs() < 1e-14);
        }
    }

    #[test]
    fn the_quadratic_basis_is_that_of_fenris() {
        let ours =
            Basis::lagrange(Simplex::Triangle, 2).tabulate(Partial::Value, &[[0.2, 0.35, 0.0]]);
        let theirs = Tri6d2Element::<f64>::reference().evaluate_basis(&[-0.6, -0.3].into());
        assert!((ours - theirs).amax() < 1e-14);
    }
}
