//! What the polynomial P leaves of the flux on a curved cell (curved-cells.md, step 14).
//!
//! The flux on the twin is F′⁻¹ (w a g) with g = adj(F′)ᵀ ∇u_h. So F′ times its distance from P is
//! w a g − F′ P, which is a polynomial where a is constant, and can be measured.

use crate::fem::batch::{Modal, PerCell, Pointwise, Table, Vector};
use crate::fem::coefficient::TensorCoefficient;
use crate::fem::geometry::dot;
use crate::fem::pullback::Metric;
use crate::fem::reference::{Envelope, Partial, lebesgue_constant, mode_maxima};
use crate::fem::space::Space;
use crate::fem::values::CellValues;
use crate::mesh::{AXES, Mesh, Point, Shape};
use crate::simd::vectorised;

/// The degree of w a g − F′ P for a constant a and elements of degree `k`. `None` if there is no rule
/// for it that is worth its cost.
fn residual_degree(mesh: &Mesh, k: usize, has_weight: bool) -> Option<usize> {
    let bend = mesh.order() - 1;
    let of_gradient = k - 1 + (mesh.dimension() - 1) * bend + usize::from(has_weight);
    match (mesh.shape(), of_gradient.max(k + bend)) {
        // The triangle's rules for these degrees have points outside.
        (Shape::Triangle, 8 | 9) => Some(10),
        (Shape::Triangle, degree @ ..=10) | (Shape::Tetrahedron, degree @ ..=11) => Some(degree),
        (Shape::Interval | Shape::Triangle | Shape::Tetrahedron, _) => None,
    }
}

/// Measures w a g − F′ P by its projection on a degree that holds it if a is constant.
pub(crate) struct CurvedFlux {
    pub degree: usize,
    /// Where it takes its samples.
    pub points: Vec<Point>,
    evaluate: Table<Modal, Pointwise>,
    project: Table<Pointwise, Modal>,
    envelope: Envelope,
    /// 1 + Λ
    pub amplification: f64,
    /// The maximum of each mode.
    pub maxima: Vec<f64>,
}

impl CurvedFlux {
    /// Whether elements of this `degree` on a mesh without a symmetry are spared the coarser bound.
    pub fn serves(mesh: &Mesh, degree: usize) -> bool {
        !mesh.is_curved() || residual_degree(mesh, degree, false).is_some()
    }

    /// `None` if no cell is curved, or if the order is too high.
    pub fn new(space: &Space) -> Option<Self> {
        let (simplex, k) = (space.element.simplex(), space.element.basis.degree);
        let degree = residual_degree(&space.mesh, k, space.symmetry.is_some())
            .filter(|_| space.mesh.is_curved())?;
        let rule = simplex.rule(2 * degree);
        let project = simplex.projection(degree, &rule);
        Some(Self {
            degree,
            evaluate: simplex.tabulate(k, Partial::Value, &rule.points).into(),
            amplification: 1.0 + lebesgue_constant(simplex, degree, &project),
            maxima: mode_maxima(simplex, degree),
            project: project.into(),
            envelope: Envelope::close(simplex, degree),
            points: rule.points,
        })
    }

    /// A bound of the projection of w a g − F′ P, for `a` at the `points`. The modes of w g come
    /// with it if they are wanted.
    pub fn measure<'a>(
        &self,
        cell: &CellValues<'a>,
        a: &TensorCoefficient,
        gradient: &Vector<Modal>,
        p: &Vector<Modal>,
        wants_modes: bool,
    ) -> (PerCell, Option<Vector<'a, Modal>>) {
        let distortion = cell.distortion().expect("the cells are curved");
        let (d, count) = (cell.shape().dimension(), self.points.len());
        let [mut g, mut residual] =
            [gradient, p].map(|vector| cell.apply_to_each(&self.evaluate, vector));
        let entries: Vec<_> = distortion
            .jacobian
            .iter()
            .map(|entry| entry.at(&self.points))
            .collect();
        let weight = distortion.weight.at(&self.points);
        vectorised(
            #[inline(always)]
            || {
                for q in 0..count {
                    let metric = Metric::new(
                        d,
                        #[inline(always)]
                        |at| entries[at][q],
                    );
                    let (mut weighted, mut carried) =
                        ([PerCell::ZERO; AXES], [PerCell::ZERO; AXES]);
                    for i in 0..d {
                        weighted[i] =
                            weight[q] * dot(d, |k| metric.adjugate[k][i], |k| g.component(k)[q]);
                        carried[i] =
                            dot(d, |k| metric.jacobian[i][k], |k| residual.component(k)[q]);
                    }
                    for i in 0..d {
                        g.component_mut(i)[q] = weighted[i];
                        residual.component_mut(i)[q] =
                            dot(d, |k| *a.entry(q, i, k), |k| weighted[k]) - carried[i];
                    }
                }
            },
        );
        let length = self
            .envelope
            .max_length(&cell.apply_to_each(&self.project, &residual));
        (
            length,
            wants_modes.then(|| cell.apply_to_each(&self.project, &g)),
        )
    }
}
