//! The stiffness matrix in the order of elimination, for products in the course of a solve.

use super::parts::Part;
use super::symbolic::Structure;
use crate::linear::matrix::Matrix;
use crate::linear::stiffness::Stiffness;
use crate::simd::prefetch;
use rayon::prelude::*;
use std::sync::Arc;

/// A [`Stiffness`] as its row sums and its pairs of unknowns, sorted by the parts of the tree.
pub(super) struct Couplings {
    pub(super) structure: Arc<Structure>,
    row_sums: Vec<f64>,
    /// i, j and A_ij, for i < j.
    upper: Vec<(u32, u32, f64)>,
    /// The A_ji of those. Empty for a symmetric matrix.
    lower: Vec<f64>,
    /// Where the pairs start whose i is in each part.
    starts: Vec<usize>,
}

impl Couplings {
    pub(super) fn new(k: &Stiffness, structure: &Arc<Structure>) -> Self {
        let (structure, matrix, pattern) = (structure.clone(), &k.matrix, &k.matrix.pattern);
        let counts: Vec<usize> = (structure.parts.par_iter().with_min_len(8))
            .map(|part| count_pairs(matrix, &structure, part))
            .collect();
        let mut starts = vec![0];
        for count in &counts {
            starts.push(starts[starts.len() - 1] + count);
        }
        // Each part writes into its own range, so that the pairs are never held twice.
        let mut upper = vec![(0, 0, 0.0); starts[counts.len()]];
        let mut rest = &mut upper[..];
        let ranges: Vec<_> = (counts.iter())
            .flat_map(|&count| rest.split_off_mut(..count))
            .collect();
        (structure.parts.par_iter().zip(ranges).with_min_len(8))
            .for_each(|(part, pairs)| write_pairs(matrix, &structure, part, pairs));
        let unknown = |place: u32| structure.order[place as usize] as usize;
        let mirrored =
            |&(i, j, _): &(u32, u32, f64)| matrix.values[pattern.position(unknown(j), unknown(i))];
        let lower = if k.is_symmetric {
            Vec::new()
        } else {
            upper.iter().map(mirrored).collect()
        };
        Self {
            row_sums: structure.permuted(&k.row_sums),
            structure,
            upper,
            lower,
            starts,
        }
    }

    /// Subtracts one part's share of A x from `y`. Only its own unknowns and those of its ancestors
    /// are read and written.
    pub(super) fn subtract(&self, part: usize, x: &[f64], y: &mut [f64]) {
        let own = self.structure.parts[part].columns.clone();
        let sums = self.row_sums[own.clone()].iter().zip(&x[own.clone()]);
        for (y, (sum, x)) in y[own].iter_mut().zip(sums) {
            *y -= sum * x;
        }
        let y = &mut y[..x.len()];
        let mut add = |i: u32, j: u32, upper: f64, lower: f64| {
            let difference = x[i as usize] - x[j as usize];
            y[i as usize] += upper * difference;
            y[j as usize] -= lower * difference;
        };
        let pairs = self.starts[part]..self.starts[part + 1];
        if self.lower.is_empty() {
            // A sweep takes the parts from the last to the first.
            for line in self.upper[pairs].rchunks(4) {
                prefetch(line, -128);
                line.iter().for_each(|&(i, j, a)| add(i, j, a, a));
            }
        } else {
            (self.upper[pairs.clone()].iter().zip(&self.lower[pairs]))
                .for_each(|(&(i, j, upper), &lower)| add(i, j, upper, lower));
        }
    }
}

/// The number of entries to the right of the diagonal in the rows of a part.
fn count_pairs(matrix: &Matrix, structure: &Structure, part: &Part) -> usize {
    let in_row = |i: usize| {
        let (_, columns) = matrix.pattern.row(structure.order[i] as usize);
        columns
            .iter()
            .filter(|&&j| structure.rank[j as usize] as usize > i)
            .count()
    };
    part.columns.clone().map(in_row).sum()
}

/// Those entries themselves.
fn write_pairs(matrix: &Matrix, structure: &Structure, part: &Part, pairs: &mut [(u32, u32, f64)]) {
    let mut by_rows = Vec::new();
    // The rows are interleaved, so that a sum into y_i need not wait for the one before.
    let mut starts = vec![0];
    for i in part.columns.clone() {
        let (row, first) = (matrix.row(structure.order[i] as usize), by_rows.len());
        for (j, a) in row {
            let (turn, j) = (by_rows.len() - first, structure.rank[j]);
            by_rows.push((turn, (i as u32, j, a)));
            by_rows.truncate(by_rows.len() - usize::from(j <= i as u32));
        }
        starts.resize(starts.len().max(by_rows.len() - first + 1), 0);
    }
    by_rows.iter().for_each(|&(turn, _)| starts[turn + 1] += 1);
    for turn in 1..starts.len() {
        starts[turn] += starts[turn - 1];
    }
    for (turn, pair) in by_rows {
        pairs[starts[turn]] = pair;
        starts[turn] += 1;
    }
}
