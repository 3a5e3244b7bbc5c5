//! Multifrontal Cholesky and LU factorisation without pivoting, straight into packed panels.
//!
//! Both are one algorithm on lower triangles, here called sides: Cholesky has one, and LU has a
//! second for the transpose of U. Each side is updated by its own columns times the other's.

use super::kernels::subtract_product;
use super::symbolic::{PANEL, Structure};
use crate::linear::matrix::Matrix;
use crate::simd::vectorised;
use std::ops::Range;

/// A pivot is zero or not finite, or negative in a Cholesky factorisation.
pub(super) struct BadPivot;

/// Appends L to the first stream, and the transpose of U to the second if there is one.
pub(super) fn factorise<const SIDES: usize>(
    structure: &Structure,
    matrix: &Matrix,
    streams: &mut [Vec<f64>; SIDES],
) -> Result<(), BadPivot> {
    let tallest = structure
        .supernodes
        .iter()
        .map(|node| node.height)
        .max()
        .unwrap_or(0) as usize;
    let mut front = Front {
        sides: [(); SIDES].map(|()| vec![0.0; tallest * (tallest + 2 * LANES)]),
        size: 0,
        stride: 0,
    };
    // The Schur complements that await their parents: their rows, and their packed triangles.
    let mut waiting: Vec<&[u32]> = Vec::new();
    let mut stack: Vec<f64> = Vec::new();
    let mut local = vec![0; structure.order.len()];
    let mut places = Vec::new();
    let mut unread = &structure.rows[..];
    for supernode in &structure.supernodes {
        let (rows, rest) = unread.split_at(supernode.height as usize);
        let width = supernode.width as usize;
        unread = rest;
        for (&row, place) in rows.iter().zip(0..) {
            local[row as usize] = place;
        }
        vectorised(
            #[inline(always)]
            || {
                front.clear(rows.len());
                front.load(structure, matrix, &rows[..width], &local);
                for child in waiting
                    .drain(waiting.len() - supernode.children as usize..)
                    .rev()
                {
                    places.clear();
                    places.extend(child.iter().map(|&row| local[row as usize]));
                    front.pop(&mut stack, &places);
                }
            },
        );
        front.eliminate(0..width)?;
        front.update(0..width, width..rows.len());
        front.pack(width, streams);
        front.push(width, &mut stack);
        waiting.push(&rows[width..]);
    }
    Ok(())
}

/// Columns are padded to a multiple of this, so that the kernels need no remainder loops.
const LANES: usize = 8;
/// The multiplications above which faer's blocked product repays its set-up.
const LARGE_PRODUCT: usize = 4000;

/// The dense matrix on the rows of one supernode, by columns. Only its lower triangle is used.
struct Front<const SIDES: usize> {
    sides: [Vec<f64>; SIDES],
    size: usize,
    stride: usize,
}

impl<const SIDES: usize> Front<SIDES> {
    #[inline(always)]
    fn clear(&mut self, size: usize) {
        // An odd multiple keeps the columns from sharing cache sets.
        (self.size, self.stride) = (
            size,
            (size.div_ceil(LANES) | usize::from(size > 64)) * LANES,
        );
        let stride = self.stride;
        for side in &mut self.sides {
            if size <= 64 {
                side[..size * stride].fill(0.0);
            } else {
                for j in 0..size {
                    side[j * stride..][j / LANES * LANES..stride].fill(0.0);
                }
            }
        }
    }

    /// Puts in the matrix's entries of the given columns.
    #[inline(always)]
    fn load(&mut self, structure: &Structure, matrix: &Matrix, columns: &[u32], local: &[u32]) {
        for (j, &column) in columns.iter().enumerate() {
            let unknown = structure.order[column as usize] as usize;
            for (other, value) in matrix.row(unknown) {
                let row = structure.rank[other];
                if row >= column && (row as usize) < structure.free {
                    let index = j * self.stride + local[row as usize] as usize;
                    self.sides[SIDES - 1][index] = value;
                    if SIDES == 2 {
                        self.sides[0][index] =
                            matrix.values[matrix.pattern.position(other, unknown)];
                    }
                }
            }
        }
    }

    /// Adds the Schur complement on top of the stack, whose rows are at `places` here.
    #[inline(always)]
    fn pop(&mut self, stack: &mut Vec<f64>, places: &[u32]) {
        let start = stack.len() - SIDES * places.len() * (places.len() + 1) / 2;
        let mut unread = &stack[start..];
        for side in &mut self.sides {
            for (j, &place) in places.iter().enumerate() {
                let column = &mut side[place as usize * self.stride..][..self.size];
                let values;
                (values, unread) = unread.split_at(places.len() - j);
                for (&i, value) in places[j..].iter().zip(values) {
                    column[i as usize] += value;
                }
            }
        }
        stack.truncate(start);
    }

    fn push(&self, width: usize, stack: &mut Vec<f64>) {
        for side in &self.sides {
            for j in width..self.size {
                stack.extend_from_slice(&side[j * self.stride..][j..self.size]);
            }
        }
    }

    /// Turns `columns`, which all earlier ones have updated, into those of the factors.
    /// The diagonal gets its reciprocal.
    fn eliminate(&mut self, columns: Range<usize>) -> Result<(), BadPivot> {
        if columns.len() > PANEL {
            let middle = columns.start + (columns.len() / 2).next_multiple_of(PANEL);
            self.eliminate(columns.start..middle)?;
            self.update(columns.start..middle, middle..columns.end);
            return self.eliminate(middle..columns.end);
        }
        for j in columns.clone() {
            self.update(columns.start..j, j..j + 1);
            let pivot = self.sides[0][j * self.stride + j];
            if !pivot.is_normal() || (SIDES == 1 && pivot < 0.0) {
                return Err(BadPivot);
            }
            let root = 1.0 / pivot.abs().sqrt();
            for (side, scale) in self.sides.iter_mut().zip([root, root.copysign(pivot)]) {
                let column = &mut side[j * self.stride..][j..self.size];
                column.iter_mut().for_each(|value| *value *= scale);
                column[0] = scale * pivot.signum();
            }
        }
        Ok(())
    }

    /// Subtracts from the `targets` what the eliminated columns `sources` contribute.
    fn update(&mut self, sources: Range<usize>, targets: Range<usize>) {
        if sources.is_empty() || targets.is_empty() {
            return;
        }
        let (stride, size) = (self.stride, self.size);
        let split = self.sides.each_mut().map(|side| {
            let (done, rest) = side.split_at_mut(targets.start * stride);
            (
                &done[sources.start * stride..sources.end * stride],
                &mut rest[..targets.len() * stride],
            )
        });
        let done = split.each_ref().map(|(done, _)| *done);
        let work = sources.len() * targets.len() * (size - targets.start);
        for (side, (own, target)) in split.into_iter().enumerate() {
            let other = done[SIDES - 1 - side];
            if work > LARGE_PRODUCT && sources.len() > 4 && targets.len() > 1 {
                subtract_product(target, own, other, stride, targets.start..size);
            } else {
                vectorised(
                    #[inline(always)]
                    || subtract_small_product(target, own, other, stride, targets.start),
                );
            }
        }
    }

    /// Appends the first `width` columns to the streams: panel by panel, and in a panel by rows.
    fn pack(&self, width: usize, streams: &mut [Vec<f64>; SIDES]) {
        for (side, stream) in self.sides.iter().zip(streams) {
            for first in (0..width).step_by(PANEL) {
                let end = width.min(first + PANEL);
                for i in first..end {
                    stream.extend((first..=i).map(|j| side[j * self.stride + i]));
                }
                let start = stream.len();
                stream.resize(start + (end - first) * (self.size - end), 0.0);
                for j in first..end {
                    let rows = stream[start..].chunks_exact_mut(end - first);
                    for (row, &value) in rows.zip(&side[j * self.stride..][end..self.size]) {
                        row[j - first] = value;
                    }
                }
            }
        }
    }
}

/// `target -= left · rightᵀ` on and below the diagonal, where `target` starts at column `first`.
#[inline(always)]
fn subtract_small_product(
    target: &mut [f64],
    left: &[f64],
    right: &[f64],
    stride: usize,
    first: usize,
) {
    for (left, right) in left.chunks(4 * stride).zip(right.chunks(4 * stride)) {
        match left.len() / stride {
            1 => subtract_rank::<1>(target, left, right, stride, first),
            2 => subtract_rank::<2>(target, left, right, stride, first),
            3 => subtract_rank::<3>(target, left, right, stride, first),
            _ => subtract_rank::<4>(target, left, right, stride, first),
        }
    }
}

#[inline(always)]
fn subtract_rank<const RANK: usize>(
    target: &mut [f64],
    left: &[f64],
    right: &[f64],
    stride: usize,
    first: usize,
) {
    let left: [&[[f64; LANES]]; RANK] =
        std::array::from_fn(|k| left[k * stride..][..stride].as_chunks().0);
    for (column, j) in target.chunks_exact_mut(stride).zip(first..) {
        let factors: [f64; RANK] = std::array::from_fn(|k| right[k * stride + j]);
        let column = column.as_chunks_mut::<LANES>().0;
        for block in j / LANES..column.len() {
            let mut values = column[block];
            for k in 0..RANK {
                for lane in 0..LANES {
                    values[lane] -= left[k][block][lane] * factors[k];
                }
            }
            column[block] = values;
        }
    }
}
