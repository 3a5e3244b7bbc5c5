//! Marked tetrahedra, after Arnold, Mukherjee and Pouly (SIAM J. Sci. Comput. 22, 2000).
//!
//! Each face has a marked edge, on which its two cells agree, so it is bisected alike from both
//! sides. Any conforming mesh can be marked, and its descendants have finitely many shapes.

use std::array::from_fn;

use super::shape::EDGES;

/// Where a tetrahedron and its faces are bisected next, in terms of its corners.
#[derive(Clone, Copy)]
pub(super) struct Marking {
    /// The refinement edge, as a position in `EDGES`. It is marked in both its faces.
    edge: u8,
    /// The corner of each face that is opposite its marked edge.
    apexes: [u8; 4],
    is_flagged: bool,
}

impl Marking {
    /// Marks the greatest edge of the cell and of each face. All cells must rank an edge alike, and
    /// no two edges the same.
    pub fn by_rank<K: Ord>(rank: impl Fn([usize; 2]) -> K) -> Self {
        let ranks = EDGES.map(rank);
        let greatest = |without: usize| {
            let edges = (0..6).filter(|&edge| !EDGES[edge].contains(&without));
            edges.max_by_key(|&edge| &ranks[edge]).unwrap_or(0)
        };
        Self {
            edge: greatest(4) as u8,
            apexes: from_fn(|face| {
                let [i, j] = EDGES[greatest(face)];
                (6 - face - i - j) as u8
            }),
            is_flagged: false,
        }
    }

    /// The corners at the ends of the refinement edge.
    pub fn edge(self) -> [usize; 2] {
        EDGES[usize::from(self.edge)]
    }

    /// The marking of the child that keeps the end `kept`, and has the midpoint at the end `moved`.
    pub fn child(self, kept: usize, moved: usize) -> Self {
        let apex = self.apexes[moved];
        let is_planar = apex == self.apexes[kept];
        let mut apexes = [moved as u8; 4];
        apexes[moved] = apex;
        if is_planar && self.is_flagged {
            apexes[kept] = apex;
        }
        // The marked edge of the face that stays whole is split next.
        let is_next = |edge: &[usize; 2]| !edge.contains(&moved) && !edge.contains(&apex.into());
        Self {
            edge: EDGES.iter().position(is_next).unwrap_or(0) as u8,
            apexes,
            is_flagged: is_planar && !self.is_flagged,
        }
    }
}
