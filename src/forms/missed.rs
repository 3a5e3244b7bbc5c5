//! What is left of a datum on the cells or facets whose plain samples miss it.

use crate::fem::{Distances, Facet, Integrated, Space, times};
use crate::mesh::Point;

/// A datum v on one cell or facet, against the polynomial Π v that stands for it in the run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Missed {
    /// The cell's slot, or the facet's index among the walls.
    pub place: usize,
    /// A proven bound of ‖v − Π v‖. It is infinite if interval arithmetic finds none.
    pub max: f64,
    /// An estimate of ∫ |v − Π v|.
    pub integral: f64,
    /// A bound of ‖v‖.
    pub size: f64,
}

impl From<&Integrated> for Missed {
    fn from(found: &Integrated) -> Self {
        Self {
            place: found.place,
            max: found.max,
            integral: found.integral,
            size: found.range.magnitude(),
        }
    }
}

impl Missed {
    /// For a point source on an interval. The kink that it gives u does no harm at a vertex.
    pub(super) fn of_point(space: &Space, at: Point, power: f64) -> Option<Self> {
        let (cell, [left, right, ..]) = space
            .mesh
            .locate(at)
            .filter(|_| space.mesh.dimension() == 1)?;
        let place = space.slot_of(cell);
        let density = power.abs() / space.measure_in(place);
        Some(Self {
            place,
            max: density,
            integral: 4.0 * (left * right * power).abs(),
            size: density,
        })
    }

    /// For the source that a source on a cell becomes on the straight twin.
    pub(super) fn on_twin(self, space: &Space) -> Self {
        (space.mapping(self.place)).map_or(self, |mapping| {
            self.times(&mapping.density_distances(0), space.element.amplification())
        })
    }

    /// The same for a datum on one of the `walls`.
    pub(super) fn on_wall_of_twin(self, space: &Space, walls: &[Facet]) -> Self {
        (walls[self.place].stretch_distances(0)).map_or(self, |stretch| {
            self.times(&stretch, space.element.facet_amplification())
        })
    }

    /// For s v against Π(s Π v). Π would keep that product if the `factor` s were constant.
    fn times(self, factor: &Distances, amplification: f64) -> Self {
        Self {
            max: times(factor.size, self.max)
                + amplification * times(factor.by_degree[0], self.size + self.max),
            integral: factor.size * self.integral,
            size: times(factor.size, self.size),
            ..self
        }
    }
}
