//! A datum that each material states for itself.

use super::values::CellValues;
use crate::problem::{Field, Material};

/// A field for each material.
#[derive(Clone, Debug)]
pub(crate) struct Piecewise(Vec<Field>);

impl Piecewise {
    pub fn new(materials: &[Material], datum: fn(&Material) -> &Field) -> Self {
        Self(materials.iter().map(datum).cloned().collect())
    }

    /// The exact solution, if it is known.
    pub fn exact(materials: &[Material]) -> Option<Self> {
        let fields = materials.iter().map(|material| material.exact.clone());
        fields.collect::<Option<_>>().map(Self)
    }

    pub fn on(&self, cell: &CellValues) -> &Field {
        &self.0[cell.material()]
    }

    /// By material.
    pub fn fields(&self) -> &[Field] {
        &self.0
    }

    /// Its value, if that is one number on the whole mesh.
    pub fn constant(&self) -> Option<f64> {
        let first = self.0[0].constant();
        first.filter(|_| self.0.iter().all(|field| field.constant() == first))
    }

    pub fn uses_t(&self) -> bool {
        self.0.iter().any(Field::uses_t)
    }
}
