//! The shape of a mesh's cells, which decides its dimension.

/// The number of coordinates of a point. A mesh of intervals lies on the x axis.
pub(crate) const AXES: usize = 2;

/// A position, or the difference of two.
pub(crate) type Point = [f64; AXES];

/// The simplex that all cells of a mesh are.
///
/// Code that differs by dimension matches on this without a `_` arm. A new shape then fails to
/// compile wherever it needs work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Interval,
    Triangle,
}

impl Shape {
    /// The simplex of this dimension, if it is supported.
    pub fn of_dimension(dimension: usize) -> Option<Self> {
        [Self::Interval, Self::Triangle]
            .into_iter()
            .find(|shape| shape.dimension() == dimension)
    }

    #[inline]
    pub const fn dimension(self) -> usize {
        match self {
            Self::Interval => 1,
            Self::Triangle => 2,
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
        }
    }

    /// What messages call a facet.
    pub const fn facet_noun(self) -> &'static str {
        match self {
            Self::Interval => "end",
            Self::Triangle => "edge",
        }
    }
}
