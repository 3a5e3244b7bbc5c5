//! The facets of physical groups that lie inside the mesh.
//!
//! Each cell inherits its *origin*, the cell of the input that it lies in. Two simplices share at
//! most one facet, so a pair of origins names a facet of the input in all refinements.

use std::collections::{BTreeMap, BTreeSet};

use super::complex::{Complex, facet_key};
use super::groups::TagSets;

/// A facet between two cells that is in some group, as the first of the cells sees it.
#[derive(Clone, Copy)]
pub(super) struct InnerFacet {
    pub cell: usize,
    pub facet: usize,
    /// Its position in [`InnerGroups::sets`].
    pub set: usize,
}

/// The groups of the input's inner facets. All refinements share them.
pub(super) struct InnerGroups {
    /// The sets of tags that are in use, in rising order.
    pub sets: Vec<Vec<i32>>,
    /// The set of each facet, by its two origins in rising order.
    by_origins: BTreeMap<[u32; 2], usize>,
}

impl InnerGroups {
    /// Finds the facets that are `given` by their keys, with their numbers in `sets`. If there are
    /// any, each cell becomes its own origin.
    pub fn find(
        complex: &mut Complex,
        given: &BTreeMap<[u32; 3], u32>,
        sets: &TagSets,
    ) -> Option<Self> {
        given.first_key_value()?;
        let mut is_lowest = vec![false; complex.points.len()];
        for key in given.keys() {
            if let Some(flag) = is_lowest.get_mut(key[0] as usize) {
                *flag = true;
            }
        }
        let found = complex.shared_facets().filter_map(|(cell, facet, other)| {
            let key = facet_key(complex.shape, complex.facet(cell, facet));
            let set = is_lowest[key[0] as usize].then(|| given.get(&key))??;
            Some(([cell as u32, other as u32], sets.tags(*set)))
        });
        let found: Vec<_> = found.filter(|(_, tags)| !tags.is_empty()).collect();
        found.first()?;
        let used = Vec::from_iter(BTreeSet::from_iter(found.iter().map(|facet| facet.1)));
        let number = |tags| used.partition_point(|&other| other < tags);
        complex.origins = (0..complex.cells.len() as u32).collect();
        Some(Self {
            by_origins: found.iter().map(|&(at, tags)| (at, number(tags))).collect(),
            sets: used.iter().map(|tags| tags.to_vec()).collect(),
        })
    }

    /// Those facets of a refinement that are in a group, each once.
    pub fn facets(&self, complex: &Complex) -> impl Iterator<Item = InnerFacet> {
        complex.shared_facets().filter_map(|(cell, facet, other)| {
            let [a, b] = [cell, other].map(|cell| complex.origins[cell]);
            let &set = (a != b).then(|| self.by_origins.get(&[a.min(b), a.max(b)]))??;
            Some(InnerFacet { cell, facet, set })
        })
    }

    /// The set of each facet of the input.
    pub fn sets_of_input(&self) -> impl Iterator<Item = usize> {
        self.by_origins.values().copied()
    }
}
