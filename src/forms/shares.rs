//! The weights of each cell's nodes in ∫ u and in ∫ m u.

use super::discretisation::Discretisation;
use super::linear::NodalRule;
use crate::error::Result;
use crate::fem::{CellValues, Coefficient, Piecewise, Pointwise, Samples, Stored, Which};
use crate::problem::Model;

pub(crate) struct NodeShares {
    pub measure: Stored<Pointwise>,
    /// As the scheme's M has them.
    pub capacity: Stored<Pointwise>,
}

/// (w, χ) on each cell.
fn integrals<'a>(cell: &CellValues<'a>, w: &Coefficient) -> &'a mut Samples {
    let (element, one) = (cell.element(), cell.zeros(1));
    let (product, integrals) = (
        cell.zeros(element.data_modes()),
        cell.zeros(element.basis.len()),
    );
    one[0] = cell.measure();
    cell.add_product(product, 1.0, w, one);
    cell.test_polynomial(product, integrals);
    integrals
}

impl NodeShares {
    pub fn new(model: &Model, discretisation: &Discretisation) -> Result<Self> {
        let (space, coefficients) = (&discretisation.space, &discretisation.coefficients);
        let lumped = (discretisation.matrices.lumped.is_some()).then(|| NodalRule::new(space));
        let m = Piecewise::new(&model.materials, |material| &material.capacity);
        let one = Coefficient::constant(1.0);
        let measure = space.nodal_values(|cell| Ok(integrals(cell, &cell.pulled_back(&one))))?;
        let capacity = space.nodal_values(|cell| {
            let Some(rule) = &lumped else {
                return Ok(integrals(cell, &coefficients.on(cell).capacity));
            };
            let values = rule.coefficient(cell, &m, coefficients, Which::Capacity)?;
            let weighted = cell.zeros(values.len());
            rule.weigh(values, weighted);
            weighted.scale(&cell.measure());
            Ok(weighted)
        })?;
        Ok(Self { measure, capacity })
    }
}
