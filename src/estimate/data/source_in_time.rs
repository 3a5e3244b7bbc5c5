//! ∫ ‖(f − I f)/m‖ over a step, for η_f: what interpolating the source in time loses.

use std::sync::Arc;

use super::enclose::TimeError;
use super::proof::{NEGLIGIBLE, Proof};
use crate::error::Result;
use crate::estimate::rigour::{Reason, Term};
use crate::fem::{CellField, PerCell, Piecewise, PlacedPoints, Space};
use crate::problem::limits::MAX_ORDER;
use crate::time::{Interpolation, lagrange_at};

/// The two-point Gauss rule, for each gap between nodes.
const GAUSS: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];
/// With more cells, their centroids alone are dense enough to find a maximum.
const FINE_MESH: usize = 4096;

pub(in crate::estimate) struct SourceInTime {
    space: Arc<Space>,
    proof: Proof,
    source: Piecewise,
    /// The least m on each cell, and in each material.
    capacity: Arc<CellField>,
    least_capacities: Vec<f64>,
    /// Where f − I f is sampled. `None` if f does not depend on t.
    points: Option<PlacedPoints>,
}

/// The samples of ‖(f − I f)/m‖ on a block of cells.
#[derive(Default)]
struct Sampled {
    /// Their integral over the step, on each cell.
    integral: PerCell,
    /// The largest at each time.
    maxima: [f64; GAUSS.len() * MAX_ORDER],
}

impl SourceInTime {
    pub fn new(
        space: &Arc<Space>,
        proof: &Proof,
        source: &Piecewise,
        capacity: &Arc<CellField>,
    ) -> Self {
        let mut least_capacities = vec![f64::INFINITY; source.fields().len()];
        for (slots, capacity) in space.block_slots().zip(capacity.iter()) {
            let least = &mut least_capacities[space.material_in(slots.start)];
            *least = least.min(capacity.least());
        }
        let centroid = [space.element.simplex().centroid()];
        let points = if space.mesh.cell_count() > FINE_MESH {
            &centroid[..]
        } else {
            &space.element.rule.points
        };
        Self {
            space: space.clone(),
            proof: proof.clone(),
            source: source.clone(),
            capacity: capacity.clone(),
            least_capacities,
            points: source.uses_t().then(|| PlacedPoints::new(space, points)),
        }
    }

    /// The integral over the step, and the cells' samples of it if they are wanted. `beside` is the
    /// rest of what the step adds to the bound.
    pub fn over(
        &self,
        interpolation: &Interpolation,
        beside: f64,
        with_local: bool,
    ) -> Result<(Term, CellField)> {
        let Some(points) = &self.points else {
            return Ok((Term::ZERO, CellField::default()));
        };
        Ok(match self.enclosed(interpolation, beside) {
            Ok(bound) if with_local => (bound, self.sampled(points, interpolation, with_local)?.1),
            Ok(bound) => (bound, CellField::default()),
            Err(reason) => {
                let (integral, local) = self.sampled(points, interpolation, with_local)?;
                (Term::estimated(integral, reason), local)
            }
        })
    }

    /// What the integral is at most, if f − I f is at most `error`.
    pub fn of_error(&self, error: f64, tau: f64) -> f64 {
        tau * error
            / self
                .least_capacities
                .iter()
                .fold(f64::INFINITY, |least, m| least.min(*m))
    }

    fn enclosed(&self, interpolation: &Interpolation, beside: f64) -> Result<Term, Reason> {
        let (enclosures, tau) = (self.proof.enclosures()?, interpolation.tau());
        let (error, mut top) = (TimeError::mean(interpolation), 0.0f64);
        for (material, (f, m)) in self
            .source
            .fields()
            .iter()
            .zip(&self.least_capacities)
            .enumerate()
        {
            if f.uses_t() {
                let enough = NEGLIGIBLE * beside * m / tau;
                top = top.max(tau * enclosures.time_error(material, f, &error, enough)? / m);
            }
        }
        Ok(Term::proven(top))
    }

    fn sampled(
        &self,
        points: &PlacedPoints,
        interpolation: &Interpolation,
        with_local: bool,
    ) -> Result<(f64, CellField)> {
        let (nodes, between) = (&interpolation.nodes, interpolation.between_nodes(&GAUSS));
        let times: Vec<f64> = nodes
            .iter()
            .copied()
            .chain(between.iter().map(|at| at.t))
            .collect();
        let lagrange: Vec<_> = between.iter().map(|at| lagrange_at(nodes, at.t)).collect();
        let blocks = self.space.try_map(
            #[inline(always)]
            |cell| {
                let values = points.sample(cell, self.source.on(cell), &times)?;
                let (f, per_capacity) = (
                    |time| values.part(time, points.count),
                    1.0 / *self.capacity.on(cell),
                );
                let mut sampled = Sampled::default();
                for (k, (at, lagrange)) in between.iter().zip(&lagrange).enumerate() {
                    let interpolant = lagrange
                        .iter()
                        .enumerate()
                        .map(|(i, weight)| (-weight, f(i)));
                    let terms = std::iter::once((1.0, f(nodes.len() + k))).chain(interpolant);
                    let error = cell.scope(|cell| cell.combine(points.count, terms).max_norm())
                        * per_capacity;
                    sampled.integral.add_scaled(at.gap / 2.0, &error);
                    sampled.maxima[k] = error.greatest();
                }
                Ok(sampled)
            },
        )?;
        let maximum = |k: usize| {
            blocks
                .iter()
                .map(|block| block.maxima[k])
                .fold(0.0, f64::max)
        };
        let integral = between
            .iter()
            .enumerate()
            .map(|(k, at)| at.gap / 2.0 * maximum(k))
            .sum();
        let local = with_local.then(|| blocks.select(|block| block.integral));
        Ok((integral, local.unwrap_or_default()))
    }
}
