//! The cells or the facets on which a datum lives.

use std::sync::Arc;

use crate::fem::enclosure::Extent;
use crate::fem::facets::Facet;
use crate::fem::reference::{Corners, Rule, Simplex};
use crate::fem::space::Space;
use crate::mesh::Point;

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

    /// On a curved place, polynomials in the reference coordinates are none in x, y and z.
    pub(super) fn is_curved(&self, place: usize) -> bool {
        match self {
            Self::Cells(space) => space.is_curved(place),
            Self::Facets(_, facets) => facets[place].is_curved(),
        }
    }

    /// The box around a place, and how it bends.
    pub(super) fn extent(&self, place: usize) -> Extent {
        match self {
            Self::Cells(space) => space.extent(place),
            Self::Facets(_, facets) => facets[place].extent(),
        }
    }

    /// The same for a simplex in a place, which is given in reference coordinates.
    pub(super) fn extent_of(&self, place: usize, corners: &Corners) -> Extent {
        match self {
            Self::Cells(space) => space.extent_of(place, &space.in_twin(place, corners)),
            Self::Facets(space, facets) => facets[place].extent_of(space, corners),
        }
    }
}
