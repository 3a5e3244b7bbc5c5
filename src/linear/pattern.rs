//! Where the entries of a sparse matrix are.

use super::lists::{Lists, chunk_length};
use rayon::prelude::*;
use std::ops::Range;

/// Compressed rows with sorted columns. Structurally symmetric, and the diagonal is present.
#[derive(Debug, PartialEq)]
pub(crate) struct Pattern {
    starts: Vec<usize>,
    columns: Vec<u32>,
}

impl Pattern {
    /// Couples every pair of nodes of each cell.
    pub(crate) fn from_cells(size: usize, nodes_per_cell: usize, cells: &[u32]) -> Self {
        let members = cells.chunks_exact(nodes_per_cell).zip(0..);
        let cells_at = Lists::grouped(
            size,
            members.flat_map(|(nodes, cell)| nodes.iter().map(move |&node| (node, cell))),
        );
        let chunk = chunk_length(size);
        let mut starts = vec![0; size + 1];
        let parts: Vec<Vec<u32>> = (starts[1..].par_chunks_mut(chunk).enumerate())
            .map(|(part, lengths)| {
                let mut columns = Vec::new();
                let mut seen_by = vec![0; size];
                for (length, row) in lengths.iter_mut().zip(part * chunk..) {
                    let (start, stamp) = (columns.len(), row as u32 + 1);
                    let around = cells_at.get(row);
                    columns.resize(start + 1 + around.len() * nodes_per_cell, row as u32);
                    seen_by[row] = stamp;
                    let mut end = start + 1;
                    for &cell in around {
                        for &node in &cells[cell as usize * nodes_per_cell..][..nodes_per_cell] {
                            columns[end] = node;
                            end += usize::from(seen_by[node as usize] != stamp);
                            seen_by[node as usize] = stamp;
                        }
                    }
                    columns.truncate(end);
                    columns[start..].sort_unstable();
                    *length = end - start;
                }
                columns
            })
            .collect();
        for row in 0..size {
            starts[row + 1] += starts[row];
        }
        let columns = parts.concat();
        Self { starts, columns }
    }

    /// The pattern of a 2 by 2 block matrix whose blocks all have this one.
    pub(crate) fn doubled(&self) -> Self {
        let size = self.size();
        let mut starts = vec![0];
        let mut columns = Vec::with_capacity(4 * self.entries());
        for row in (0..size).chain(0..size) {
            let left = self.row(row).1;
            columns.extend(left);
            columns.extend(left.iter().map(|column| column + size as u32));
            starts.push(columns.len());
        }
        Self { starts, columns }
    }

    /// The number of rows, and of columns.
    pub(crate) fn size(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn entries(&self) -> usize {
        self.columns.len()
    }

    /// The index of an entry, which must be in the pattern, among a matrix's values.
    #[inline]
    pub(crate) fn position(&self, row: usize, column: usize) -> usize {
        let (range, columns) = self.row(row);
        let offset = columns.partition_point(|&other| other < column as u32);
        debug_assert_eq!(columns[offset] as usize, column);
        range.start + offset
    }

    /// The indices of a row's values, and their columns.
    #[inline]
    pub(crate) fn row(&self, row: usize) -> (Range<usize>, &[u32]) {
        let range = self.starts[row]..self.starts[row + 1];
        (range.clone(), &self.columns[range])
    }
}
