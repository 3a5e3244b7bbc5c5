//! The three terms of the heat balance.

use crate::linear::sum;

/// Where the heat has come from since t = 0. In a steady problem these are rates.
///
/// `stored` is the sum of the other two, up to round-off or the tolerance of Newton's method.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Balance {
    /// What the body has gained.
    pub stored: f64,
    /// What has come in through the boundary, and through inner groups with a condition.
    pub entered: f64,
    /// What sources have added, less what the reaction and the convection have taken away.
    pub generated: f64,
}

impl Balance {
    /// Heat that has entered at once.
    pub(crate) fn of_entering(heat: f64) -> Self {
        Self {
            stored: heat,
            entered: heat,
            generated: 0.0,
        }
    }

    /// That of a `change` of M u.
    pub(crate) fn of_change(change: &[f64], fixed: &[u32]) -> Self {
        Self {
            stored: sum(change),
            entered: fixed.iter().map(|&node| change[node as usize]).sum(),
            generated: 0.0,
        }
    }

    /// The rates of a `load`, of whose total the part `generated` does not come through the walls.
    pub(crate) fn of_load(load: &[f64], generated: f64, through_walls: f64, fixed: &[u32]) -> Self {
        let held: f64 = fixed.iter().map(|&node| load[node as usize]).sum();
        Self {
            stored: 0.0,
            entered: through_walls - held,
            generated,
        }
    }

    fn zip(self, other: Self, join: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            stored: join(self.stored, other.stored),
            entered: join(self.entered, other.entered),
            generated: join(self.generated, other.generated),
        }
    }

    pub(crate) fn plus(self, factor: f64, other: Self) -> Self {
        self.zip(other, |own, other| own + factor * other)
    }

    /// Σ weight · balance
    pub(crate) fn combined(terms: impl IntoIterator<Item = (f64, Self)>) -> Self {
        (terms.into_iter()).fold(Self::default(), |sum, (weight, term)| {
            sum.plus(weight, term)
        })
    }
}
