//! A datum in t and u, with its derivative in u.

use crate::error::Result;
use crate::fem::{CellValues, Samples};
use crate::formula::Formula;
use crate::mesh::{AXES, Point};
use crate::problem::Field;
use crate::simd::vectorised;

#[derive(Clone)]
pub(super) struct Law {
    pub field: Field,
    /// `None` where it is 0.
    slope: Option<Formula>,
}

/// Where a law is taken on a cell.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub points: &'a [Point],
    pub t: f64,
    pub u: &'a Samples,
}

impl Law {
    pub fn new(field: &Field) -> Self {
        let slope = field.formula().map(Formula::derivative_in_u);
        Self {
            field: field.clone(),
            slope: slope.filter(|slope| slope.constant() != Some(0.0)),
        }
    }

    /// What a source or a flux has beyond its stand-in at the `typical` u.
    pub fn excess(field: &Field, typical: f64) -> Self {
        Self::new(&field.derived(|formula| formula.excess_over(typical)))
    }

    pub fn has_slope(&self) -> bool {
        self.slope.is_some()
    }

    /// An infinite slope, as that of a root at 0, is taken as 0. It only steers the iteration.
    pub fn slopes(&self, coordinates: [&[f64]; AXES], t: f64, u: &[f64], out: &mut [f64]) {
        match &self.slope {
            Some(slope) => slope.evaluate_with_u(coordinates, t, u, out),
            None => out.fill(0.0),
        }
        (out.iter_mut()).for_each(|slope| *slope = if slope.is_finite() { *slope } else { 0.0 });
    }

    pub fn values_on<'a>(&self, cell: &CellValues<'a>, site: Site) -> Result<&'a mut Samples> {
        cell.sample_with_u(&self.field, site.points, site.t, site.u)
    }

    pub fn slopes_on<'a>(&self, cell: &CellValues<'a>, site: Site) -> Result<&'a mut Samples> {
        cell.pointwise(site.points, self.field.uses_space(), |coordinates, out| {
            self.slopes(coordinates, site.t, site.u.numbers(), out);
            Ok(())
        })
    }
}

/// Refuses the first of the `values` of `field` that is not positive.
pub(super) fn check_positive(field: &Field, values: &[f64], t: f64, u: &[f64]) -> Result<()> {
    // No early exit, so that the usual case vectorises.
    let are_positive = vectorised(
        #[inline(always)]
        || values.iter().fold(true, |all, &value| all & (value > 0.0)),
    );
    if are_positive {
        return Ok(());
    }
    let i = values.iter().position(|&value| value <= 0.0).unwrap_or(0);
    Err(field.unusable(values[i], t, u[i], "positive"))
}
