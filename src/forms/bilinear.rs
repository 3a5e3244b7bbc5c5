//! The bilinear forms (m u, χ) and a(u, χ) = (a∇u, ∇χ) + (b·∇u, χ) + (c u, χ) + ⟨α u, χ⟩.

use crate::fem::{
    CellValues, Coefficient, Facet, Gradient, LocalMatrix, Space, TensorCoefficient, Value,
};
use crate::linear::Matrix;

/// (m u, χ)
pub(super) fn mass(cell: &CellValues, m: &Coefficient, out: &mut LocalMatrix) {
    cell.integrate(Value, m, Value, out);
}

/// (a∇u, ∇χ)
pub(super) fn diffusion(cell: &CellValues, a: &TensorCoefficient, out: &mut LocalMatrix) {
    cell.integrate(Gradient, a, Gradient, out);
}

/// (b·∇u, χ)
pub(super) fn convection(cell: &CellValues, b: &[Coefficient], out: &mut LocalMatrix) {
    cell.integrate(Value, b, Gradient, out);
}

/// (c u, χ)
pub(super) fn reaction(cell: &CellValues, c: &Coefficient, out: &mut LocalMatrix) {
    cell.integrate(Value, c, Value, out);
}

/// ⟨α u, χ⟩, or on a contact the same of the jumps of u and χ.
pub(super) fn transfer(space: &Space, wall: &Facet, alpha: &[f64], out: &mut Matrix) {
    wall.integrate_matrix(space, alpha, out);
}
