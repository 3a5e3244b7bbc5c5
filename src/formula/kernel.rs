//! What each operation computes, as a loop over a batch. NaN in an argument gives NaN, except in
//! the branch that an `if` does not take.

use super::elementary as fast;
use super::node::Node;
use super::op::{Cut, Op, factor_count, is_whole};
use super::special::erfcx;
use super::table::Table;
use crate::simd::vectorised;

/// Sets `out[i]` to the expression, in which the names stand for element i of those slices.
/// A macro, because a closure that is not inlined would lose the vector instructions.
macro_rules! fill {
    ($out:ident, |$($input:ident),*| $value:expr) => {{
        $(let $input = &$input[..$out.len()];)*
        for i in 0..$out.len() {
            $(let $input = $input[i];)*
            $out[i] = $value;
        }
    }};
    // Points outside the domain of the fast expression are computed again, one by one.
    ($out:ident, |$($input:ident),*| $value:expr, where $in_domain:expr, else $slow:expr) => {{
        $(let $input = &$input[..$out.len()];)*
        let mut outside = 0u64;
        for i in 0..$out.len() {
            $(let $input = $input[i];)*
            $out[i] = $value;
            outside |= u64::from(!$in_domain);
        }
        if outside != 0 {
            for i in 0..$out.len() {
                $(let $input = $input[i];)*
                if !$in_domain {
                    $out[i] = $slow;
                }
            }
        }
    }};
}

/// One value, with the same bits as in a batch.
pub(super) fn scalar(node: &Node, [a, b, c]: [f64; 3]) -> f64 {
    let mut out = [0.0];
    batch(
        &node.op,
        node.table.as_deref(),
        &[&[a], &[b], &[c]],
        &mut out,
    );
    out[0]
}

/// Applies `op`, which may read a `table`, element by element. Arguments past its arity are not read.
pub(super) fn batch(op: &Op, table: Option<&Table>, [a, b, c]: &[&[f64]; 3], out: &mut [f64]) {
    match (op, table) {
        (Op::Table, Some(table)) => table.values(a, out),
        (Op::TableSlope, Some(table)) => table.slopes(a, out),
        _ => vectorised(
            #[inline(always)]
            move || apply(op, a, b, c, out),
        ),
    }
}

#[inline(always)]
fn apply(op: &Op, a: &[f64], b: &[f64], c: &[f64], out: &mut [f64]) {
    match *op {
        Op::Number(value) => out.fill(value),
        Op::Variable(_) => fill!(out, |a| a),
        Op::Neg => fill!(out, |a| -a),
        Op::Abs => fill!(out, |a| a.abs()),
        Op::Sin => sines(a, 0, libm::sin, out),
        Op::Cos => sines(a, 1, libm::cos, out),
        Op::Tan => fill!(out, |a| libm::tan(a)),
        Op::Asin => fill!(out, |a| libm::asin(a)),
        Op::Acos => fill!(out, |a| libm::acos(a)),
        Op::Atan => fill!(out, |a| fast::atan2(a, 1.0), where a.is_finite(), else libm::atan(a)),
        Op::Sinh => fill!(out, |a| libm::sinh(a)),
        Op::Cosh => fill!(out, |a| libm::cosh(a)),
        Op::Tanh => fill!(out, |a| libm::tanh(a)),
        Op::Exp => fill!(out, |a| fast::exp(a, 0.0)),
        Op::Ln => fill!(out, |a| fast::ln(a), where fast::ln_in_domain(a), else libm::log(a)),
        Op::Erf => fill!(out, |a| libm::erf(a)),
        Op::Erfc => fill!(out, |a| libm::erfc(a)),
        Op::Erfcx => fill!(out, |a| erfcx(a)),
        Op::Log2 => fill!(out, |a| libm::log2(a)),
        Op::Log10 => fill!(out, |a| libm::log10(a)),
        Op::Asinh => fill!(out, |a| libm::asinh(a)),
        Op::Acosh => fill!(out, |a| if a < 1.0 { f64::NAN } else { libm::acosh(a) }),
        Op::Atanh => fill!(out, |a| libm::atanh(a)),
        Op::Whole(rule) => fill!(out, |a| rule.of(a)),
        Op::Power(p) => power(a, p, out),
        Op::Table | Op::TableSlope => out.fill(f64::NAN),
        Op::Add => fill!(out, |a, b| a + b),
        Op::Sub => fill!(out, |a, b| a - b),
        Op::Mul => fill!(out, |a, b| a * b),
        Op::Div => fill!(out, |a, b| a / b),
        Op::Pow => fill!(out, |a, b| fast::pow(a, b),
            where fast::pow_in_domain(a, b), else slow_pow(a, b)),
        Op::Min => fill!(out, |a, b| unless_nan(a, b, if a < b { a } else { b })),
        Op::Max => fill!(out, |a, b| unless_nan(a, b, if a > b { a } else { b })),
        Op::Hypot => fill!(out, |a, b| (a * a + b * b).sqrt(),
            where fast::ln_in_domain(a * a + b * b), else unless_nan(a, b, libm::hypot(a, b))),
        Op::Angle(cut) => angle(cut, a, b, out),
        Op::Less => fill!(out, |a, b| unless_nan(a, b, f64::from(a < b))),
        Op::LessEqual => fill!(out, |a, b| unless_nan(a, b, f64::from(a <= b))),
        Op::Equal => fill!(out, |a, b| unless_nan(a, b, f64::from(a == b))),
        Op::NotEqual => fill!(out, |a, b| unless_nan(a, b, f64::from(a != b))),
        Op::If => fill!(out, |a, b, c| unless_nan(
            a,
            a,
            if a == 0.0 { c } else { b }
        )),
    }
}

#[inline(always)]
fn unless_nan(a: f64, b: f64, value: f64) -> f64 {
    if a.is_nan() | b.is_nan() {
        f64::NAN
    } else {
        value
    }
}

/// Unlike C's pow, it gives no value to 1^NaN, NaN^0 or a root of −∞.
fn slow_pow(a: f64, p: f64) -> f64 {
    if a < 0.0 && !is_whole(p) {
        f64::NAN
    } else {
        unless_nan(a, p, libm::pow(a, p))
    }
}

#[inline(always)]
fn sines(a: &[f64], quarters: u64, slow: fn(f64) -> f64, out: &mut [f64]) {
    if !fast::sines(&a[..out.len()], quarters, out) {
        for (&a, out) in a
            .iter()
            .zip(out)
            .filter(|(a, _)| !fast::sine_in_domain(**a))
        {
            *out = slow(a);
        }
    }
}

#[inline(always)]
fn angle(cut: Cut, y: &[f64], x: &[f64], out: &mut [f64]) {
    fill!(out, |y, x| cut.angle(fast::atan2(y, x), y),
        where fast::atan2_in_domain(y, x), else cut.angle(libm::atan2(y, x), y));
}

#[inline(always)]
fn power(a: &[f64], p: f64, out: &mut [f64]) {
    if p == 2.0 {
        fill!(out, |a| a * a);
    } else if p == 0.5 {
        fill!(out, |a| a.sqrt());
    } else if let Some(n) = factor_count(p) {
        fill!(out, |a| a);
        for bit in (0..n.ilog2()).rev() {
            for (out, &a) in out.iter_mut().zip(a) {
                *out = *out * *out * if n >> bit & 1 == 1 { a } else { 1.0 };
            }
        }
        if p < 0.0 {
            out.iter_mut().for_each(|out| *out = 1.0 / *out);
        }
    } else {
        fill!(out, |a| fast::pow(a, p), where fast::pow_in_domain(a, p), else slow_pow(a, p));
    }
}

/// An argument for a tile, which has a row for each time and a column for each point.
pub(super) enum Tile<'a> {
    Full(&'a [f64]),
    /// The same row at every time.
    Row(&'a [f64]),
    /// One value for each row.
    Column(&'a [f64]),
    Number(f64),
}

enum Line<'a> {
    Values(&'a [f64]),
    Uniform(f64),
}

impl<'a> Tile<'a> {
    #[inline(always)]
    fn row(&self, i: usize, width: usize) -> Line<'a> {
        match *self {
            Tile::Full(values) => Line::Values(&values[i * width..][..width]),
            Tile::Row(values) => Line::Values(&values[..width]),
            Tile::Column(values) => Line::Uniform(values[i]),
            Tile::Number(value) => Line::Uniform(value),
        }
    }

    /// Writes the first `out.len()` values of row `i`.
    #[inline(always)]
    pub fn copy_row(&self, i: usize, width: usize, out: &mut [f64]) {
        match self.row(i, width) {
            Line::Values(values) => out.copy_from_slice(&values[..out.len()]),
            Line::Uniform(value) => out.fill(value),
        }
    }
}

/// Applies `op` to a tile with rows of this `width`. `spare` has room for three tiles.
#[inline(always)]
pub(super) fn tile(
    op: &Op,
    table: Option<&Table>,
    args: &[Tile; 3],
    width: usize,
    out: &mut [f64],
    spare: &mut [f64],
) {
    let [a, b, _] = args;
    match op {
        Op::Add => by_rows(a, b, width, out, |a, b| a + b),
        Op::Sub => by_rows(a, b, width, out, |a, b| a - b),
        Op::Mul => by_rows(a, b, width, out, |a, b| a * b),
        Op::Div => by_rows(a, b, width, out, |a, b| a / b),
        _ => {
            let (mut full, mut spare): ([&[f64]; 3], _) = ([&[]; 3], spare);
            for (full, arg) in full.iter_mut().zip(&args[..op.arity()]) {
                *full = if let Tile::Full(values) = arg {
                    values
                } else {
                    let spread;
                    (spread, spare) = spare.split_at_mut(out.len());
                    for (i, row) in spread.chunks_mut(width).enumerate() {
                        arg.copy_row(i, width, row);
                    }
                    spread
                };
            }
            batch(op, table, &full, out);
        }
    }
}

/// Applies `f` row by row. Copying its arguments into full tiles would cost more than `f` does.
#[inline(always)]
fn by_rows(a: &Tile, b: &Tile, width: usize, out: &mut [f64], f: impl Fn(f64, f64) -> f64) {
    let is_flat = |tile: &Tile| matches!(tile, Tile::Full(_) | Tile::Number(_));
    let width = if is_flat(a) && is_flat(b) {
        out.len()
    } else {
        width
    };
    vectorised(
        #[inline(always)]
        move || {
            for (i, out) in out.chunks_mut(width).enumerate() {
                match (a.row(i, width), b.row(i, width)) {
                    (Line::Values(a), Line::Values(b)) => fill!(out, |a, b| f(a, b)),
                    (Line::Values(a), Line::Uniform(b)) => fill!(out, |a| f(a, b)),
                    (Line::Uniform(a), Line::Values(b)) => fill!(out, |b| f(a, b)),
                    (Line::Uniform(a), Line::Uniform(b)) => out.fill(f(a, b)),
                }
            }
        },
    );
}
