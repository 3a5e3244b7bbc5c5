//! Gives each facet of a periodic group its partner, or says why it has none.

use std::collections::BTreeMap;

use super::matching::{Matcher, Misfit};
use super::table::{Pair, SeamError};
use crate::mesh::affine::Affine;
use crate::mesh::complex::BoundaryFacet;
use crate::mesh::element::list;
use crate::mesh::geometry::{bounds, combination, minus, show};
use crate::mesh::groups::Group;
use crate::mesh::model::Mesh;
use crate::mesh::shape::{Point, Shape};

/// The periodic facets of a mesh, from both their sides.
pub(super) type Partners = BTreeMap<(usize, usize), Pair>;

/// The search for the partners of one group.
pub(super) struct Pairing<'a> {
    matcher: &'a Matcher<'a>,
    mesh: &'a Mesh,
    seam: usize,
    group: &'a Group,
    facets: Vec<&'a BoundaryFacet>,
}

impl<'a> Pairing<'a> {
    pub fn new(matcher: &'a Matcher, seam: usize, group: &'a Group) -> Self {
        let mesh = matcher.mesh;
        Self {
            matcher,
            mesh,
            seam,
            group,
            facets: facets_of(mesh, group).collect(),
        }
    }

    /// Adds the group's facets and their partners, and returns those pairs.
    pub fn add_to(&self, partners: &mut Partners) -> Result<Vec<Pair>, SeamError> {
        let (maps, mut pairs) = (self.maps()?, Vec::new());
        for &facet in &self.facets {
            let pair = match partners.get(&facet.place()) {
                Some(&pair) => pair,
                None => self
                    .free_partner(facet, &maps, partners)
                    .map_err(|misfit| self.refusal(facet, misfit, &maps))?,
            };
            partners.extend(pair.both_ways().map(|side| ((side.cell, side.facet), side)));
            pairs.push(pair);
        }
        Ok(pairs)
    }

    fn free_partner(
        &self,
        facet: &BoundaryFacet,
        maps: &[Affine],
        partners: &Partners,
    ) -> Result<Pair, Misfit> {
        let mut misfit = Misfit::Missing;
        for map in maps {
            misfit = misfit.max(match self.matcher.pair(facet, map) {
                Ok(Pair { across, .. }) if partners.contains_key(&(across.cell, across.facet)) => {
                    Misfit::Taken
                }
                Ok(pair) => return Ok(pair),
                Err(other) => other,
            });
        }
        Err(misfit)
    }

    /// The maps of the file if they concern the group. Else the one translation onto another group,
    /// or else those across the whole mesh.
    fn maps(&self) -> Result<Vec<Affine>, SeamError> {
        let given = with_inverses(self.mesh.periodic_maps().iter().copied());
        let is_concerned = |facet: &&BoundaryFacet| {
            let mut pairs = given.iter().map(|map| self.matcher.pair(facet, map));
            pairs.any(|pair| pair != Err(Misfit::Missing))
        };
        if self.facets.iter().any(is_concerned) {
            return Ok(given);
        }
        match &self.translations_onto_groups()[..] {
            [] => {
                let [low, high] = self.bounds_of(self.mesh.boundary.iter());
                let along =
                    |axis| std::array::from_fn(|k| f64::from(k == axis) * (high[k] - low[k]));
                let shifts = (0..self.mesh.dimension()).map(along);
                Ok([with_inverses(shifts.map(Affine::translation)), given].concat())
            }
            [(_, only)] => Ok(vec![*only]),
            several => Err(self.error(
                format!(
                    "translations take {} onto {}, so its partner is not clear",
                    self.group.title(),
                    list(several.iter().map(|(other, _)| other.title()))
                ),
                self.periodic_remedy(),
            )),
        }
    }

    /// The distinct translations that pair all facets, each with the group that it leads to.
    fn translations_onto_groups(&self) -> Vec<(&Group, Affine)> {
        let [own, _] = self.bounds_of(self.facets.iter().copied());
        let mut found: Vec<(&Group, Affine)> = Vec::new();
        for other in self.mesh.boundary_groups() {
            if other.count != self.group.count {
                continue;
            }
            let [low, _] = self.bounds_of(facets_of(self.mesh, other));
            let map = Affine::translation(minus(low, own));
            let is_known = |known: &(_, Affine)| known.1.is_like(&map, self.matcher.extent());
            let fits = |facet: &&BoundaryFacet| self.matcher.pair(facet, &map).is_ok();
            if !found.iter().any(is_known) && self.facets.iter().all(fits) {
                found.push((other, map));
            }
        }
        found
    }

    fn bounds_of(&self, facets: impl Iterator<Item = &'a BoundaryFacet>) -> [Point; 2] {
        bounds(facets.flat_map(|facet| self.mesh.complex.corners_of(facet)))
    }

    fn error(&self, cause: String, remedy: impl Into<String>) -> SeamError {
        SeamError {
            seam: self.seam,
            cause,
            remedy: remedy.into(),
        }
    }

    fn periodic_remedy(&self) -> String {
        let (entity, shift) = match self.mesh.shape() {
            Shape::Interval => return "make only the two ends of the interval periodic".into(),
            Shape::Triangle => ("Curve", "1, 0, 0"),
            Shape::Tetrahedron => ("Surface", "0, 0, 1"),
        };
        format!(
            "let Gmsh copy the mesh of one side to the other, as in Periodic {entity} {{2}} = {{1}} Translate {{{shift}}}; \
             (or Rotate), for each {} of the group, and mesh again",
            entity.to_lowercase()
        )
    }

    fn refusal(&self, facet: &BoundaryFacet, misfit: Misfit, maps: &[Affine]) -> SeamError {
        let (shape, count) = (self.mesh.shape(), self.mesh.dimension());
        let corners = self.mesh.complex.corners_of(facet);
        let middle = combination(&corners[..count], [1.0 / count as f64; 4]);
        let (noun, at) = (shape.facet_noun(), show(middle, shape));
        let own = format!("the {noun} of {} at {at}", self.group.title());
        let has_other_diagonal = || {
            self.mesh.is_solid()
                && maps
                    .iter()
                    .any(|map| self.matcher.meets_vertices(facet, map))
        };
        match misfit {
            Misfit::Missing if has_other_diagonal() => self.error(
                format!("{own} has no periodic partner: the other side has the same nodes, but other diagonals between them"),
                format!("use triangles on both sides, without Recombine; {}", self.periodic_remedy()),
            ),
            Misfit::Missing if self.mesh.periodic_maps().is_empty() => self.error(
                format!("{own} has no periodic partner: the mesh gives no periodic map, and no translation takes the group onto matching {noun}s"),
                self.periodic_remedy(),
            ),
            Misfit::Missing => self.error(
                format!("{own} has no periodic partner: no map of $Periodic takes it onto a matching {noun} of the boundary"),
                self.periodic_remedy(),
            ),
            Misfit::Turned => self.error(
                format!("the periodic map mirrors or turns over {own}, so it does not carry the inside of one side to the outside of the other"),
                format!("{}; a plane of symmetry takes flux = 0 instead", self.periodic_remedy()),
            ),
            Misfit::Itself => self.error(
                format!("the periodic map takes {own} onto itself"),
                "split the side at the axis of the rotation, and mesh again",
            ),
            Misfit::Stretched => self.error(
                format!("the periodic map stretches {own}, and only translations and rotations are supported"),
                self.periodic_remedy(),
            ),
            Misfit::Curved => self.error(
                format!("{own} and its periodic partner have the same corners, but are curved differently"),
                "give both sides the same shape, and mesh again; or use only the corners, with geometry = \"straight\" under [space]",
            ),
            Misfit::Taken => self.error(
                format!("the periodic map takes {own} onto one that already has another partner"),
                format!("give each {noun} one partner: remove a periodic condition, or a Periodic line in Gmsh"),
            ),
        }
    }
}

fn facets_of<'a>(mesh: &'a Mesh, group: &Group) -> impl Iterator<Item = &'a BoundaryFacet> {
    let facets = mesh.boundary.iter();
    facets.filter(|facet| group.labels.contains(&facet.label))
}

fn with_inverses(maps: impl Iterator<Item = Affine>) -> Vec<Affine> {
    let both = maps.flat_map(|map| [Some(map), map.inverse()]);
    both.flatten().collect()
}
