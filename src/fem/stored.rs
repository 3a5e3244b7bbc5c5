//! Polynomials or samples on all cells, kept from one kernel for the next.

use std::marker::PhantomData;
use std::sync::{Arc, Mutex};

use super::batch::{LANES, PerCell, Pointwise, Rows, prefetch_rows};
use super::blockwise::{Blockwise, CellField};
use super::space::Space;
use super::values::CellValues;

type Idle = Arc<Mutex<Vec<Vec<PerCell>>>>;

/// The same number of modes or values on each cell.
#[derive(Debug)]
pub(crate) struct Stored<Kind> {
    pub(super) rows: Vec<PerCell>,
    /// The rows of each block.
    pub(super) length: usize,
    /// Where the rows go when they are dropped.
    home: Option<Idle>,
    kind: PhantomData<Kind>,
}

impl<Kind> Stored<Kind> {
    pub fn zeros(space: &Space, length: usize) -> Self {
        Self::from_rows(
            vec![PerCell::ZERO; space.blocks.len() * length],
            length,
            None,
        )
    }

    fn from_rows(rows: Vec<PerCell>, length: usize, home: Option<Idle>) -> Self {
        Self {
            rows,
            length,
            home,
            kind: PhantomData,
        }
    }

    /// For a store of one number on each cell.
    pub fn into_field(mut self) -> CellField {
        debug_assert_eq!(self.length, 1);
        self.home = None;
        Blockwise(std::mem::take(&mut self.rows))
    }

    /// One mode or value of each cell.
    pub fn field(&self, index: usize) -> CellField {
        Blockwise(
            self.rows
                .iter()
                .skip(index)
                .step_by(self.length)
                .copied()
                .collect(),
        )
    }

    pub(super) fn from_field(field: CellField) -> Self {
        Self::from_rows(field.0, 1, None)
    }

    #[inline(always)]
    pub(super) fn block(&self, b: usize) -> &Rows<Kind> {
        Rows::new(&self.rows[b * self.length..][..self.length])
    }

    /// The function on these cells.
    #[inline(always)]
    pub fn on(&self, cell: &CellValues) -> &Rows<Kind> {
        prefetch_rows(&self.block(cell.ahead(1)).1);
        self.block(cell.index)
    }

    /// One mode or value on the cell in one slot.
    #[inline(always)]
    pub fn value(&self, slot: usize, index: usize) -> f64 {
        self.rows[slot / LANES * self.length + index].at(slot)
    }

    /// Adds to that.
    pub(super) fn add(&mut self, space: &Space, slot: usize, index: usize, value: f64) {
        let row = &mut self.rows[slot / LANES * self.length + index];
        (row.0[space.lanes_of(slot)].iter_mut()).for_each(|own| *own += value);
    }

    /// All modes or values on that cell.
    pub fn at(&self, slot: usize) -> impl Iterator<Item = f64> {
        self.block(slot / LANES).iter().map(move |row| row.at(slot))
    }
}

/// For values at the element's nodes.
impl Stored<Pointwise> {
    /// Calls `visit` with each node of each cell, from the cell's `first` node on, and its value.
    fn for_each_node(&self, space: &Space, first: usize, mut visit: impl FnMut(usize, f64)) {
        for (b, block) in space.blocks.iter().enumerate() {
            for (row, nodes) in self.block(b).iter().zip(space.block_nodes(b)).skip(first) {
                for (&value, &node) in row.0[..block.count].iter().zip(nodes) {
                    visit(node as usize, value);
                }
            }
        }
    }

    /// At each node, the mean of the values that its cells have.
    pub fn averaged(&self, space: &Space) -> Vec<f64> {
        let (mut sums, mut counts) = (vec![0.0; space.size()], vec![0.0; space.size()]);
        self.for_each_node(space, 0, |node, value| {
            sums[node] += value;
            counts[node] += 1.0;
        });
        sums.iter()
            .zip(counts)
            .map(|(sum, count)| sum / count)
            .collect()
    }

    /// Writes the values to their nodes in `v`, from the `first` node of each cell on.
    pub fn write(&self, space: &Space, first: usize, v: &mut [f64]) {
        self.for_each_node(space, first, |node, value| v[node] = value);
    }
}

impl<Kind> Drop for Stored<Kind> {
    fn drop(&mut self) {
        if let Some(mut idle) = self.home.as_ref().and_then(|home| home.lock().ok()) {
            idle.push(std::mem::take(&mut self.rows));
        }
    }
}

/// Reuses the memory of large results that are made anew at every step.
///
/// The allocator would put small vectors into the gaps that they leave, and then need new room.
pub(crate) struct Pool {
    blocks: usize,
    length: usize,
    idle: Idle,
}

impl Pool {
    /// For `length` modes or values on each cell.
    pub fn new(space: &Space, length: usize) -> Self {
        Self {
            blocks: space.blocks.len(),
            length,
            idle: Idle::default(),
        }
    }

    /// The size of each result.
    pub fn bytes(&self) -> usize {
        self.blocks * self.length * size_of::<PerCell>()
    }

    /// Room with arbitrary contents, which nobody else has until it is dropped.
    pub fn take<Kind>(&self) -> Stored<Kind> {
        let idle = self.idle.lock().ok().and_then(|mut idle| idle.pop());
        let rows = idle.unwrap_or_else(|| vec![PerCell::ZERO; self.blocks * self.length]);
        Stored::from_rows(rows, self.length, Some(self.idle.clone()))
    }
}
