//! What a mesh tells about its seams.

use super::table::{Across, Join};
use crate::mesh::model::Mesh;

impl Mesh {
    /// Whether it is cut along inner facets, or has periodic ones.
    #[inline]
    pub(crate) fn has_seams(&self) -> bool {
        self.whole.is_some()
    }

    /// The mesh without its seams. It has the same cells in the same order.
    pub(crate) fn whole(&self) -> &Mesh {
        self.whole.as_deref().unwrap_or(self)
    }

    /// The join of all boundary facets that have this label, if they lie on a seam.
    #[inline]
    pub(crate) fn join_of_label(&self, label: u32) -> Option<Join> {
        *self.seams.joins.get(label as usize)?
    }

    /// Whether the boundary facets that have this label are periodic.
    pub(crate) fn is_periodic(&self, label: u32) -> bool {
        self.join_of_label(label) == Some(Join::Periodic)
    }

    /// The other side of a facet that lies on a seam.
    pub(crate) fn partner(&self, cell: usize, facet: usize) -> Option<Across> {
        let sides = &self.seams.sides;
        let found = sides.binary_search_by_key(&(cell, facet), |side| (side.cell, side.facet));
        Some(sides[found.ok()?].across)
    }

    /// The cell that shares the unknowns of a facet, and the facet's index in it: the neighbour, or
    /// the partner across a continuous or periodic seam.
    #[inline]
    pub(crate) fn joined(&self, cell: usize, facet: usize) -> Option<(usize, usize)> {
        self.neighbour(cell, facet).or_else(|| {
            let across = self.partner(cell, facet)?;
            match across.join {
                Join::Continuous | Join::Periodic => Some((across.cell, across.facet)),
                Join::Held | Join::Contact => None,
            }
        })
    }
}
