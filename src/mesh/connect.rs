//! Finds which cells are neighbours.

use super::complex::{Complex, Link, facet_ends, facet_key, rising};
use super::shape::Shape;

/// A facet that has cells on top of each other: more than two, or two on the same side.
pub(super) struct NonManifoldFacet {
    /// In rising order. An edge repeats the last.
    pub vertices: [u32; 3],
    pub cells: Vec<usize>,
}

impl Complex {
    pub fn reconnect(&mut self) {
        assert!(self.connect().is_ok(), "refinement keeps a mesh conforming");
    }

    /// Links the cells that share a facet. Facets on the boundary keep their links.
    pub fn connect(&mut self) -> Result<(), NonManifoldFacet> {
        match self.shape {
            // Intervals are linked when they are made.
            Shape::Interval => Ok(()),
            Shape::Triangle => self.connect_by::<3, u64>(|cell, facet, link| {
                let [a, b] = facet_ends(cell, facet);
                let directed = 2 * a.max(b) + u32::from(a < b);
                (a.min(b), u64::from(directed) << 32 | u64::from(link))
            }),
            Shape::Tetrahedron => self.connect_by::<4, u128>(|cell, facet, link| {
                let [a, b, c] = Shape::Tetrahedron.facet_corners(facet).map(|i| cell[i]);
                let [low, middle, high] = rising([a, b, c]);
                let directed = 2 * high + u32::from((a < b) ^ (b < c) ^ (c < a));
                (
                    low,
                    u128::from(middle) << 64 | u128::from(directed) << 32 | u128::from(link),
                )
            }),
        }
    }

    /// `entry` gives the lowest vertex of each of a cell's `FACETS` facets, and a number that holds
    /// its other vertices, one bit for its orientation, and the 32 bits of the link to it.
    fn connect_by<const FACETS: usize, T: Copy + Default + Ord + Into<u128>>(
        &mut self,
        entry: impl Fn([u32; 4], usize, u32) -> (u32, T),
    ) -> Result<(), NonManifoldFacet> {
        // A counting sort groups the facets by their lowest vertex, so both sides are in one group.
        let mut next = vec![0u32; self.points.len() + 1];
        for &vertices in &self.cells {
            for facet in 0..FACETS {
                next[entry(vertices, facet, 0).0 as usize + 1] += 1;
            }
        }
        (1..next.len()).for_each(|v| next[v] += next[v - 1]);
        let mut facets = vec![T::default(); FACETS * self.cells.len()];
        for (cell, &vertices) in self.cells.iter().enumerate() {
            for facet in 0..FACETS {
                let (low, entry) = entry(vertices, facet, Link::to(cell, facet).0);
                let slot = &mut next[low as usize];
                facets[*slot as usize] = entry;
                *slot += 1;
            }
        }
        let link = |entry: T| Link(entry.into() as u32);
        let mut start = 0;
        for &end in &next {
            let around = &mut facets[start..end as usize];
            start = end as usize;
            around.sort_unstable();
            for sides in around.chunk_by(|&a, &b| a.into() >> 33 == b.into() >> 33) {
                match *sides {
                    [_] => {}
                    [a, b] if a.into() >> 32 != b.into() >> 32 => {
                        for (from, to) in [(a, b), (b, a)] {
                            let (cell, facet) = link(from).split();
                            self.links[cell][facet] = link(to);
                        }
                    }
                    _ => {
                        let (cell, facet) = link(sides[0]).split();
                        return Err(NonManifoldFacet {
                            vertices: facet_key(self.shape, self.facet(cell, facet)),
                            cells: sides.iter().map(|&entry| link(entry).split().0).collect(),
                        });
                    }
                }
            }
        }
        Ok(())
    }
}
