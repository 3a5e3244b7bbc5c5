//! Without a proof: the errors in time of data whose switches or pulses the steps are known to miss.
//!
//! Samples may see nothing of them, so one enclosure of each datum sets a floor.

use super::enclose::{Region, TimeError};
use crate::problem::{SwitchKind, TimeDatum};
use crate::time::Interpolation;

/// The largest errors of interpolation on one step.
#[derive(Clone, Copy, Default)]
pub(in crate::estimate) struct Overstepped {
    pub source: f64,
    pub fluxes: f64,
    /// Of the boundary and the ambient values. By the maximum principle they count alike.
    pub values: f64,
}

impl Overstepped {
    pub fn on(interpolation: &Interpolation, data: &[TimeDatum]) -> Self {
        let mut errors = Self::default();
        for TimeDatum {
            field,
            region,
            jump,
        } in data
        {
            let corners = [region.map(|side| side.lo), region.map(|side| side.hi)];
            let error = TimeError::largest(interpolation).on(field, Region::around(&corners));
            let own = match jump {
                SwitchKind::SourceJump => &mut errors.source,
                SwitchKind::FluxJump => &mut errors.fluxes,
                SwitchKind::Shock | SwitchKind::Kink => &mut errors.values,
            };
            if error.is_finite() {
                *own = own.max(error);
            }
        }
        errors
    }
}
