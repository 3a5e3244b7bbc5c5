//! The three terms of the heat balance.

use crate::fem::CellField;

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

    /// self + `factor` · `other`
    pub(crate) fn plus(self, factor: f64, other: Self) -> Self {
        Self {
            stored: self.stored + factor * other.stored,
            entered: self.entered + factor * other.entered,
            generated: self.generated + factor * other.generated,
        }
    }

    /// Σ weight · balance
    pub(crate) fn combined(terms: impl IntoIterator<Item = (f64, Self)>) -> Self {
        (terms.into_iter()).fold(Self::default(), |sum, (weight, term)| {
            sum.plus(weight, term)
        })
    }
}

/// A balance, with what the regions' heat needs of it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Account {
    pub balance: Balance,
    /// The heat that each cell has stored beyond the linear m̄ u. It is empty in a linear problem.
    pub gained: CellField,
}

impl Account {
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        self.balance = self.balance.plus(factor, other.balance);
        self.gained.add_scaled(factor, &other.gained);
    }

    pub fn plus(mut self, other: &Self) -> Self {
        self.add_scaled(1.0, other);
        self
    }
}

impl From<Balance> for Account {
    fn from(balance: Balance) -> Self {
        Self {
            balance,
            gained: CellField::default(),
        }
    }
}
