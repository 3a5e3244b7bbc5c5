//! What a block of cells keeps of F and of the weight.

use super::mapping::Mapping;
use super::metric::{Metric, OnCells};
use crate::fem::batch::{PerCell, Polynomial, Samples};
use crate::fem::reference::Element;
use crate::mesh::{Mesh, Point};
use crate::problem::Symmetry;

/// How the body differs from a block of straight cells.
#[derive(Debug)]
pub(crate) struct Distortion {
    /// Of the lanes that have a cell.
    mappings: Vec<Mapping>,
    /// D, by axis. Empty for straight cells.
    displacement: Vec<OnCells>,
    /// F′ row by row, and w. The first is empty for straight cells.
    pub(in crate::fem) jacobian: Vec<OnCells>,
    pub(in crate::fem) weight: OnCells,
    /// w det F′, the body's measure for each unit of the twin's, at the points of the rule.
    density: Vec<PerCell>,
    /// What the lumped rule takes for that at the nodes.
    nodal_density: Vec<PerCell>,
    pub(in crate::fem) mean_weight: PerCell,
}

impl Distortion {
    pub(in crate::fem) fn new(
        mesh: &Mesh,
        cells: &[u32],
        element: &Element,
        symmetry: Option<Symmetry>,
    ) -> Self {
        let mapping = |&cell: &u32| {
            let corners = mesh
                .cell(cell as usize)
                .iter()
                .map(|&vertex| mesh.twin()[vertex as usize]);
            Mapping::new(mesh, cell as usize, &corners.collect::<Vec<_>>(), symmetry)
        };
        let mappings: Vec<_> = cells.iter().map(mapping).collect();
        let is_curved = mesh.patch(cells[0] as usize).is_some();
        let displacement = (0..mesh.dimension())
            .filter(|_| is_curved)
            .map(|axis| OnCells::new(mappings.iter().map(|mapping| &mapping.displacement[axis])));
        let densities: Vec<_> = mappings.iter().map(|mapping| mapping.density()).collect();
        let density = OnCells::new(densities.iter());
        let at_points = density.at(&element.rule.points);
        let nodal_density = match element.degree {
            // These shares of the cell's measure are positive on an axis too.
            1 => {
                let (tables, nodes) = (&element.tables, element.basis.len());
                let (mut modes, mut shares) =
                    (vec![PerCell::ZERO; nodes], vec![PerCell::ZERO; nodes]);
                tables
                    .project
                    .apply(Samples::new(&at_points), Polynomial::new_mut(&mut modes));
                tables
                    .test
                    .apply(Polynomial::new(&modes), Samples::new_mut(&mut shares));
                shares
                    .into_iter()
                    .map(|share| share * nodes as f64)
                    .collect()
            }
            _ => density.at(&element.basis.nodes),
        };
        let weights: Vec<_> = mappings.iter().map(Mapping::weight).collect();
        let jacobians: Vec<_> = mappings
            .iter()
            .filter(|_| is_curved)
            .map(Mapping::jacobian)
            .collect();
        let d = if is_curved { mesh.dimension() } else { 0 };
        let entry =
            |at: usize| OnCells::new(jacobians.iter().map(|jacobian| &jacobian.0[at / d][at % d]));
        Self {
            displacement: displacement.collect(),
            jacobian: (0..d * d).map(entry).collect(),
            weight: OnCells::new(weights.iter()),
            density: at_points,
            nodal_density,
            mean_weight: PerCell::from_fn(|l| weights[l.min(weights.len() - 1)].mean()),
            mappings,
        }
    }

    pub(in crate::fem) fn mapping(&self, l: usize) -> &Mapping {
        &self.mappings[l.min(self.mappings.len() - 1)]
    }

    /// Moves the `coordinates` of reference `points` from the twin to the body.
    pub(in crate::fem) fn displace(&self, points: &[Point], coordinates: &mut [PerCell]) {
        for (part, rows) in self
            .displacement
            .iter()
            .zip(coordinates.chunks_mut(points.len()))
        {
            part.add_to(points, rows);
        }
    }

    /// w det F′ at the points of the rule.
    pub fn density(&self) -> &Samples {
        Samples::new(&self.density)
    }

    /// What the lumped rule takes for that at the nodes.
    pub fn nodal_density(&self) -> &Samples {
        Samples::new(&self.nodal_density)
    }

    /// F′ at reference `points`, unless the cells are straight.
    pub(in crate::fem) fn jacobians(&self, points: &[Point]) -> Option<Vec<Metric>> {
        let entries: Vec<_> = self.jacobian.iter().map(|entry| entry.at(points)).collect();
        let at = |q: usize| Metric::new(entries.len().isqrt(), |at| entries[at][q]);
        (!entries.is_empty()).then(|| (0..points.len()).map(at).collect())
    }
}
