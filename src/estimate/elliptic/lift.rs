//! A flux with given normal components and a given divergence (guarantee.md, step 5.4).

use nalgebra::DMatrix;

use crate::fem::{CellValues, Modal, Polynomial, Simplex, Table, Vector, inverse};

/// Finds the field σ of degree k + 1 on a simplex that has the least norm on the regular one, where no
/// vertex is special.
pub(super) struct Lift {
    /// From the modes of |E| σ·n on the facets, and those of −|K| div σ after its mean, to the modes
    /// of all components of σ on the reference cell.
    table: Table<Modal, Modal>,
}

impl Lift {
    /// Only the first `facet_modes` of σ·n may differ from 0.
    pub fn new(simplex: Simplex, k: usize, facet_modes: usize) -> Self {
        let (d, per_facet) = (simplex.dimension(), simplex.facet().modes(k + 1));
        let (size, modes, traces) = (
            simplex.modes(k + 1),
            simplex.modes(k),
            simplex.corners() * per_facet,
        );
        let mut conditions = DMatrix::zeros(traces + modes - 1, d * size);
        for axis in 0..d {
            conditions
                .view_mut((0, axis * size), (traces, size))
                .copy_from(&simplex.normal_traces(k + 1, axis));
            conditions
                .view_mut((traces, axis * size), (modes - 1, size))
                .copy_from(&-simplex.derivative(k + 1, axis).rows(1, modes - 1));
        }
        let inverse_metric =
            DMatrix::from_fn(d, d, |i, j| if i == j { 1.0 } else { -1.0 / d as f64 })
                .kronecker(&DMatrix::identity(size, size));
        let spread = inverse_metric * conditions.transpose();
        let solution = &spread * inverse(conditions * &spread);
        let given = (0..simplex.corners())
            .flat_map(|e| e * per_facet..e * per_facet + facet_modes)
            .chain(traces..traces + modes - 1);
        let table = solution.select_columns(&given.collect::<Vec<_>>()).into();
        Self { table }
    }

    /// σ with |E| σ·n = `normal` on one facet after the other, and div σ = −`r` but for a constant,
    /// which the normal components fix.
    pub fn apply<'a>(
        &self,
        cell: &CellValues<'a>,
        normal: &Polynomial,
        r: &Polynomial,
    ) -> Vector<'a, Modal> {
        let given = cell.zeros(normal.len() + r.len() - 1);
        given.part_mut(0, normal.len()).assign(normal);
        given.after_mut(normal.len()).assign(r.after(1));
        given.after_mut(normal.len()).scale(&cell.measure());
        let mut sigma = cell.vector(cell.element().data_modes());
        self.table.apply(given, sigma.stacked());
        cell.piola(&mut sigma);
        sigma
    }
}
