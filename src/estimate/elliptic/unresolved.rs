//! Without a proof: the error from data that a cell or a facet cannot show.
//!
//! They were integrated adaptively, so the heat is right and most of the error stays near them.

use std::f64::consts::PI;
use std::sync::Arc;

use super::eta::EllipticSolution;
use crate::estimate::constants::Response;
use crate::fem::{CellField, Space};
use crate::forms::{Boundary, Load, Missed};
use crate::linear::max_norm;
use crate::mesh::Shape;

/// The part of ∫ |v − Π v| that the adaptive integration may have lost.
const LOST: f64 = 1e-3;
/// The same for walls under a flow. Their data may keep only their means, and a flow makes it matter
/// where on a facet the heat enters.
const LOST_IN_FLOW: f64 = 0.05;

pub(super) struct Unresolved {
    space: Arc<Space>,
    boundary: Arc<Boundary>,
    /// a_K
    diffusion: CellField,
    /// |K|
    measures: CellField,
    lost_on_walls: f64,
}

impl Unresolved {
    pub fn new(
        space: &Arc<Space>,
        boundary: &Arc<Boundary>,
        diffusion: CellField,
        has_flow: bool,
    ) -> Self {
        Self {
            space: space.clone(),
            boundary: boundary.clone(),
            diffusion,
            lost_on_walls: if has_flow { LOST_IN_FLOW } else { LOST },
            measures: space.map(|cell| cell.measure()),
        }
    }

    /// What a load does within its cell if it lies next to a wall, on as little of its place as its
    /// maximum allows. The place has this `extent` and `dimension`.
    fn near(&self, slot: usize, missed: Missed, (extent, dimension): (f64, usize)) -> f64 {
        let crowding = (missed.max * extent / missed.integral).clamp(1.0, 1e12);
        let green = match self.space.mesh.shape() {
            Shape::Interval => self.measures.by_slot()[slot] / 2.0,
            Shape::Triangle => (1.0 + crowding.ln() / 2.0) / PI,
            // That is the potential of a disc, which is above that of half a ball.
            Shape::Tetrahedron => (crowding / extent).powf(1.0 / dimension as f64) / PI.sqrt(),
        };
        missed.integral * green / self.diffusion.by_slot()[slot]
    }

    /// The error on each cell, if there is any. The loads' weights keep their signs, so that what
    /// two steps have in common cancels.
    pub fn errors(&self, y: EllipticSolution, response: &Response) -> Option<CellField> {
        let (space, walls) = (&*self.space, &self.boundary.walls);
        let is_resolved = |(_, load): &(f64, &Load)| {
            load.missed_source.is_empty() && load.missed_fluxes.is_empty()
        };
        if y.loads.iter().all(is_resolved) && walls.missed_alpha.is_empty() {
            return None;
        }
        let (mut errors, mut lost, d) = (CellField::zeros(space), 0.0, space.mesh.dimension());
        let mut add =
            |weight: f64, slot: usize, missed: Missed, extent: (f64, usize), share: f64| {
                if missed.integral > 0.0 {
                    errors.by_slot_mut()[slot] += weight * self.near(slot, missed, extent);
                    lost += weight * share * missed.integral;
                }
            };
        for &(weight, load) in y.loads {
            for &missed in &load.missed_source {
                add(
                    weight,
                    missed.place,
                    missed,
                    (self.measures.by_slot()[missed.place], d),
                    LOST,
                );
            }
            for &missed in &load.missed_fluxes {
                let wall = &walls.facets[missed.place];
                add(
                    weight,
                    space.slot_of(wall.cell),
                    missed,
                    (wall.measure, d - 1),
                    self.lost_on_walls,
                );
            }
        }
        for &missed in &walls.missed_alpha {
            let wall = &walls.facets[missed.place];
            let w: Vec<f64> = wall.trace(space, &space.element.traces, y.u).collect();
            add(
                max_norm(&w),
                space.slot_of(wall.cell),
                missed,
                (wall.measure, d - 1),
                self.lost_on_walls,
            );
        }
        let everywhere = f64::abs(lost) * response.to_unit_source() / response.measure;
        Some(errors.select(|error| error.abs() + everywhere))
    }
}
