//! The linear forms (f, χ) and (f, χ)_h, for a datum f at several times.

use crate::error::Result;
use crate::fem::{Modal, Piecewise, Space, Stored, between};

/// Data that jump are taken this fraction of the way from a node to the centroid, so that a jump
/// along an edge is seen from the cell's own side.
pub(super) const INSIDE: f64 = 1e-10;

/// (f, χ) by the accurate rule. If there are `projections`, each gets Π f at its time.
pub(super) fn accurate(
    space: &Space,
    f: &Piecewise,
    times: &[f64],
    projections: &mut [Stored<Modal>],
) -> Result<Vec<Vec<f64>>> {
    let (element, points) = (&space.element, &space.element.rule.points);
    let degree = element.basis.degree + usize::from(!projections.is_empty());
    let modes = element.simplex().modes(degree);
    space.assemble_vectors(times.len(), projections, &|cell, out| {
        let samples = cell.sample(f.on(cell), points, times)?;
        for i in 0..times.len() {
            cell.scope(|cell| {
                let projection = cell.project(samples.part(i, points.len()), modes);
                cell.test_polynomial(projection, out.means(i));
                out.keep(i, projection);
            });
        }
        Ok(())
    })
}

/// (f, χ)_h by the rule at the nodes.
pub(super) fn lumped(space: &Space, f: &Piecewise, times: &[f64]) -> Result<Vec<Vec<f64>>> {
    let (basis, centroid) = (&space.element.basis, space.element.simplex().centroid());
    let inside: Vec<_> = (basis.nodes.iter())
        .map(|&node| between(node, centroid, INSIDE))
        .collect();
    let weights = basis.means();
    space.assemble_vectors(times.len(), &mut [], &|cell, out| {
        let jumps = f
            .on(cell)
            .formula()
            .is_some_and(|formula| formula.has_jumps());
        let samples = cell.sample(
            f.on(cell),
            if jumps { &inside } else { &basis.nodes },
            times,
        )?;
        for i in 0..times.len() {
            let (values, means) = (samples.part(i, basis.len()), out.means(i));
            for (node, &weight) in weights.iter().enumerate() {
                means[node] = values[node] * weight;
            }
        }
        Ok(())
    })
}
