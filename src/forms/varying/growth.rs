//! How fast the sources and the reaction make a change of u grow.

use super::law::Site;
use super::operator::Varying;
use crate::error::Result;
use crate::fem::{CellField, CellValues, PerCell, Samples, Span};

/// −(c̄ + ∂s/∂u)/m
fn growth_rate(reaction: PerCell, slope: PerCell, m: PerCell) -> PerCell {
    -((slope + reaction) / m)
}

/// (∂s/∂u − (s(u + w) − s(u))/w)/m, from that `rise` of s.
fn lost_rate(slope: PerCell, rise: PerCell, w: PerCell, m: PerCell) -> PerCell {
    (slope - rise / w) / m
}

impl Varying {
    /// m at the points of the accurate rule.
    fn capacity<'a>(&self, cell: &CellValues<'a>, site: Site) -> Result<&'a Samples> {
        let m = match &self.cells[cell.material()].capacity {
            Some(capacity) => capacity.excess(cell, site)?,
            None => cell.zeros(site.u.len()),
        };
        let stand_in = &self.coefficients.given(cell).capacity;
        (0..m.len()).for_each(|q| m[q] += *stand_in.at(q));
        Ok(m)
    }

    /// On each cell, the largest rate at which a small change of u grows, or else 0.
    pub fn growth(&self, t: f64, u: &[f64]) -> Result<CellField> {
        self.space.try_map(|cell| {
            let sink = &self.cells[cell.material()].sink;
            let reaction = &self.coefficients.given(cell).reaction;
            if sink.is_none() && reaction.span().least.least() >= 0.0 {
                return Ok(PerCell::ZERO);
            }
            let (points, u) = (self.accurate.points(), &*self.accurate.values(cell, u));
            let site = Site { points, t, u };
            let slope = match sink {
                Some(sink) => sink.slope(cell, site)?,
                None => cell.zeros(points.len()),
            };
            let m = self.capacity(cell, site)?;
            let rate = |q| growth_rate(*reaction.at(q), slope[q], m[q]);
            Ok(Span::of(points.len(), rate).greatest.max(0.0))
        })
    }

    /// On each cell, the largest rate by which a change ±w of u falls more slowly than a small one,
    /// or else 0. The size of w is that of `changes`, or the `least`.
    pub fn lost_decay(&self, t: f64, u: &[f64], changes: &[f64], least: f64) -> Result<CellField> {
        self.space.try_map(|cell| {
            let Some(sink) = &self.cells[cell.material()].sink else {
                return Ok(PerCell::ZERO);
            };
            let (points, u) = (self.accurate.points(), &*self.accurate.values(cell, u));
            let site = Site { points, t, u };
            let (here, slope) = (sink.values(cell, site)?, sink.slope(cell, site)?);
            let m = self.capacity(cell, site)?;
            let size = self.accurate.values(cell, changes).max_norm().max(least);
            let mut lost = PerCell::ZERO;
            for w in [size, -size] {
                let moved = cell.zeros(points.len());
                (0..points.len()).for_each(|q| moved[q] = u[q] + w);
                // The solution does not go where a law has no value.
                let Ok(there) = sink.values(cell, Site { u: moved, ..site }) else {
                    continue;
                };
                let rate = |q: usize| lost_rate(slope[q], there[q] - here[q], w, m[q]);
                lost = lost.max(Span::of(points.len(), rate).greatest);
            }
            Ok(lost)
        })
    }
}
