//! The kinds of seams, and what a mesh keeps of its own.

/// How the two sides of a seam are coupled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Join {
    /// Inner facets whose sides are independent, as under a prescribed value.
    Held,
    /// Inner facets whose sides share their unknowns, as under a flux.
    Continuous,
    /// Inner facets across which the solution jumps.
    Contact,
    /// Facets of the outer boundary that share their unknowns with others.
    Periodic,
}

/// A group of facets, and how its sides are coupled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Seam {
    pub tag: i64,
    pub join: Join,
}

/// Why a mesh cannot have a seam.
#[derive(Clone, Debug)]
pub(crate) struct SeamError {
    /// Its position among those that were asked for.
    pub seam: usize,
    pub cause: String,
    pub remedy: String,
}

/// The facet on the other side of a seam.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Across {
    pub cell: usize,
    pub facet: usize,
    /// For each local vertex of the given cell, the matching one of this cell. The vertices opposite
    /// the two facets match each other. Spare places hold their own index.
    pub corners: [u8; 4],
    pub join: Join,
}

/// A facet of a seam, and its partner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::mesh) struct Pair {
    pub cell: usize,
    pub facet: usize,
    pub across: Across,
}

impl Pair {
    /// Pairs two facets, each given by its cell and its index. `is_same` tells whether a local
    /// vertex of the first cell is one of the second, and must hold for each vertex of the facet.
    pub fn new(
        [(cell, facet), (other, its_facet)]: [(usize, usize); 2],
        vertices: usize,
        join: Join,
        is_same: impl Fn(usize, usize) -> bool,
    ) -> Option<Self> {
        let mut corners = [0, 1, 2, 3];
        corners[facet] = its_facet as u8;
        for i in (0..vertices).filter(|&i| i != facet) {
            corners[i] = (0..vertices).find(|&j| j != its_facet && is_same(i, j))? as u8;
        }
        let across = Across {
            cell: other,
            facet: its_facet,
            corners,
            join,
        };
        Some(Self {
            cell,
            facet,
            across,
        })
    }

    /// The pair as each of its sides sees it.
    pub fn both_ways(self) -> [Self; 2] {
        let mut corners = [0; 4];
        (0..4).for_each(|i| corners[usize::from(self.across.corners[i])] = i as u8);
        let back = Self {
            cell: self.across.cell,
            facet: self.across.facet,
            across: Across {
                cell: self.cell,
                facet: self.facet,
                corners,
                join: self.across.join,
            },
        };
        [self, back]
    }

    /// Whether the two cells lie on opposite sides of the facet, as neighbours do. Both are
    /// positive, so their vertices then match by an odd permutation.
    pub fn is_opposite(&self) -> bool {
        let corners = self.across.corners;
        let swaps = (0..4).flat_map(|i| (0..i).filter(move |&j| corners[j] > corners[i]));
        swaps.count() % 2 == 1
    }
}

/// Where a whole mesh is cut and paired.
#[derive(Clone, Default)]
pub(in crate::mesh) struct Pattern {
    /// The join of each set of the inner groups that is cut.
    pub inner: Vec<Option<Join>>,
    /// The periodic facets, with each pair once.
    pub periodic: Vec<Pair>,
}

/// The seams of a mesh. All is empty if it has none.
#[derive(Clone, Default)]
pub(in crate::mesh) struct Seams {
    pub pattern: Pattern,
    /// The join of each label of the boundary.
    pub joins: Vec<Option<Join>>,
    /// Both sides of all seams, in the order of their cells and facets.
    pub sides: Vec<Pair>,
}
