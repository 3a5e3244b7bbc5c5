//! What a problem's data mean for the memory of its runs.

use std::sync::OnceLock;

use crate::problem::equation::{Condition, Diffusion, Equation};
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
        let conditions = || self.boundaries.iter().map(|(_, condition)| condition);
        let on_boundary = conditions().filter_map(Condition::load);
        let powers = self.point_sources.iter().map(|source| &source.power);
        let reacts = (tables().flat_map(|table| &table.reaction)).any(Field::varies)
            || sources.clone().any(Field::uses_u);
        let wall_laws = || conditions().flat_map(Condition::laws);
        let data = DataProfile {
            has_convection: !tables().flat_map(velocity).all(Field::is_zero),
            varying_coefficients: tables().map(varying_coefficients).max().unwrap_or(0),
            has_laws: reacts
                || tables().flat_map(coefficients).any(Field::varies)
                || wall_laws().count() > 0,
            needs_lu: reacts
                || tables()
                    .flat_map(diffusion)
                    .chain(wall_laws())
                    .any(Field::uses_u),
            loads_use_t: sources.chain(on_boundary).chain(powers).any(Field::uses_t),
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

fn diffusion(table: &Equation) -> &[Field] {
    match &table.diffusion {
        None => &[],
        Some(Diffusion::Scalar(a)) => std::slice::from_ref(a),
        Some(Diffusion::Tensor(entries)) => &entries[..],
        Some(Diffusion::Symmetric(entries)) => entries,
    }
}

fn coefficients(table: &Equation) -> impl Iterator<Item = &Field> {
    (diffusion(table).iter().chain(velocity(table)))
        .chain(&table.capacity)
        .chain(&table.reaction)
}

fn varying_coefficients(table: &Equation) -> usize {
    coefficients(table)
        .filter(|field| field.uses_space())
        .count()
}
