//! Forward and backward substitution, each one pass over a stream of panels.
//!
//! A panel is up to [`PANEL`] columns of a supernode, stored by rows: a triangle with reciprocals
//! on its diagonal, and then one short row for each of the supernode's later rows.

use super::parts::Part;
use super::symbolic::{PANEL, Structure};
use crate::simd::{prefetch_line, vectorised};

/// Calls the instance of `$kernel` for the panel's width.
macro_rules! by_width {
    ($width:expr, $kernel:ident $arguments:tt) => {
        match $width {
            1 => $kernel::<1> $arguments,
            2 => $kernel::<2> $arguments,
            3 => $kernel::<3> $arguments,
            4 => $kernel::<4> $arguments,
            5 => $kernel::<5> $arguments,
            6 => $kernel::<6> $arguments,
            7 => $kernel::<7> $arguments,
            _ => $kernel::<PANEL> $arguments,
        }
    };
}

/// Requests entries from memory, in step with the arithmetic on others.
#[derive(Clone, Copy)]
pub(super) struct Lookahead {
    address: *const u8,
    /// The bytes that it moves for each entry that is used.
    pace: isize,
}

impl Lookahead {
    /// For the forward substitution with `part`.
    pub(super) fn up(stream: &[f64], part: &Part) -> Self {
        let start = part.entries.start as isize + AHEAD;
        Self {
            address: stream.as_ptr().wrapping_offset(start).cast(),
            pace: 8,
        }
    }

    /// From the entry `start` towards the first.
    pub(super) fn down(stream: &[f64], start: isize, at_half_pace: bool) -> Self {
        Self {
            address: stream.as_ptr().wrapping_offset(start).cast(),
            pace: if at_half_pace { -4 } else { -8 },
        }
    }

    #[inline(always)]
    fn pass(&mut self, entries: usize) {
        for line in 0..entries.div_ceil(8) as isize {
            prefetch_line(self.address.wrapping_offset(8 * line * self.pace));
        }
        self.address = self.address.wrapping_offset(entries as isize * self.pace);
    }
}

/// Does the columns of `part` in overwriting `x` with the solution of `L y = x`.
pub(super) fn forward(
    structure: &Structure,
    part: &Part,
    stream: &[f64],
    ahead: Lookahead,
    x: &mut [f64],
) {
    vectorised(
        #[inline(always)]
        move || {
            let (mut stream, mut ahead) = (&stream[part.entries.clone()], ahead);
            let mut unread = &structure.rows[part.rows.clone()];
            for supernode in &structure.supernodes[part.supernodes.clone()] {
                let (rows, rest) = unread.split_at(supernode.height as usize);
                let width = supernode.width as usize;
                unread = rest;
                for first in (0..width).step_by(PANEL) {
                    stream = by_width!(
                        width - first,
                        forward_panel(stream, &rows[first..], &mut ahead, x)
                    );
                }
            }
        },
    );
}

/// The same for `U y = x`, given the transpose of U.
pub(super) fn backward(
    structure: &Structure,
    part: &Part,
    stream: &[f64],
    ahead: Lookahead,
    x: &mut [f64],
) {
    vectorised(
        #[inline(always)]
        move || {
            let (mut stream, mut ahead) = (&stream[part.entries.clone()], ahead);
            let mut unread = &structure.rows[part.rows.clone()];
            for supernode in structure.supernodes[part.supernodes.clone()].iter().rev() {
                let (rest, rows) = unread.split_at(unread.len() - supernode.height as usize);
                let width = supernode.width as usize;
                unread = rest;
                for first in (0..width.div_ceil(PANEL)).rev().map(|panel| panel * PANEL) {
                    stream = by_width!(
                        width - first,
                        backward_panel(stream, &rows[first..], &mut ahead, x)
                    );
                }
            }
        },
    );
}

/// Applies the first panel of `stream`, and returns the others.
#[inline(always)]
fn forward_panel<'a, const W: usize>(
    stream: &'a [f64],
    rows: &[u32],
    ahead: &mut Lookahead,
    x: &mut [f64],
) -> &'a [f64] {
    let (triangle, stream) = stream.split_at(triangle_start(W));
    let (block, stream) = stream.split_at(W * (rows.len() - W));
    ahead.pass(triangle_start(W));
    let own = &mut x[rows[0] as usize..][..W];
    let mut y = [0.0; W];
    for i in 0..W {
        let row = &triangle[triangle_start(i)..];
        y[i] = (0..i).fold(own[i], |sum, j| sum - row[j] * y[j]) * row[i];
    }
    own.copy_from_slice(&y);
    for (row, &i) in block.as_chunks::<W>().0.iter().zip(&rows[W..]) {
        ahead.pass(W);
        x[i as usize] -= dot(row, &y);
    }
    stream
}

/// Applies the last panel of `stream`, and returns the others.
#[inline(always)]
fn backward_panel<'a, const W: usize>(
    stream: &'a [f64],
    rows: &[u32],
    ahead: &mut Lookahead,
    x: &mut [f64],
) -> &'a [f64] {
    let (stream, block) = stream.split_at(stream.len() - W * (rows.len() - W));
    let (stream, triangle) = stream.split_at(stream.len() - triangle_start(W));
    let mut y = [0.0; W];
    for (row, &i) in block.as_chunks::<W>().0.iter().zip(&rows[W..]).rev() {
        ahead.pass(W);
        let known = x[i as usize];
        for j in 0..W {
            y[j] += row[j] * known;
        }
    }
    ahead.pass(triangle_start(W));
    let own = &mut x[rows[0] as usize..][..W];
    for i in (0..W).rev() {
        let row = &triangle[triangle_start(i)..];
        own[i] = (own[i] - y[i]) * row[i];
        for j in 0..i {
            y[j] += row[j] * own[i];
        }
    }
    stream
}

const fn triangle_start(row: usize) -> usize {
    row * (row + 1) / 2
}

/// Sums by halves, as vector instructions do.
#[inline(always)]
fn dot<const W: usize>(a: &[f64; W], b: &[f64; W]) -> f64 {
    let mut terms: [f64; W] = std::array::from_fn(|j| a[j] * b[j]);
    for half in [4, 2, 1] {
        for j in half..W.min(2 * half) {
            terms[j - half] += terms[j];
        }
    }
    terms[0]
}

/// How many values ahead of the arithmetic the stream is requested from memory.
pub(super) const AHEAD: isize = 512;
