//! Symmetric tensors, by their 3 or 6 entries on and above the diagonal, row by row.

use nalgebra::Matrix3;

use crate::formula::Interval;

/// The row and the column of each entry.
pub(crate) fn positions(entries: usize) -> &'static [[usize; 2]] {
    match entries {
        1 => &[[0, 0]],
        3 => &[[0, 0], [0, 1], [1, 1]],
        _ => &[[0, 0], [0, 1], [0, 2], [1, 1], [1, 2], [2, 2]],
    }
}

/// The entry that holds a_ij.
#[inline(always)]
pub(super) fn entry_of(entries: usize, i: usize, j: usize) -> usize {
    let (size, row, column) = (if entries == 3 { 2 } else { 3 }, i.min(j), i.max(j));
    row * size - row * (row + 1) / 2 + column
}

/// Of the tensor with so many `entries`.
pub(super) fn smallest_eigenvalue(entries: usize, entry: impl Fn(usize) -> f64) -> f64 {
    match entries {
        3 => smallest_in_plane([0, 1, 2].map(entry)),
        _ => smallest_in_space(Matrix3::from_fn(|i, j| entry(entry_of(entries, i, j)))),
    }
}

fn smallest_in_plane([xx, xy, yy]: [f64; 3]) -> f64 {
    if xy == 0.0 {
        return xx.min(yy);
    }
    let (mean, radius) = ((xx + yy) / 2.0, ((xx - yy) / 2.0).hypot(xy));
    if mean <= 0.0 {
        return mean - radius;
    }
    // The determinant over the largest eigenvalue does not cancel for a strong anisotropy.
    // Dividing first keeps the products from overflowing.
    let largest = mean + radius;
    xx / largest * yy - xy / largest * xy
}

fn smallest_in_space(a: Matrix3<f64>) -> f64 {
    if [a.m12, a.m13, a.m23] == [0.0; 3] {
        return a.diagonal().min();
    }
    if !a.iter().all(|entry| entry.is_finite()) {
        return f64::NEG_INFINITY;
    }
    // The iteration is exact for a tensor that is a few roundings away.
    a.symmetric_eigenvalues().min() - 16.0 * f64::EPSILON * a.amax()
}

/// A lower bound of the eigenvalues of all scalars or tensors whose entries lie in these `ranges`.
pub(crate) fn least_eigenvalue(ranges: &[Interval]) -> f64 {
    match *ranges {
        [a] => a.lo,
        [xx, xy, yy] => smallest_in_plane([xx.lo, xy.magnitude(), yy.lo]),
        _ => {
            let (mut centre, mut squares) = ([0.0; 6], 0.0);
            for ((centre, range), [i, j]) in centre.iter_mut().zip(ranges).zip(positions(6)) {
                *centre = if i == j {
                    range.lo
                } else {
                    range.lo.midpoint(range.hi)
                };
                squares = if i == j {
                    squares
                } else {
                    f64::hypot(squares, range.width() / 2.0)
                };
            }
            // The Frobenius norm bounds what the entries off the diagonal may add.
            let least = smallest_eigenvalue(6, |entry| centre[entry]) - 2f64.sqrt() * squares;
            least.max(f64::NEG_INFINITY)
        }
    }
}
