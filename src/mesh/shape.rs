//! The shape of a mesh's cells, which decides its dimension.

/// The number of coordinates of a point. Those that a mesh does not use are 0.
pub(crate) const AXES: usize = 3;

/// A position, or the difference of two.
pub(crate) type Point = [f64; 3];

/// The edges of a tetrahedron. Edges i and 5 − i are opposite.
pub(crate) const EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];

/// The simplex that all cells of a mesh are.
///
/// Code that differs by dimension matches on this without a `_` arm. A new shape then fails to
/// compile wherever it needs work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Interval,
    Triangle,
    Tetrahedron,
}

impl Shape {
    /// The simplex of this dimension, if it is supported.
    pub fn of_dimension(dimension: usize) -> Option<Self> {
        [Self::Interval, Self::Triangle, Self::Tetrahedron]
            .into_iter()
            .find(|shape| shape.dimension() == dimension)
    }

    #[inline]
    pub const fn dimension(self) -> usize {
        match self {
            Self::Interval => 1,
            Self::Triangle => 2,
            Self::Tetrahedron => 3,
        }
    }

    /// The number of vertices of a cell, which is also the number of its facets.
    #[inline]
    pub const fn vertices(self) -> usize {
        self.dimension() + 1
    }

    /// What messages call a cell.
    pub const fn cell_noun(self) -> &'static str {
        match self {
            Self::Interval => "interval",
            Self::Triangle => "triangle",
            Self::Tetrahedron => "tetrahedron",
        }
    }

    /// What messages call several cells.
    pub const fn cells_noun(self) -> &'static str {
        match self {
            Self::Interval => "intervals",
            Self::Triangle => "triangles",
            Self::Tetrahedron => "tetrahedra",
        }
    }

    /// What messages call the measure of a cell.
    pub const fn measure_noun(self) -> &'static str {
        match self {
            Self::Interval => "length",
            Self::Triangle => "area",
            Self::Tetrahedron => "volume",
        }
    }

    /// The corners of a cell that make up its facet; spare places repeat the last. An edge has its
    /// triangle on the left, and a face is counter-clockwise when seen from outside.
    #[inline]
    pub const fn facet_corners(self, facet: usize) -> [usize; 3] {
        match self {
            Self::Interval => [1 - facet; 3],
            Self::Triangle => [[1, 2, 2], [2, 0, 0], [0, 1, 1]][facet],
            Self::Tetrahedron => [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]][facet],
        }
    }

    /// What messages call a facet.
    pub const fn facet_noun(self) -> &'static str {
        match self {
            Self::Interval => "end",
            Self::Triangle => "edge",
            Self::Tetrahedron => "face",
        }
    }
}

/// The orders of three things. The second swaps the first two.
pub(crate) const PERMUTATIONS: [[usize; 3]; 6] = [
    [0, 1, 2],
    [1, 0, 2],
    [0, 2, 1],
    [1, 2, 0],
    [2, 0, 1],
    [2, 1, 0],
];
