//! The operations of which formulas are made.

use std::f64::consts::PI;

/// Whole powers up to this one are products. Beyond it, their rounding errors would add up.
const MAX_MULTIPLIED: f64 = 16.0;

/// The variables of a box are x, y, z and t.
pub(super) const VARIABLES: usize = 4;
/// The place of t among them.
pub(super) const T: usize = 3;
/// The solution comes after them. No box has a side for it.
pub(super) const U: usize = VARIABLES;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Op {
    Number(f64),
    /// 0 to 4 are x, y, z, t and u.
    Variable(usize),
    Neg,
    Abs,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    Ln,
    Erf,
    Erfc,
    Erfcx,
    Log2,
    Log10,
    Asinh,
    Acosh,
    Atanh,
    Whole(Whole),
    /// A power with this fixed exponent.
    Power(f64),
    /// The value of the table that its node holds.
    Table,
    /// The slope of that table to the right of the argument, as a double.
    TableSlope,
    Add,
    Sub,
    Mul,
    Div,
    /// A power whose exponent varies.
    Pow,
    Min,
    Max,
    Hypot,
    /// The polar angle of (y, x).
    Angle(Cut),
    Less,
    LessEqual,
    Equal,
    NotEqual,
    /// Its first argument is a comparison or a number.
    If,
}

impl Op {
    pub fn arity(self) -> usize {
        use Op::*;
        match self {
            Number(_) | Variable(_) => 0,
            Neg | Abs | Sin | Cos | Tan | Asin | Acos | Atan | Sinh | Cosh | Tanh | Exp | Ln
            | Erf | Erfc | Erfcx | Log2 | Log10 | Asinh | Acosh | Atanh | Whole(_) | Power(_)
            | Table | TableSlope => 1,
            Add | Sub | Mul | Div | Pow | Min | Max | Hypot | Angle(_) | Less | LessEqual
            | Equal | NotEqual => 2,
            If => 3,
        }
    }

    pub fn is_comparison(self) -> bool {
        matches!(self, Op::Less | Op::LessEqual | Op::Equal | Op::NotEqual)
    }

    /// The parameters in a form that can be hashed.
    pub fn bits(self) -> [u64; 4] {
        match self {
            Op::Number(value) | Op::Power(value) => [value.to_bits(), 0, 0, 0],
            Op::Variable(axis) => [axis as u64, 0, 0, 0],
            Op::Whole(rule) => [rule as u64, 0, 0, 0],
            Op::Angle(cut) => cut.bits(),
            _ => [0; 4],
        }
    }
}

/// A way to round to a whole number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Whole {
    Floor,
    Ceil,
    /// To the nearest, and halves away from 0.
    Round,
}

impl Whole {
    /// It is never −0.
    #[inline(always)]
    pub fn of(self, a: f64) -> f64 {
        0.0 + match self {
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
            Self::Round => a.round(),
        }
    }
}

/// The angle A + `below` where A = atan2(y, x) is below `at`, and A + `above` elsewhere.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Cut {
    pub at: f64,
    pub below: f64,
    pub above: f64,
    /// Whether a tie counts as below.
    pub inclusive: bool,
    /// Whether y is compared with 0 in place of A. The two differ only where y = 0.
    pub by_sign: bool,
}

/// Adding −0 changes no number, whereas adding +0 would turn −0 into +0.
pub(super) const NO_SHIFT: f64 = -0.0;

impl Cut {
    /// Plain atan2.
    pub const PRINCIPAL: Self = Self {
        at: -PI,
        below: NO_SHIFT,
        above: NO_SHIFT,
        inclusive: false,
        by_sign: false,
    };

    /// The angle of a point with this `y` and this `principal` angle.
    #[inline(always)]
    pub fn angle(self, principal: f64, y: f64) -> f64 {
        principal + self.shift(principal, y)
    }

    /// What is added to the `principal` angle of a point with this `y`.
    #[inline(always)]
    pub fn shift(self, principal: f64, y: f64) -> f64 {
        let compared = if self.by_sign { y } else { principal };
        let is_below = (compared < self.at) | (self.inclusive & (compared == self.at));
        if is_below { self.below } else { self.above }
    }

    fn bits(self) -> [u64; 4] {
        let flags = 2 * u64::from(self.inclusive) + u64::from(self.by_sign);
        [
            self.at.to_bits(),
            self.below.to_bits(),
            self.above.to_bits(),
            flags,
        ]
    }
}

pub(super) fn is_whole(p: f64) -> bool {
    p.abs() >= 1e18 || (p as i64) as f64 == p
}

pub(super) fn is_odd(p: f64) -> bool {
    is_whole(p) && !is_whole(0.5 * p)
}

/// |p|, if a power with the exponent p is computed by repeated multiplication.
#[inline(always)]
pub(super) fn factor_count(p: f64) -> Option<u32> {
    let n = p.abs() as u32;
    ((1.0..=MAX_MULTIPLIED).contains(&p.abs()) && f64::from(n) == p.abs()).then_some(n)
}
