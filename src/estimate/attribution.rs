//! Which cells and which steps the bound at the end time comes from.

/// How local values add up to a term of the bound.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Norm {
    Sum,
    /// The q-th root of the sum of their q-th powers.
    Power(f64),
    #[default]
    Max,
}

impl Norm {
    /// The norm of `values`, each of which occurs a given number of times.
    pub fn of(self, values: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
        match self {
            Self::Sum => values.map(|(value, count)| count * value).sum(),
            Self::Power(q) => {
                let top = Self::Max.of(values.clone()).max(f64::MIN_POSITIVE);
                let powers = values.map(|(value, count)| count * (value / top).powf(q));
                top * powers.sum::<f64>().powf(1.0 / q)
            }
            Self::Max => values.fold(0.0, |top, (value, _)| value.max(top)),
        }
    }
}

/// The indicators of one term of the bound, on the cells or on the steps.
#[derive(Clone, Debug)]
pub(crate) struct TermIndicators {
    pub total: f64,
    pub norm: Norm,
    /// Their norm is `total`, unless they are all zero.
    pub values: Vec<f64>,
    /// Whether they come from the first moments of a layer, which finer cells do not resolve.
    pub is_early: bool,
}

impl TermIndicators {
    pub fn new(total: f64, norm: Norm, mut values: Vec<f64>) -> Self {
        let factor = total / norm.of(values.iter().map(|&value| (value, 1.0)));
        values.iter_mut().for_each(|value| {
            *value = if factor.is_finite() {
                *value * factor
            } else {
                0.0
            }
        });
        Self {
            total,
            norm,
            values,
            is_early: false,
        }
    }
}

/// The terms that a finer mesh lowers, and those that shorter steps lower.
#[derive(Clone, Debug, Default)]
pub(crate) struct Attribution {
    /// That of the elliptic estimator comes first.
    pub cells: Vec<TermIndicators>,
    pub steps: Vec<TermIndicators>,
    /// Whether the run starts with a layer.
    pub has_layer: bool,
}

/// The parts of η_boundary.
pub(super) struct BoundaryParts {
    /// From the mesh: on each cell, the largest error on its Dirichlet facets.
    pub on_cells: Vec<f64>,
    /// From the steps.
    pub in_time: f64,
}
