//! Adds the cells' matrices and vectors up to global ones, in a fixed order.

use std::sync::Arc;

use rayon::prelude::*;

use super::batch::{Batch, Modal, PerCell, Polynomial, Rows, Samples, with_scratch};
use super::integrate::{LocalMatrix, Products};
use super::space::Space;
use super::stored::Stored;
use super::values::CellValues;
use crate::error::Result;
use crate::linear::{Matrix, Pattern};

/// Where a kernel puts its parts of several vectors.
pub(crate) struct LocalVectors<'a> {
    means: &'a mut Samples,
    width: usize,
    kept: Vec<&'a mut [PerCell]>,
    /// The block's place in its batch.
    block: usize,
}

impl LocalVectors<'_> {
    /// For vector `index`, the mean over the cell of the integrand with each basis function.
    pub fn means(&mut self, index: usize) -> &mut Samples {
        self.means.part_mut(index, self.width)
    }

    /// Keeps a polynomial beside vector `index`, if there is a store for it.
    pub fn keep(&mut self, index: usize, polynomial: &Polynomial) {
        if let Some(rows) = self.kept.get_mut(index) {
            (Rows::new_mut(rows).part_mut(self.block, polynomial.len())).assign(polynomial);
        }
    }
}

type VectorKernel<'a> = dyn Fn(&CellValues, &mut LocalVectors) -> Result<()> + Sync + 'a;

impl Space {
    /// Which pairs of nodes share a cell.
    pub fn pattern(&self) -> Pattern {
        Pattern::from_cells(self.size(), self.element.basis.len(), &self.cell_nodes)
    }

    /// The matrices whose cells' parts `kernel` adds to zeros.
    pub fn assemble_matrices<const N: usize>(
        &self,
        pattern: &Arc<Pattern>,
        kernel: impl Fn(&CellValues, &mut [LocalMatrix; N]),
    ) -> [Matrix; N] {
        let (products, width) = (&Products::new(&self.element), self.element.basis.len());
        let mut matrices = [(); N].map(|()| Matrix::zeros(pattern));
        let mut scratch = vec![PerCell::ZERO; N * width * width + self.scratch_rows()];
        for (b, block) in self.blocks.iter().enumerate() {
            let cell = CellValues::new(self, b, &mut scratch);
            let mut local = [(); N].map(|()| LocalMatrix {
                products,
                entries: cell.zeros(width * width),
            });
            kernel(&cell, &mut local);
            let nodes = self.block_nodes(b);
            for (i, rows) in nodes.iter().enumerate() {
                for (j, columns) in nodes.iter().enumerate() {
                    let entries = local
                        .each_ref()
                        .map(|local| &local.entries[i * width + j].0);
                    for l in 0..block.count {
                        let at = pattern.position(rows[l] as usize, columns[l] as usize);
                        for (matrix, entries) in matrices.iter_mut().zip(entries) {
                            matrix.values[at] += entries[l];
                        }
                    }
                }
            }
        }
        matrices
    }

    /// `count` vectors of integrals with the basis functions, from the means that `kernel` gives.
    ///
    /// `kept` is empty, or has a store for each vector.
    pub fn assemble_vectors(
        &self,
        count: usize,
        kept: &mut [Stored<Modal>],
        kernel: &VectorKernel,
    ) -> Result<Vec<Vec<f64>>> {
        let length = self.batches[0].blocks.len();
        let mut stores: Vec<_> = (kept.iter_mut())
            .map(|store| store.rows.chunks_mut(length * store.length))
            .collect();
        let tasks: Vec<(&Batch, Vec<&mut [PerCell]>)> = (self.batches.iter())
            .map(|batch| (batch, stores.iter_mut().flat_map(Iterator::next).collect()))
            .collect();
        let least = if self.is_small() { tasks.len() } else { 1 };
        // Collected in order, so that the error does not depend on the threads either.
        let sums: Vec<Result<Vec<f64>>> = (tasks.into_par_iter().with_min_len(least))
            .map(|(batch, kept)| self.sum_batch(batch, count, kept, kernel))
            .collect();
        let sums = sums.into_iter().collect::<Result<Vec<_>>>()?;
        let gather = |index: usize| {
            let mut vector = vec![0.0; self.size()];
            for (batch, sums) in self.batches.iter().zip(&sums) {
                batch.scatter(&sums[index * batch.len()..], &mut vector);
            }
            vector
        };
        Ok((0..count)
            .into_par_iter()
            .with_min_len(least)
            .map(gather)
            .collect())
    }

    /// The batch's short vectors, one after the other.
    fn sum_batch(
        &self,
        batch: &Batch,
        count: usize,
        kept: Vec<&mut [PerCell]>,
        kernel: &VectorKernel,
    ) -> Result<Vec<f64>> {
        let (width, mut sums) = (self.element.basis.len(), vec![0.0; count * batch.len()]);
        with_scratch(count * width + self.scratch_rows(), |scratch| {
            let (means, scratch) = scratch.split_at_mut(count * width);
            let mut local = LocalVectors {
                means: Rows::new_mut(means),
                width,
                kept,
                block: 0,
            };
            for b in batch.blocks.clone() {
                local.block = b - batch.blocks.start;
                kernel(&CellValues::new(self, b, scratch), &mut local)?;
                for (sums, means) in sums
                    .chunks_mut(batch.len())
                    .zip(local.means.1.chunks(width))
                {
                    batch.add(b, means, &self.blocks[b].map.measure, sums);
                }
            }
            Ok(sums)
        })
    }
}
