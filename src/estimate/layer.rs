//! Whether a run starts with a layer, for which smoothing pays.

use crate::forms::Discretisation;
use crate::linear::max_norm;

/// ψ^0 shows a layer where a node differs from its neighbours by this part of ‖ψ^0‖.
const LAYER: f64 = 0.15;

/// Whether ψ^0 jumps from one node to the next, as it does where f disagrees with the boundary.
pub(super) fn has_layer(discretisation: &Discretisation, psi: &[f64]) -> bool {
    let operators = &discretisation.matrices.accurate;
    let (differences, limit) = (operators.residual(&[], psi), LAYER * max_norm(psi));
    let (diagonal, row_sums) = (
        operators.stiffness.matrix.diagonal(),
        &operators.stiffness.row_sums,
    );
    let mut free = (0..psi.len()).filter(|&i| !discretisation.boundary.dirichlet.is_fixed[i]);
    free.any(|i| {
        (differences[i] + row_sums[i] * psi[i]).abs() > limit * (diagonal[i] - row_sums[i]).abs()
    })
}
