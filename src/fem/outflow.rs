//! The normal component of a flux on a few facets.

use super::batch::{Modal, PerCell, Pointwise, Table, Vector};
use super::facets::Facet;
use super::reference::Partial;
use super::space::Space;
use super::values::CellValues;

/// Gives a flux on the cells of any block.
pub(crate) type CellFlux<'f> = dyn for<'a> Fn(&CellValues<'a>) -> Vector<'a, Modal> + 'f;

/// Finds P·n at the points of the facet rule.
pub(crate) struct Outflow {
    /// By axis, from the modes of a flux to |E| P·n/|K| on one facet after the other.
    tables: Vec<Table<Modal, Pointwise>>,
}

impl Outflow {
    pub fn new(space: &Space) -> Self {
        let (element, simplex) = (&space.element, space.element.simplex());
        let degree = element.basis.degree;
        let values = (simplex.facet()).tabulate(degree, Partial::Value, &element.facet_rule.points);
        let on_each =
            nalgebra::DMatrix::identity(simplex.corners(), simplex.corners()).kronecker(&values);
        let table = |axis| (&on_each * simplex.normal_traces(degree, axis)).into();
        Self {
            tables: (0..simplex.dimension()).map(table).collect(),
        }
    }

    /// On each of the `facets`, which should be sorted by their cells' slots.
    pub fn on(&self, space: &Space, facets: &[Facet], flux: &CellFlux) -> Vec<Vec<f64>> {
        let slots: Vec<usize> = (facets.iter().map(|facet| space.slot_of(facet.cell))).collect();
        let on_block = |cell: &CellValues| -> Vec<PerCell> {
            let (flux, values) = (
                cell.flux(flux(cell)),
                cell.zeros(self.tables[0].rows().len()),
            );
            for (table, component) in self.tables.iter().zip(flux.0.components()) {
                table.add_to(component, values);
            }
            values.scale(&cell.measure());
            values.iter().copied().collect()
        };
        let points = space.element.facet_rule.points.len();
        space.map_slots(&slots, on_block, |values, i| {
            let own = values[facets[i].side * points..][..points].iter();
            own.map(|row| row.at(slots[i]) / facets[i].measure)
                .collect()
        })
    }
}
