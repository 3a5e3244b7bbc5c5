//! The cells or the facets on which a datum lives, and simplices inside them.

use std::sync::Arc;

use crate::fem::enclosure::Region;
use crate::fem::facets::Facet;
use crate::fem::reference::{Rule, Simplex, VERTICES, between};
use crate::fem::space::Space;
use crate::mesh::{AXES, Point};

/// A *place* is a cell's slot, or an index into the facets.
#[derive(Clone)]
pub(crate) enum Places {
    Cells(Arc<Space>),
    Facets(Arc<Space>, Arc<[Facet]>),
}

impl Places {
    pub(super) fn space(&self) -> &Space {
        let (Self::Cells(space) | Self::Facets(space, _)) = self;
        space
    }

    pub(super) fn simplex(&self) -> Simplex {
        match self {
            Self::Cells(space) => space.element.simplex(),
            Self::Facets(space, _) => space.element.simplex().facet(),
        }
    }

    /// The rule of the plain samples.
    pub(super) fn rule(&self) -> &Rule {
        match self {
            Self::Cells(space) => &space.element.rule,
            Self::Facets(space, _) => &space.element.facet_rule,
        }
    }

    pub(super) fn measure(&self, place: usize) -> f64 {
        match self {
            Self::Cells(space) => space.measure_in(place),
            Self::Facets(_, facets) => facets[place].measure,
        }
    }

    /// Where a reference point lies.
    pub(super) fn locate(&self, place: usize, point: Point) -> Point {
        match self {
            Self::Cells(space) => space.place(place, point),
            Self::Facets(_, facets) => facets[place].place(point),
        }
    }

    /// The box around a place.
    pub(super) fn region(&self, place: usize) -> Region {
        match self {
            Self::Cells(space) => {
                let (mesh, cell) = (&space.mesh, space.mesh.cell(space.cell_in(place)));
                let corner = |i: usize| mesh.points()[cell[i.min(cell.len() - 1)] as usize];
                Region::around_samples(&std::array::from_fn::<_, { AXES + 1 }, _>(corner))
            }
            Self::Facets(_, facets) => Region::around_samples(&facets[place].vertices),
        }
    }
}

/// The vertices of a simplex. One of a lower dimension repeats its last.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Corners(pub [Point; AXES + 1]);

impl Corners {
    pub fn of_reference(simplex: Simplex) -> Self {
        Self(std::array::from_fn(|i| {
            VERTICES[i.min(simplex.dimension())]
        }))
    }

    /// The image of a point of the reference simplex.
    pub fn carry(&self, [s, t]: Point) -> Point {
        let [a, b, c] = self.0;
        std::array::from_fn(|i| a[i] + s * (b[i] - a[i]) + t * (c[i] - a[i]))
    }

    /// A point inside.
    pub fn centre(&self) -> Point {
        let [a, b, c] = self.0;
        between(a, between(b, c, 0.5), 2.0 / 3.0)
    }

    /// Its measure over that of the reference simplex.
    pub fn fraction(&self, simplex: Simplex) -> f64 {
        let [a, b, c] = self.0;
        match simplex {
            Simplex::Vertex => 1.0,
            Simplex::Interval => (b[0] - a[0]).abs(),
            Simplex::Triangle => {
                ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])).abs()
            }
        }
    }

    /// The simplices that halving every edge gives.
    pub fn halves(&self, simplex: Simplex) -> Vec<Self> {
        let [a, b, c] = self.0;
        let (ab, bc, ca) = (between(a, b, 0.5), between(b, c, 0.5), between(c, a, 0.5));
        let halves = match simplex {
            Simplex::Vertex => &[][..],
            Simplex::Interval => &[[a, ab, ab], [ab, b, b]],
            Simplex::Triangle => &[[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]],
        };
        halves.iter().copied().map(Self).collect()
    }
}
