//! Refines a mesh with seams so that periodic partners keep matching.

use std::collections::BTreeMap;

use super::subfacets::{Children, Parents};
use super::table::{Pair, Pattern};
use crate::mesh::complex::Complex;
use crate::mesh::model::Mesh;
use crate::mesh::partition::Partition;
use crate::mesh::shape::{EDGES, Shape};

/// The most rounds of bisecting the coarser sides. Each passes on what the last one caused.
const MOST_ROUNDS: usize = 200;

impl Mesh {
    /// Uniform refinement splits all facets alike, so partners match without more ado.
    pub(in crate::mesh) fn refined_with_seams(&self, levels: usize) -> Mesh {
        let (coarse, parents) = self.with_labelled_parents();
        let fine = coarse.refined(levels);
        let children = parents.children(&fine);
        // Only cells at the round-off of their coordinates can fail, and those cannot be refined.
        self.cut_again(fine, &parents, &children)
            .unwrap_or_else(|| self.clone())
    }

    /// Bisects as asked, and then the coarser of two partners until they match.
    pub(in crate::mesh) fn bisected_with_seams(&self, times: &[u8]) -> Mesh {
        let (mut coarse, parents) = self.with_labelled_parents();
        if coarse.shape == Shape::Tetrahedron && coarse.markings.is_empty() {
            let stand_ins = coarse.stand_ins(&self.seams.pattern.periodic);
            coarse.markings = coarse.markings_by(|edge| *stand_ins.get(&edge).unwrap_or(&edge));
        }
        let mut fine = coarse.bisected(times);
        for _ in 0..MOST_ROUNDS {
            let children = parents.children(&fine);
            let coarser = children.coarser_cells();
            if coarser.is_empty() {
                match self.cut_again(fine, &parents, &children) {
                    Some(mesh) => return mesh,
                    None => break,
                }
            }
            let mut times = vec![0; fine.cells.len()];
            coarser.into_iter().for_each(|cell| times[cell] = 1);
            fine = fine.bisected(&times);
        }
        self.refined_with_seams(1)
    }

    fn with_labelled_parents(&self) -> (Complex, Parents) {
        let whole = self.whole();
        let (mut complex, first_label) = (whole.complex.clone(), whole.facet_label_count() as u32);
        let parents = Parents::label(&mut complex, &self.seams.pattern.periodic, first_label);
        (complex, parents)
    }

    /// A refinement of the whole mesh with the same seams, if the periodic `children` match.
    fn cut_again(&self, mut fine: Complex, parents: &Parents, children: &Children) -> Option<Mesh> {
        let pattern = Pattern {
            inner: self.seams.pattern.inner.clone(),
            periodic: children.pairs(self.shape())?,
        };
        parents.restore_labels(&mut fine, children);
        Some(self.whole().with_complex(fine).cut_along(pattern))
    }
}

impl Complex {
    /// For each edge of a periodic face, the one edge that stands for it and for all its images.
    /// The ends of an edge are in rising order.
    fn stand_ins(&self, pairs: &[Pair]) -> BTreeMap<[u32; 2], [u32; 2]> {
        let edge = |cell: usize, local: [usize; 2]| {
            let [a, b] = local.map(|i| self.cells[cell][i]);
            [a.min(b), a.max(b)]
        };
        let mut twins = Vec::with_capacity(3 * pairs.len());
        for pair in pairs {
            for own in EDGES.into_iter().filter(|ends| !ends.contains(&pair.facet)) {
                let others = own.map(|i| usize::from(pair.across.corners[i]));
                twins.push([edge(pair.cell, own), edge(pair.across.cell, others)]);
            }
        }
        let mut edges = twins.concat();
        edges.sort_unstable();
        edges.dedup();
        let mut classes = Partition::new(edges.len());
        for twin in twins {
            classes.join(twin.map(|edge| edges.partition_point(|&other| other < edge)));
        }
        let stand_ins = (0..edges.len()).map(|i| (edges[i], edges[classes.find(i)]));
        stand_ins.collect()
    }
}
