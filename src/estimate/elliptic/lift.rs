//! A flux with given normal components and a given divergence (guarantee.md, step 5.4).

use nalgebra::DMatrix;

use crate::fem::{CellValues, Modal, Polynomial, Simplex, Table, Vector, inverse};

/// Finds the field σ of degree k + 1 on a triangle that has the least norm on the equilateral one,
/// where no vertex is special.
pub(super) struct Lift {
    /// From the modes of |E| σ·n on the three edges, and those of −|K| div σ after its mean, to the
    /// modes of both components of σ on the reference cell.
    table: Table<Modal, Modal>,
    edge_modes: usize,
}

impl Lift {
    pub fn new(k: usize, edge_modes: usize) -> Self {
        let triangle = Simplex::Triangle;
        let (size, modes, traces) = (triangle.modes(k + 1), triangle.modes(k), 3 * (k + 2));
        let mut conditions = DMatrix::zeros(traces + modes - 1, 2 * size);
        for axis in 0..2 {
            conditions
                .view_mut((0, axis * size), (traces, size))
                .copy_from(&triangle.normal_traces(k + 1, axis));
            conditions
                .view_mut((traces, axis * size), (modes - 1, size))
                .copy_from(&-triangle.derivative(k + 1, axis).rows(1, modes - 1));
        }
        let inverse_metric = DMatrix::from_row_slice(2, 2, &[1.0, -0.5, -0.5, 1.0])
            .kronecker(&DMatrix::identity(size, size));
        let spread = inverse_metric * conditions.transpose();
        let solution = &spread * inverse(conditions * &spread);
        let given = (0..3)
            .flat_map(|e| e * (k + 2)..e * (k + 2) + edge_modes)
            .chain(traces..traces + modes - 1);
        let table = solution.select_columns(&given.collect::<Vec<_>>()).into();
        Self { table, edge_modes }
    }

    /// σ with |E| σ·n = `normal` on each edge, and div σ = −`r` but for a constant, which the
    /// normal components fix.
    pub fn apply<'a>(
        &self,
        cell: &CellValues<'a>,
        normal: &[&mut Polynomial; 3],
        r: &Polynomial,
    ) -> Vector<'a, Modal> {
        let (on_edges, inside) = (3 * self.edge_modes, r.len() - 1);
        let given = cell.zeros(on_edges + inside);
        for (e, normal) in normal.iter().enumerate() {
            given.part_mut(e, self.edge_modes).assign(normal);
        }
        given.after_mut(on_edges).assign(r.after(1));
        given.after_mut(on_edges).scale(&cell.measure());
        let mut sigma = cell.vector(cell.element().data_modes());
        self.table.apply(given, sigma.stacked());
        cell.piola(&mut sigma);
        sigma
    }
}
