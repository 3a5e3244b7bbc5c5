//! Adds the cells' matrices and vectors up to global ones, in a fixed order.

use std::borrow::Cow;
use std::sync::Arc;

use rayon::prelude::*;

use super::batch::{Batch, Modal, PerCell, Polynomial, Rows, Samples, with_scratch};
use super::integrate::{LocalMatrix, Products};
use super::reference::Rule;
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

    /// The same, set to 0.
    pub fn cleared(&mut self, index: usize) -> &mut Samples {
        let means = self.means(index);
        means.1.fill(PerCell::ZERO);
        means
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
    /// Which pairs of nodes share a cell, or face each other across a contact.
    pub fn pattern(&self) -> Pattern {
        let (width, mut groups) = (self.element.basis.len(), Cow::from(&self.cell_nodes));
        for facet in self.mesh.boundary() {
            let (own, nodes) = (
                self.element.facet_nodes(facet.facet.into()),
                self.nodes_of(facet.cell as usize),
            );
            for other in self.across_contact(facet) {
                let group = own
                    .iter()
                    .map(|&i| nodes[i])
                    .chain(std::iter::repeat(other));
                groups.to_mut().extend(group.take(width));
            }
        }
        Pattern::from_cells(self.size(), width, &groups)
    }

    /// The matrices whose cells' parts `kernel` adds to zeros, from samples at the points of `rule`.
    pub fn assemble_matrices<const N: usize>(
        &self,
        pattern: &Arc<Pattern>,
        rule: &Rule,
        kernel: impl Fn(&CellValues, &mut [LocalMatrix; N]) -> Result<()>,
    ) -> Result<[Matrix; N]> {
        let (products, width) = (
            &Products::new(&self.element, rule),
            self.element.basis.len(),
        );
        let mut matrices = [(); N].map(|()| Matrix::zeros(pattern));
        let mut scratch = vec![PerCell::ZERO; N * width * width + self.scratch_rows()];
        for (b, block) in self.blocks.iter().enumerate() {
            let cell = CellValues::new(self, b, &mut scratch);
            let mut local = [(); N].map(|()| LocalMatrix {
                products,
                entries: cell.zeros(width * width),
            });
            kernel(&cell, &mut local)?;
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
        Ok(matrices)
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
