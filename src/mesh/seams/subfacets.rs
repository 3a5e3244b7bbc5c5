//! Follows periodic facets through a refinement.
//!
//! Each gets a label of its own, which its children inherit. A child is known by the barycentric
//! coordinates of its corners in its parent. Those are dyadic, so partners are compared exactly.

use std::collections::{BTreeMap, BTreeSet};

use super::table::{Join, Pair};
use crate::mesh::complex::{BoundaryFacet, Complex, Link};
use crate::mesh::geometry::{nearest_on_facet, twice_area};
use crate::mesh::shape::{Point, Shape};

/// Barycentric coordinates are whole multiples of 2 to the minus this.
const BITS: i32 = 52;

/// The second and the third barycentric coordinate of a point in a parent.
type Spot = [u64; 2];

/// One side of a periodic pair before the refinement.
struct Parent {
    /// In the same order on both sides.
    corners: [Point; 3],
    label: u32,
}

/// The periodic facets of a coarse mesh. Partners are next to each other.
pub(super) struct Parents {
    facets: Vec<Parent>,
    first_label: u32,
}

/// A facet that lies in a parent.
struct Child {
    facet: BoundaryFacet,
    parent: usize,
    /// Where each local vertex of its cell lies, but for the one opposite the facet.
    spots: [Option<Spot>; 4],
}

/// The children of all parents.
pub(super) struct Children(Vec<Child>);

impl Parents {
    /// Gives the facets of the `pairs` labels from `first_label` on.
    pub fn label(complex: &mut Complex, pairs: &[Pair], first_label: u32) -> Self {
        let mut facets = Vec::with_capacity(2 * pairs.len());
        for pair in pairs {
            let own = complex.shape.facet_corners(pair.facet);
            let others = own.map(|i| usize::from(pair.across.corners[i]));
            for (side, local) in pair.both_ways().into_iter().zip([own, others]) {
                let new = Link::boundary(first_label + facets.len() as u32);
                let old = std::mem::replace(&mut complex.links[side.cell][side.facet], new);
                facets.push(Parent {
                    corners: local.map(|i| complex.corners(side.cell)[i]),
                    label: old.label().unwrap_or(0),
                });
            }
        }
        Self {
            facets,
            first_label,
        }
    }

    pub fn children(&self, fine: &Complex) -> Children {
        let children = fine.boundary().into_iter().filter_map(|facet| {
            let parent = facet.label.checked_sub(self.first_label)? as usize;
            let local = fine.shape.facet_corners(facet.facet.into());
            let found = self.facets[parent].spots(fine.shape, fine.corners_of(&facet));
            let mut spots = [None; 4];
            (0..3).for_each(|k| spots[local[k]] = Some(found[k]));
            Some(Child {
                facet,
                parent,
                spots,
            })
        });
        Children(children.collect())
    }

    /// Gives the `children` the labels that their parents had before.
    pub fn restore_labels(&self, fine: &mut Complex, children: &Children) {
        for child in &children.0 {
            let (cell, facet) = child.facet.place();
            fine.links[cell][facet] = Link::boundary(self.facets[child.parent].label);
        }
    }
}

impl Parent {
    /// The corners of a child, rounded to the grid on which children of its size have theirs.
    fn spots(&self, shape: Shape, corners: [Point; 3]) -> [Spot; 3] {
        let inside = |count: usize| {
            corners.map(|p| {
                let (lambda, _) = nearest_on_facet(p, &self.corners[..count]);
                [lambda[1], lambda[2], 0.0]
            })
        };
        let (lambda, share) = match shape {
            Shape::Interval => return [[0; 2]; 3],
            Shape::Triangle => {
                let lambda = inside(2);
                (lambda, lambda[1][0] - lambda[0][0])
            }
            Shape::Tetrahedron => {
                let lambda = inside(3);
                (lambda, twice_area(lambda))
            }
        };
        let generations = -share.abs().log2().round();
        let halvings = (generations / (shape.dimension() - 1) as f64).ceil() as i32;
        let halvings = halvings.clamp(0, BITS);
        let round = |l: f64| ((l * 2f64.powi(halvings)).round() as u64) << (BITS - halvings);
        lambda.map(|[first, second, _]| [round(first), round(second)])
    }
}

impl Child {
    fn corners(&self) -> impl Iterator<Item = Spot> {
        self.spots.into_iter().flatten()
    }

    /// What it has in common with its partner.
    fn key(&self) -> [Option<Spot>; 4] {
        let mut spots = self.spots;
        spots.sort_unstable();
        spots
    }
}

impl Children {
    /// The cells of those that are coarser than the other side, where an edge has a midpoint.
    pub fn coarser_cells(&self) -> Vec<usize> {
        let of_child = |child: &Child| {
            let parent = child.parent;
            child
                .spots
                .into_iter()
                .flatten()
                .map(move |spot| (parent, spot))
        };
        let vertices: BTreeSet<_> = self.0.iter().flat_map(of_child).collect();
        let coarser = self.0.iter().filter(|child| {
            let is_split = |a: Spot, b: Spot| {
                let middle = [0, 1].map(|k| a[k].midpoint(b[k]));
                a < b && vertices.contains(&(child.parent ^ 1, middle))
            };
            child
                .corners()
                .any(|a| child.corners().any(|b| is_split(a, b)))
        });
        coarser.map(|child| child.facet.cell as usize).collect()
    }

    /// The pairs, if each child has a partner.
    pub fn pairs(&self, shape: Shape) -> Option<Vec<Pair>> {
        let (first, second): (Vec<_>, Vec<_>) =
            self.0.iter().partition(|child| child.parent % 2 == 0);
        let second = second
            .into_iter()
            .map(|child| ((child.parent, child.key()), child));
        let mut second: BTreeMap<_, _> = second.collect();
        let pairs = first.into_iter().map(|child| {
            let other = second.remove(&(child.parent + 1, child.key()))?;
            let sides = [child.facet.place(), other.facet.place()];
            let is_same = |i: usize, j: usize| child.spots[i] == other.spots[j];
            Pair::new(sides, shape.vertices(), Join::Periodic, is_same)
        });
        let pairs: Vec<Pair> = pairs.collect::<Option<_>>()?;
        (2 * pairs.len() == self.0.len()).then_some(pairs)
    }
}
