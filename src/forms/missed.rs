//! What is left of a datum on the cells or facets whose plain samples miss it.

use crate::fem::Integrated;

/// A datum v on one cell or facet, against the polynomial Π v that stands for it in the run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Missed {
    /// The cell's slot, or the facet's index among the walls.
    pub place: usize,
    /// A proven bound of ‖v − Π v‖. It is infinite if interval arithmetic finds none.
    pub max: f64,
    /// An estimate of ∫ |v − Π v|.
    pub integral: f64,
}

impl From<&Integrated> for Missed {
    fn from(found: &Integrated) -> Self {
        Self {
            place: found.place,
            max: found.max,
            integral: found.integral,
        }
    }
}
