//! What a problem's data mean for the memory of its runs.

use std::sync::OnceLock;

use crate::problem::equation::{Diffusion, Equation};
use crate::problem::field::Field;
use crate::problem::model::{DataProfile, MemoryBudget};
use crate::problem::settings::Projection;
use crate::problem::statement::Problem;

impl Problem {
    /// It looks at the data as they are stated, so it needs neither the mesh nor valid groups.
    pub(in crate::problem) fn memory_budget(&self) -> MemoryBudget {
        let regions = || self.regions.iter().map(|(_, region)| region);
        let tables = || regions().chain([&self.equation]);
        let sources = tables().flat_map(|table| &table.source);
        let on_boundary = (self.boundaries.iter())
            .flat_map(|(_, condition)| condition.data())
            .filter(|(key, _)| *key != "transfer")
            .map(|(_, field)| field);
        let data = DataProfile {
            has_convection: !tables().flat_map(velocity).all(Field::is_zero),
            varying_coefficients: tables().map(varying_coefficients).max().unwrap_or(0),
            loads_use_t: sources.chain(on_boundary).any(Field::uses_t),
            projects_initial: self.space.initial == Projection::Ritz
                && tables().flat_map(|table| &table.initial).any(varies),
            writes_fields: self.output.fields,
        };
        MemoryBudget {
            limit: self.solver.max_memory,
            place: self.place("solver.max_memory"),
            free: OnceLock::new(),
            data,
        }
    }
}

fn varies(field: &Field) -> bool {
    field.constant().is_none()
}

fn velocity(table: &Equation) -> impl Iterator<Item = &Field> {
    (table.convection.iter().flatten()).chain(table.velocity.iter().flatten())
}

fn varying_coefficients(table: &Equation) -> usize {
    let diffusion = match &table.diffusion {
        None => &[],
        Some(Diffusion::Scalar(a)) => std::slice::from_ref(a),
        Some(Diffusion::Tensor(entries)) => &entries[..],
        Some(Diffusion::Symmetric(entries)) => entries,
    };
    (diffusion.iter().chain(velocity(table)))
        .chain(&table.capacity)
        .chain(&table.reaction)
        .filter(|field| varies(field))
        .count()
}
