//! An enclosure without a finite bound ends the proof.

use crate::estimate::rigour::Reason;
use crate::problem::Field;

/// `bound`, if it is finite. If not, the enclosure of `field` has failed.
pub(in crate::estimate) fn finite(bound: f64, field: &Field, t: f64) -> Result<f64, Reason> {
    if bound.is_finite() {
        Ok(bound)
    } else {
        Err(Reason::unbounded(field, t))
    }
}
