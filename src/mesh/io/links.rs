//! From the periodic links of a file to maps in the coordinates of the mesh.

use crate::mesh::affine::Affine;
use crate::mesh::shape::{Point, Shape};

/// More distinct maps than this are not kept. Each is tried on each periodic facet.
const MOST_MAPS: usize = 256;

/// Says that the mesh of one entity is a copy of another's.
pub(super) struct PeriodicLink {
    pub dimension: i32,
    pub map: Option<Affine>,
    /// Nodes of the original, each with its copy.
    pub pairs: Vec<[Point; 2]>,
}

impl PeriodicLink {
    /// The map that is given, or else one that is fitted to the nodes.
    fn map(&self, shape: Shape, frame: &Affine) -> Option<Affine> {
        let flat = |p: Point| {
            let mut p = frame.apply(p);
            p[shape.dimension()..].fill(0.0);
            p
        };
        let pairs: Vec<_> = self.pairs.iter().map(|pair| pair.map(flat)).collect();
        let given = self
            .map
            .and_then(|map| map.seen_in(frame, shape.dimension()));
        // Some programs give the map from the copy to the original.
        let fits = |map: &Affine| {
            let inverse = map.inverse();
            inverse.is_some_and(|inverse| map.fits(&pairs) || inverse.fits(&pairs))
        };
        given
            .filter(fits)
            .or_else(|| Affine::fitted(&pairs, shape.dimension()))
    }
}

/// The distinct maps between facets. `frame` takes the file's coordinates to those of the mesh,
/// which has this `size`.
pub(super) fn maps(links: &[PeriodicLink], shape: Shape, frame: &Affine, size: f64) -> Vec<Affine> {
    let of_facets = links
        .iter()
        .filter(|link| link.dimension == shape.dimension() as i32 - 1);
    let mut maps: Vec<Affine> = Vec::new();
    for map in of_facets.filter_map(|link| link.map(shape, frame)) {
        let is_known = |map: Affine| maps.iter().any(|known| known.is_like(&map, size));
        if maps.len() < MOST_MAPS && !is_known(map) && !map.inverse().is_none_or(is_known) {
            maps.push(map);
        }
    }
    maps
}
