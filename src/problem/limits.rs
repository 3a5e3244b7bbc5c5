//! Limits well above real use. Past them, a run is refused before it allocates anything.

use crate::error::{Error, Result};

pub(crate) const MAX_DEGREE: usize = 6;
pub(crate) const MAX_ORDER: usize = 8;
pub(crate) const MAX_STEPS: usize = 1_000_000;
pub(crate) const MAX_GRADED: usize = 30;
pub(crate) const MAX_REFINE: usize = 24;
pub(crate) const MAX_UNKNOWNS: usize = 30_000_000;
pub(crate) const MAX_PROBES: usize = 10_000;
pub(crate) const MAX_FILE_BYTES: u64 = 32 << 20;

/// The stepper keeps no more factors for later steps than this, in number and in bytes.
pub(crate) const MAX_IDLE_FACTORS: usize = 256;
pub(crate) const MAX_IDLE_BYTES: usize = 1 << 30;
/// The bytes in a run with inner steps. Their sizes come back after each switch, and the user has not
/// asked for them, so a large mesh factors them again.
pub(crate) const INNER_IDLE_BYTES: usize = 64 << 20;

/// The nodes that a simplex adds to a large mesh, if its edges are cut into `per_edge` parts.
pub(super) fn unknowns_per_cell(dimension: usize, per_edge: f64) -> f64 {
    (1..=dimension).map(|d| per_edge / d as f64).product()
}

/// Refuses `cells` that would have too many unknowns after `levels` uniform refinements.
pub(crate) fn check_unknowns(
    place: &str,
    dimension: usize,
    cells: usize,
    levels: usize,
    degree: usize,
) -> Result<()> {
    let per_edge = degree as f64 * (levels as f64).exp2();
    let unknowns = cells as f64 * unknowns_per_cell(dimension, per_edge);
    if unknowns <= MAX_UNKNOWNS as f64 {
        return Ok(());
    }
    Err(Error::input(
        place,
        format!(
            "{cells} cells of degree {degree}, refined {levels} times, have about {unknowns:.1e} \
             unknowns, and the limit is {MAX_UNKNOWNS}"
        ),
        "refine less, lower the degree, or let --tol refine only where it is needed",
    ))
}
