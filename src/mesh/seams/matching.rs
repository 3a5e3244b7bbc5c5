//! Finds the boundary facet onto which a map takes another.

use std::ops::ControlFlow;

use super::table::{Join, Pair};
use crate::mesh::affine::{Affine, FIT};
use crate::mesh::box_tree::BoxTree;
use crate::mesh::complex::BoundaryFacet;
use crate::mesh::geometry::{combination, distance, round_off};
use crate::mesh::lattice;
use crate::mesh::model::Mesh;
use crate::mesh::shape::Point;

/// Partners differ by less than this part of a cell's height, however small that is.
const LOCAL_FIT: f64 = 1e-3;

/// Why a map gives a facet no partner. The later ones came nearer to it, and tell more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::mesh) enum Misfit {
    /// The image is no facet of the boundary.
    Missing,
    /// The inside goes to the inside, or the facet is mirrored.
    Turned,
    Itself,
    Stretched,
    /// The corners match, but not what lies between them.
    Curved,
    /// The image is the partner of another facet.
    Taken,
}

/// Searches the boundary of a whole mesh.
pub(in crate::mesh) struct Matcher<'a> {
    pub mesh: &'a Mesh,
    tree: BoxTree,
}

impl<'a> Matcher<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        let corners = |i: usize| mesh.complex.corners_of(&mesh.boundary[i]);
        let tree = BoxTree::new(mesh.boundary.len(), corners);
        Self { mesh, tree }
    }

    /// The size of the mesh.
    pub fn extent(&self) -> f64 {
        self.tree.extent()
    }

    /// How far the image of a point of the facet may be from its partner.
    fn tolerance(&self, facet: &BoundaryFacet, image: Point) -> f64 {
        let complex = &self.mesh.complex;
        let noise = round_off(&complex.corners_of(facet)) + round_off(&[image]);
        (FIT * self.extent()).min(LOCAL_FIT * complex.height(facet.cell as usize)) + noise
    }

    /// The facet and its image under a `map`.
    pub fn pair(&self, facet: &BoundaryFacet, map: &Affine) -> Result<Pair, Misfit> {
        let (mesh, mut misfit) = (self.mesh, Misfit::Missing);
        let images = mesh
            .complex
            .corners(facet.cell as usize)
            .map(|p| map.apply(p));
        let first = images[mesh.shape().facet_corners(facet.facet.into())[0]];
        let tolerance = self.tolerance(facet, first);
        let found = self.tree.search([first], tolerance, |other| {
            let sides = [facet, &mesh.boundary[other]].map(BoundaryFacet::place);
            let corners = mesh.complex.corners(sides[1].0);
            let is_same = |i: usize, j: usize| distance(images[i], corners[j]) <= tolerance;
            let pair = Pair::new(sides, mesh.shape().vertices(), Join::Periodic, is_same);
            match pair.map(|pair| self.checked(pair, map, tolerance)) {
                Some(Ok(pair)) => return ControlFlow::Break(pair),
                Some(Err(other)) => misfit = misfit.max(other),
                None => {}
            }
            ControlFlow::Continue(())
        });
        found.break_value().ok_or(misfit)
    }

    /// A pair whose corners match, if it can be glued.
    fn checked(&self, pair: Pair, map: &Affine, tolerance: f64) -> Result<Pair, Misfit> {
        if !pair.is_opposite() || map.is_mirror() {
            Err(Misfit::Turned)
        } else if (pair.cell, pair.facet) == (pair.across.cell, pair.across.facet) {
            Err(Misfit::Itself)
        } else if !map.is_rigid() {
            Err(Misfit::Stretched)
        } else if self.mesh.is_curved() && self.curved_gap(&pair, map) > tolerance {
            Err(Misfit::Curved)
        } else {
            Ok(pair)
        }
    }

    /// How far the curved facets of a pair differ, at enough points to fix their polynomials.
    fn curved_gap(&self, pair: &Pair, map: &Affine) -> f64 {
        let (mesh, order) = (self.mesh, self.mesh.order());
        let own = mesh.shape().facet_corners(pair.facet);
        let others = own.map(|i| usize::from(pair.across.corners[i]));
        let gaps = lattice::indices(mesh.dimension() - 1, order).map(|index| {
            let lambda = index.map(|steps| steps as f64 / order as f64);
            let [from, to] = [(pair.cell, own), (pair.across.cell, others)].map(|(cell, local)| {
                let corners = local.map(|i| mesh.complex.corners(cell)[i]);
                mesh.mapped(cell, combination(&corners, lambda))
            });
            distance(map.apply(from), to)
        });
        gaps.fold(0.0, f64::max)
    }

    /// Whether a `map` takes each corner of a facet to a vertex of the boundary.
    pub fn meets_vertices(&self, facet: &BoundaryFacet, map: &Affine) -> bool {
        let corners = |facet| self.mesh.complex.corners_of(facet);
        corners(facet).into_iter().all(|corner| {
            let image = map.apply(corner);
            let tolerance = self.tolerance(facet, image);
            let mut vertices = self.mesh.boundary.iter().flat_map(corners);
            vertices.any(|vertex| distance(vertex, image) <= tolerance)
        })
    }
}
