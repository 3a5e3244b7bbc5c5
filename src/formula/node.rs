//! One operation of a formula, with its arguments.

use std::sync::Arc;

use super::interval::Interval;
use super::op::{Cut, Op, T, U, VARIABLES};
use super::table::Table;

/// The place of a node in its graph.
pub(super) type Id = usize;

/// A constant within this relative distance of its exact value has only been rounded a few times.
pub(super) const ACCURATE: f64 = 4.0 * f64::EPSILON;

/// Up to this error in an exponent, its effect on the power is linear: |ln x| is at most 745.
const MAX_EXPONENT_ERROR: f64 = 1e-12;

/// A set of variables.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Uses(u8);

impl Uses {
    pub const T: Self = Self(1 << T);
    pub const SPACE: Self = Self((1 << T) - 1);
    pub const U: Self = Self(1 << U);
    /// Those that differ from point to point.
    pub const POINTWISE: Self = Self(Self::SPACE.0 | Self::U.0);

    /// x, y, z, t or u alone, for an `axis` from 0 to 4.
    pub fn axis(axis: usize) -> Self {
        Self(1 << axis)
    }

    /// The variables whose entry is not zero.
    pub fn moved_by(reach: [f64; VARIABLES]) -> Self {
        Self(
            (0..VARIABLES)
                .map(|axis| u8::from(reach[axis] != 0.0) << axis)
                .sum(),
        )
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn any(self, of: Self) -> bool {
        self.0 & of.0 != 0
    }
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub op: Op,
    /// Those past the arity are 0.
    pub args: [Id; 3],
    pub uses: Uses,
    /// Holds both the exact and the evaluated value of the operation's parameter: a `Number`, the
    /// exponent of a `Power`, or the place of the cut of an `Angle`.
    pub exact: Interval,
    /// The rows of a `Table` or a `TableSlope`.
    pub table: Option<Arc<Table>>,
}

/// The fixed exponent of a power. Its exact value is within `error` of `value`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Exponent {
    pub value: f64,
    pub error: f64,
}

impl Exponent {
    /// None if the `exact` exponent may differ much from `value`, or be another kind of power:
    /// of the other sign, or whole where `value` is not.
    pub fn new(value: f64, exact: Interval) -> Option<Self> {
        if exact.lo == exact.hi {
            return Some(Self { value, error: 0.0 });
        }
        let (error, whole) = (exact.distance_from(value), value.round());
        let same_kind = !exact.contains(whole) || (whole == value && value != 0.0);
        (error <= MAX_EXPONENT_ERROR && same_kind).then_some(Self { value, error })
    }

    /// A bound of the relative change that the error makes in the power of any x > 0 with
    /// |ln x| ≤ `logarithm`.
    pub fn effect(self, logarithm: f64) -> f64 {
        1.01 * self.error * logarithm
    }
}

impl Node {
    /// A node that has no arguments yet, and whose parameter is exact.
    pub fn of(op: Op) -> Self {
        Self {
            op,
            args: [0; 3],
            uses: match op {
                Op::Variable(axis) => Uses::axis(axis),
                _ => Uses(0),
            },
            exact: match op {
                // An infinite value stands for a number that overflowed.
                Op::Number(value) if value.is_infinite() => {
                    Interval::new(value.min(f64::MAX), value.max(f64::MIN))
                }
                Op::Number(value) | Op::Power(value) => Interval::point(value),
                Op::Angle(cut) => Interval::point(cut.at),
                _ => Interval::EMPTY,
            },
            table: None,
        }
    }

    pub fn arguments(&self) -> &[Id] {
        &self.args[..self.op.arity()]
    }

    /// Whether its operation and its arguments say all about it.
    pub fn is_plain(&self) -> bool {
        match self.op {
            Op::Number(value) | Op::Power(value) => {
                self.exact.lo == value && self.exact.hi == value
            }
            Op::Angle(cut) => cut == Cut::PRINCIPAL && self.exact == Interval::point(cut.at),
            _ => self.table.is_none(),
        }
    }

    /// The evaluated value of a number.
    pub fn number(&self) -> Option<f64> {
        if let Op::Number(value) = self.op {
            Some(value)
        } else {
            None
        }
    }

    /// The value of a number that has no rounding error.
    pub fn exact_number(&self) -> Option<f64> {
        (self.number()).filter(|&value| self.exact.lo == value && self.exact.hi == value)
    }

    /// The value of a number whose relative error is at most [`ACCURATE`].
    pub fn accurate_number(&self) -> Option<f64> {
        let is_accurate = |&value: &f64| self.exact.distance_from(value) <= ACCURATE * value.abs();
        self.number().filter(|v| v.is_finite()).filter(is_accurate)
    }

    /// The exponent of a `Power`, if it is accurate.
    pub fn exponent(&self) -> Option<Exponent> {
        match self.op {
            Op::Power(value) => Exponent::new(value, self.exact),
            _ => None,
        }
    }
}
