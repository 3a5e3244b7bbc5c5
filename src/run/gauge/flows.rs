//! The heat per time that enters through each boundary group.
//!
//! On a wall it is ⟨q − α u, 1⟩. Where u is prescribed, it is what the equations of the fixed nodes
//! leave over. Both are terms of the discrete equations, so they balance.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::groups::{Named, named};
use crate::fem::{CellValues, Coefficients, Facet, Modal, Outflow, Space, Vector};
use crate::forms::{Boundary, Discretisation, Load, Operators};
use crate::mesh::Join;
use crate::problem::DEFAULT;
use crate::time::State;

/// A facet's claim to the flow at one of its fixed nodes.
struct Claim {
    /// Among the facets on which the gradient is taken.
    facet: usize,
    /// The node's index in the cell.
    local: usize,
}

/// A fixed node.
enum Held {
    /// All its facets have this label.
    Within(usize),
    /// Groups meet there.
    Between(Vec<Claim>),
}

pub(super) struct Flows {
    space: Arc<Space>,
    boundary: Arc<Boundary>,
    coefficients: Arc<Coefficients>,
    operators: Operators,
    groups: Vec<Named>,
    held: Vec<(usize, Held)>,
    /// The facets on which the gradient is needed, by rising slot.
    facets: Vec<Facet>,
    /// The same for the periodic ones, and the labels of their partners.
    periodic: (Vec<Facet>, Vec<usize>),
    outflow: Outflow,
}

/// The boundary groups, and one for the facets that are in none.
fn groups(space: &Space) -> Vec<Named> {
    // What leaves one side of a contact enters the other.
    let is_open = |label| space.mesh.join_of_label(label) != Some(Join::Contact);
    let mut groups = named(space.mesh.boundary_groups(), is_open);
    let mut is_grouped = vec![false; space.mesh.facet_label_count()];
    (space.mesh.boundary_groups().iter())
        .flat_map(|group| &group.labels)
        .for_each(|&label| is_grouped[label as usize] = true);
    let rest: Vec<usize> = (0..is_grouped.len()).filter(|&i| !is_grouped[i]).collect();
    match groups.iter_mut().find(|group| group.name == DEFAULT) {
        Some(group) => group.labels.extend(rest),
        None if rest.is_empty() => {}
        None => groups.push(Named {
            name: DEFAULT.to_string(),
            labels: rest,
        }),
    }
    groups
}

fn periodic_facets(space: &Space) -> (Vec<Facet>, Vec<usize>) {
    let (mesh, all) = (&space.mesh, space.mesh.boundary());
    let indices = (0..all.len()).filter(|&i| mesh.is_periodic(all[i].label));
    let mut facets: Vec<_> = indices.map(|index| Facet::new(space, index)).collect();
    facets.sort_by_key(|facet| space.slot_of(facet.cell));
    let labels: BTreeMap<_, _> =
        (facets.iter().map(|own| ((own.cell, own.side), own.label))).collect();
    let partners = facets
        .iter()
        .filter_map(|own| Some(labels[&mesh.joined(own.cell, own.side)?]));
    let partners = partners.collect();
    (facets, partners)
}

impl Flows {
    pub fn new(discretisation: &Discretisation) -> Self {
        let (space, boundary) = (&discretisation.space, &discretisation.boundary);
        let mut held = BTreeMap::new();
        for facet in boundary.dirichlet.facets() {
            for node in facet.nodes(space) {
                let own = held.entry(node).or_insert(Held::Within(facet.label));
                if !matches!(own, Held::Within(label) if *label == facet.label) {
                    *own = Held::Between(Vec::new());
                }
            }
        }
        let is_shared = |node| matches!(held[&node], Held::Between(_));
        let meeting =
            (boundary.dirichlet.facets()).filter(|facet| facet.nodes(space).any(is_shared));
        let mut facets: Vec<Facet> = meeting.cloned().collect();
        facets.sort_by_key(|facet| space.slot_of(facet.cell));
        for (index, facet) in facets.iter().enumerate() {
            for (node, &local) in facet
                .nodes(space)
                .zip(space.element.facet_nodes(facet.side))
            {
                if let Some(Held::Between(claims)) = held.get_mut(&node) {
                    claims.push(Claim {
                        facet: index,
                        local,
                    });
                }
            }
        }
        Self {
            space: space.clone(),
            boundary: boundary.clone(),
            coefficients: discretisation.coefficients.clone(),
            operators: discretisation.matrices.of_scheme().clone(),
            groups: groups(space),
            held: held.into_iter().collect(),
            facets,
            periodic: periodic_facets(space),
            outflow: Outflow::new(space),
        }
    }

    /// The `load` is that at the time of the `state`.
    pub fn of(&self, state: &State, load: &Load) -> Vec<(String, f64)> {
        let (space, walls) = (&*self.space, &self.boundary.walls);
        let mut of_label = vec![0.0; space.mesh.facet_label_count()];
        for (facet, entering) in walls.with(&walls.entering(space, &load.fluxes, &state.u)) {
            of_label[facet.label] += facet.integral(space, entering);
        }
        let slopes =
            (self.outflow).on(space, &self.facets, &|cell| self.flux(cell, &state.u, load));
        for (node, held) in &self.held {
            let flow = self.reaction(*node, state, load);
            match held {
                Held::Within(label) => of_label[*label] += flow,
                Held::Between(claims) => self.share(flow, claims, &slopes, &mut of_label),
            }
        }
        // No equation is left over between periodic faces, so they take the mean of their gradients.
        let (facets, partners) = &self.periodic;
        let slopes = (self.outflow).on(space, facets, &|cell| self.flux(cell, &state.u, load));
        for ((facet, &partner), slope) in facets.iter().zip(partners).zip(&slopes) {
            let half = facet.integral(space, slope) / 2.0;
            of_label[facet.label] += half;
            of_label[partner] -= half;
        }
        let of_group = |group: &Named| {
            let flow: f64 = group.labels.iter().map(|&label| of_label[label]).sum();
            (group.name.clone(), flow + 0.0)
        };
        self.groups.iter().map(of_group).collect()
    }

    /// R = K u − M ψ − F at a fixed node.
    fn reaction(&self, node: usize, state: &State, load: &Load) -> f64 {
        self.operators.stiffness.row_times(node, &state.u)
            - self.operators.mass.row_times(node, &state.psi)
            - load.vector[node]
    }

    /// Π(a∇u)
    fn flux<'a>(&self, cell: &CellValues<'a>, u: &[f64], load: &Load) -> Vector<'a, Modal> {
        let gradient = cell.gradient(cell.polynomial(u));
        let flux = cell.project_product(&self.coefficients.on(cell).diffusion, gradient);
        Load::add_fluxes(cell, &[(1.0, load)], flux)
    }

    /// Each facet gets ⟨a∇u·n, φ⟩ for the node's basis function φ, and a part of the rest by its size.
    fn share(&self, flow: f64, claims: &[Claim], slopes: &[Vec<f64>], of_label: &mut [f64]) {
        let (mut rest, mut measure) = (flow, 0.0);
        for claim in claims {
            let facet = &self.facets[claim.facet];
            let own = facet.moment(&self.space, &slopes[claim.facet], claim.local);
            of_label[facet.label] += own;
            (rest, measure) = (rest - own, measure + facet.measure);
        }
        for facet in claims.iter().map(|claim| &self.facets[claim.facet]) {
            of_label[facet.label] += rest * facet.measure / measure;
        }
    }
}
