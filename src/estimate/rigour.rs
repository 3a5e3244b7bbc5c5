//! Numbers that know whether they are proven.
//!
//! A bound is labelled "guaranteed" only if its [`Term`] is proven. A sum or a product is proven
//! only if all its parts are, so a calibrated constant or a sampled maximum cannot reach the label.

use std::fmt;
use std::ops::{Add, AddAssign, Mul};
use std::sync::Arc;

use crate::problem::Field;

/// Why a number is only an estimate.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Reason {
    /// It rests on a constant that was fitted to known solutions, or on samples.
    Calibrated,
    /// The user gave the bounds on the Green's function.
    UserConstants,
    /// The datum at this place is a function in code, of the kind that `noun` names.
    Closure { place: Arc<str>, noun: Arc<str> },
    /// The datum at this place comes from a file of results.
    Saved(Arc<str>),
    /// The datum at this place depends on u, or is a coefficient that depends on t.
    Law(Arc<str>),
    /// There is a point source on an interval.
    PointSource,
    /// A steady problem has a negative reaction, which may be too strong for the maximum principle.
    NegativeReaction,
    /// A steady problem's response to a unit source could not be bounded.
    Residence,
    /// A symmetric body touches its axis, where the weight vanishes.
    Axis,
    /// Interval arithmetic failed, as these words tell.
    NotEnclosed(Arc<str>),
}

impl Reason {
    /// The enclosure of `field` is not finite at time `t`.
    pub fn unbounded(field: &Field, t: f64) -> Self {
        let when = if field.uses_t() {
            format!(" near t = {t}")
        } else {
            String::new()
        };
        let place = field.place();
        Self::NotEnclosed(
            format!(
                "interval arithmetic cannot bound {place}{when}, so the samples may not resolve it"
            )
            .into(),
        )
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Calibrated => f.write_str(
                "it rests on calibrated constants and on samples of the data; --guaranteed asks for a proven bound",
            ),
            Self::UserConstants => f.write_str(
                "the bounds on the Green's function (kappa0, kappa1, kappa1_prime, gamma) are the user's own",
            ),
            Self::Closure { place, noun } => {
                write!(f, "{place} is a {noun}, which interval arithmetic cannot enclose")
            }
            Self::Saved(place) => write!(f, "{place} comes from a file, whose own error is not known and not counted"),
            Self::Law(place) => write!(f, "{place} makes the operator depend on u or t, and the proof needs a linear, fixed one"),
            Self::PointSource => f.write_str("the proof does not cover a point source; a flux on an inner point has a guarantee"),
            Self::NegativeReaction => {
                f.write_str("the proof for a steady problem needs the maximum principle, and the reaction is too negative to show it")
            }
            Self::Residence => f.write_str("the proof for a steady problem needs a bound of the response to a unit source, and none was found on this mesh or a few finer ones"),
            Self::Axis => f.write_str("the body touches its axis or its centre, where the proof does not hold; a mesh of the solid, or of a wedge of it, has a guarantee"),
            Self::NotEnclosed(words) => f.write_str(words),
        }
    }
}

/// Whether a number is a proven upper bound. It has no default, so every source must say.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Rigour {
    Proven,
    Estimated(Reason),
}

impl Rigour {
    /// Becomes the weaker of the two. The first reason stays.
    pub fn weaken(&mut self, other: &Self) {
        if matches!(self, Self::Proven) {
            self.clone_from(other);
        }
    }

    pub fn reason(&self) -> Option<&Reason> {
        match self {
            Self::Proven => None,
            Self::Estimated(reason) => Some(reason),
        }
    }
}

/// A part or a factor of the bound.
///
/// A plain `f64` may multiply it. That is for exact weights such as τ_j or ‖P_i‖₁, never for a
/// constant of the problem.
#[derive(Clone, Debug)]
pub(crate) struct Term {
    value: f64,
    rigour: Rigour,
}

impl Term {
    /// A term that does not arise at all.
    pub const ZERO: Self = Self::proven(0.0);

    pub const fn proven(value: f64) -> Self {
        Self::new(value, Rigour::Proven)
    }

    pub const fn estimated(value: f64, reason: Reason) -> Self {
        Self::new(value, Rigour::Estimated(reason))
    }

    pub const fn new(value: f64, rigour: Rigour) -> Self {
        Self { value, rigour }
    }

    pub fn value(&self) -> f64 {
        self.value
    }

    pub fn rigour(&self) -> &Rigour {
        &self.rigour
    }

    /// The same number, which also rests on something of this rigour.
    pub fn resting_on(mut self, rigour: &Rigour) -> Self {
        self.rigour.weaken(rigour);
        self
    }

    pub fn min(self, other: Self) -> Self {
        self.join(other, f64::min)
    }

    pub fn max(self, other: Self) -> Self {
        self.join(other, f64::max)
    }

    fn join(self, other: Self, join: impl Fn(f64, f64) -> f64) -> Self {
        Self::new(join(self.value, other.value), self.rigour).resting_on(&other.rigour)
    }
}

impl Add for Term {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.join(other, f64::add)
    }
}

impl AddAssign for Term {
    fn add_assign(&mut self, other: Self) {
        self.value += other.value;
        self.rigour.weaken(&other.rigour);
    }
}

impl Mul for Term {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        self.join(other, f64::mul)
    }
}

impl Mul<Term> for f64 {
    type Output = Term;

    fn mul(self, term: Term) -> Term {
        Term::new(self * term.value, term.rigour)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_operation_makes_an_estimate_proven() {
        let operations: [fn(Term, Term) -> Term; 6] = [
            Term::add,
            Term::mul,
            Term::min,
            Term::max,
            |a, b| a.resting_on(b.rigour()),
            |mut a, b| {
                a += 0.0 * b;
                a
            },
        ];
        for operation in operations {
            for value in [0.0, 1.0, 3.0] {
                let (proven, estimate) = (
                    Term::proven(2.0),
                    Term::estimated(value, Reason::Calibrated),
                );
                let reason =
                    |a: &Term, b: &Term| operation(a.clone(), b.clone()).rigour.reason().cloned();
                assert_eq!(reason(&proven, &proven), None);
                assert_eq!(reason(&proven, &estimate), Some(Reason::Calibrated));
                assert_eq!(reason(&estimate, &proven), Some(Reason::Calibrated));
                let first = Term::estimated(1.0, Reason::Residence);
                assert_eq!(reason(&first, &estimate), Some(Reason::Residence));
            }
        }
    }
}
