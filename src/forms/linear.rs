//! The linear forms (f, χ) and (f, χ)_h, for a datum f at several times.

use std::sync::Arc;

use crate::error::Result;
use crate::fem::{
    CellValues, Coefficients, Findings, Modal, PerCell, Piecewise, Samples, Space, Stored, Which,
    between,
};
use crate::mesh::Point;
use crate::problem::Field;

/// Data that jump are taken this fraction of the way from a node to the centroid, so that a jump
/// along an edge is seen from the cell's own side.
const INSIDE: f64 = 1e-10;

/// (f, χ) by the accurate rule. If there are `projections`, each gets Π f at its time.
///
/// The `findings` of each time replace the projection on their cells.
pub(super) fn accurate(
    space: &Space,
    f: &Piecewise,
    times: &[f64],
    findings: &[Arc<Findings>],
    projections: &mut [Stored<Modal>],
) -> Result<Vec<Vec<f64>>> {
    let (element, points) = (&space.element, &space.element.rule.points);
    let degree = element.basis.degree + usize::from(!projections.is_empty());
    let modes = element.simplex().modes(degree);
    space.assemble_vectors(times.len(), projections, &|cell, out| {
        let samples = cell.sample(f.on(cell), points, times)?;
        let modes = cell.distortion().map_or(modes, |_| element.data_modes());
        for (i, findings) in findings.iter().enumerate() {
            cell.scope(|cell| {
                let projection = cell.project(samples.part(i, points.len()), modes);
                for found in findings.among(cell.slots()) {
                    cell.replace(projection, found.place, &found.modes);
                }
                cell.pull_back_source(projection);
                cell.test_polynomial(projection, out.means(i));
                out.keep(i, projection);
            });
        }
        Ok(())
    })
}

/// (f, χ)_h by the rule at the nodes.
pub(super) fn lumped(space: &Space, f: &Piecewise, times: &[f64]) -> Result<Vec<Vec<f64>>> {
    let rule = NodalRule::new(space);
    space.assemble_vectors(times.len(), &mut [], &|cell, out| {
        let samples = rule.sample(cell, f.on(cell), times)?;
        for i in 0..times.len() {
            let values = samples.part_mut(i, rule.weights.len());
            pull_back(cell, values);
            rule.weigh(values, out.means(i));
        }
        Ok(())
    })
}

/// (w, χ)_h for m or c.
pub(super) fn lumped_coefficient(
    space: &Space,
    w: &Piecewise,
    coefficients: &Coefficients,
    which: Which,
) -> Result<Vec<f64>> {
    let rule = NodalRule::new(space);
    let mut vectors = space.assemble_vectors(1, &mut [], &|cell, out| {
        rule.weigh(
            rule.coefficient(cell, w, coefficients, which)?,
            out.means(0),
        );
        Ok(())
    })?;
    Ok(vectors.swap_remove(0))
}

/// From the `values` of a datum at the nodes to those on the straight twin.
fn pull_back(cell: &CellValues, values: &mut Samples) {
    if let Some(distortion) = cell.distortion() {
        values.multiply(distortion.nodal_density());
    }
}

/// The lumped rule.
pub(super) struct NodalRule {
    weights: Vec<f64>,
    /// The nodes for data that jump.
    pub inside: Vec<Point>,
}

impl NodalRule {
    pub fn new(space: &Space) -> Self {
        let (basis, centroid) = (&space.element.basis, space.element.simplex().centroid());
        Self {
            weights: basis.means(),
            inside: (basis.nodes.iter())
                .map(|&node| between(node, centroid, INSIDE))
                .collect(),
        }
    }

    fn sample<'a>(
        &self,
        cell: &CellValues<'a>,
        field: &Field,
        times: &[f64],
    ) -> Result<&'a mut Samples> {
        let jumps = field.formula().is_some_and(|formula| formula.has_jumps());
        let nodes = if jumps {
            &self.inside
        } else {
            &cell.element().basis.nodes
        };
        cell.sample(field, nodes, times)
    }

    /// The values of m or c that it takes.
    pub fn coefficient<'a>(
        &self,
        cell: &CellValues<'a>,
        w: &Piecewise,
        coefficients: &Coefficients,
        which: Which,
    ) -> Result<&'a mut Samples> {
        let values = self.given_coefficient(cell, w, coefficients, which)?;
        pull_back(cell, values);
        Ok(values)
    }

    /// Where the nodes cannot be trusted with w, the values keep each cell's integral.
    fn given_coefficient<'a>(
        &self,
        cell: &CellValues<'a>,
        w: &Piecewise,
        coefficients: &Coefficients,
        which: Which,
    ) -> Result<&'a mut Samples> {
        let Some(findings) = coefficients.findings(cell, which) else {
            return self.sample(cell, w.on(cell), &[0.0]);
        };
        let (nodes, used) = (self.weights.len(), coefficients.given(cell).get(which));
        let projection = cell.project(used.samples(), nodes);
        if cell.element().degree == 1 {
            let values = cell.zeros(nodes);
            cell.test_polynomial(projection, values);
            values.scale(&PerCell::all(1.0 / self.weights[0]));
            return Ok(values);
        }
        // At higher degrees (w, χ) may be negative, and the rule is good on the other cells.
        let values = self.sample(cell, w.on(cell), &[0.0])?;
        for found in findings.among(cell.slots()) {
            cell.replace(
                values,
                found.place,
                &vec![projection[0].at(found.place); nodes],
            );
        }
        Ok(values)
    }

    #[inline]
    pub fn weigh(&self, values: &Samples, means: &mut Samples) {
        for (node, &weight) in self.weights.iter().enumerate() {
            means[node] = values[node] * weight;
        }
    }
}
