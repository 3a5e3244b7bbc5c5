//! Runs a kernel on all cells, in parallel. No result depends on the threads.
//!
//! The operations of [`CellValues`] use the widest vectors of the processor. So does the arithmetic
//! between them, in a kernel that is marked `#[inline(always)]`.

use std::sync::Mutex;

use rayon::prelude::*;

use super::batch::{LANES, PerCell, Pointwise, Rows, Samples, with_scratch};
use super::blockwise::{Blockwise, CellField};
use super::space::Space;
use super::stored::Stored;
use super::values::CellValues;
use crate::error::{Error, Result};
use crate::mesh::Shape;
use crate::simd::vectorised;

/// A task has at least so many products of a basis function and a point. Less work does not pay
/// for waking a thread.
const LEAST_WORK: usize = 1024;
/// Enough tasks to keep many threads busy until the end.
const MOST_TASKS: usize = 128;

type Task<'a> = Box<dyn FnOnce() + Send + 'a>;

/// Not generic, so that rayon's machinery is compiled once.
fn run_all(tasks: Vec<Task>) {
    tasks.into_par_iter().for_each(|task| task());
}

/// The error of the first block that has one.
#[derive(Default)]
struct FirstError(Mutex<Option<(usize, Error)>>);

impl FirstError {
    fn catch<T: Default>(&self, cell: &CellValues, result: Result<T>) -> T {
        result.unwrap_or_else(|error| {
            let mut first = self.0.lock().unwrap_or_else(|poison| poison.into_inner());
            if first.as_ref().is_none_or(|(index, _)| cell.index < *index) {
                *first = Some((cell.index, error));
            }
            T::default()
        })
    }

    fn or<T>(self, value: T) -> Result<T> {
        let first = self
            .0
            .into_inner()
            .unwrap_or_else(|poison| poison.into_inner());
        first.map_or(Ok(value), |(_, error)| Err(error))
    }
}

impl Space {
    /// Scratch rows enough for any kernel. The largest sample the source at 28 times.
    pub(super) fn scratch_rows(&self) -> usize {
        // The least is for samples at other points than the rule's.
        match self.mesh.shape() {
            Shape::Interval | Shape::Triangle => (33 * self.element.rule.points.len() + 64)
                .max(if self.mesh.is_curved() { 2048 } else { 640 }),
            Shape::Tetrahedron => (36 * self.element.rule.points.len())
                .max(if self.mesh.is_curved() { 20_000 } else { 8192 }),
        }
    }

    /// What `kernel` gives on each block.
    pub fn map<T: Send>(&self, kernel: impl Fn(&CellValues) -> T + Sync) -> Blockwise<T> {
        self.map_storing::<_, Pointwise, 0>(
            [],
            #[inline(always)]
            |cell, []| kernel(cell),
        )
    }

    /// What `kernel` gives for each index into `slots`, from what `shared` finds on that slot's block.
    /// Slots of one block should follow each other.
    pub fn map_slots<S, T>(
        &self,
        slots: &[usize],
        shared: impl Fn(&CellValues) -> S,
        kernel: impl Fn(&S, usize) -> T,
    ) -> Vec<T> {
        let mut results = Vec::with_capacity(slots.len());
        with_scratch(self.scratch_rows(), |scratch| {
            for own in slots.chunk_by(|a, b| a / LANES == b / LANES) {
                let found = shared(&CellValues::new(self, own[0] / LANES, scratch));
                for _ in own {
                    results.push(kernel(&found, results.len()));
                }
            }
        });
        results
    }

    /// Lets `kernel` change each cell's number.
    pub fn update(&self, field: &mut CellField, kernel: impl Fn(&CellValues, &mut PerCell) + Sync) {
        let mut store = Stored::<Pointwise>::from_field(std::mem::take(field));
        self.map_storing(
            [&mut store],
            #[inline(always)]
            |cell, [number]| kernel(cell, &mut number[0]),
        );
        *field = store.into_field();
    }

    /// [`map`](Self::map) for a kernel that may fail.
    pub fn try_map<T: Send + Default>(
        &self,
        kernel: impl Fn(&CellValues) -> Result<T> + Sync,
    ) -> Result<Blockwise<T>> {
        let first = FirstError::default();
        let records = self.map(
            #[inline(always)]
            |cell| first.catch(cell, kernel(cell)),
        );
        first.or(records)
    }

    /// The values that `kernel` gives for the nodes of each cell.
    pub fn nodal_values(
        &self,
        kernel: impl for<'a> Fn(&CellValues<'a>) -> Result<&'a mut Samples> + Sync,
    ) -> Result<Stored<Pointwise>> {
        let first = FirstError::default();
        let mut values = Stored::zeros(self, self.element.basis.len());
        self.map_storing([&mut values], |cell, [out]| {
            first.catch(cell, kernel(cell).map(|values| out.assign(values)));
        });
        first.or(values)
    }

    /// What `kernel` gives on each block. It must also fill the block's part of each of the `stores`.
    pub fn map_storing<T: Send, Kind, const N: usize>(
        &self,
        stores: [&mut Stored<Kind>; N],
        kernel: impl Fn(&CellValues, [&mut Rows<Kind>; N]) -> T + Sync,
    ) -> Blockwise<T> {
        let (count, kernel) = (self.blocks.len(), &kernel);
        let work = self.element.rule.points.len() * self.element.basis.len();
        let length = (LEAST_WORK / work).max(count.div_ceil(MOST_TASKS));
        let mut stores = stores.map(|store| store.rows.chunks_mut(store.length * length));
        let mut records = Vec::with_capacity(count);
        let mut tasks: Vec<Task> = Vec::new();
        for (task, out) in records.spare_capacity_mut()[..count]
            .chunks_mut(length)
            .enumerate()
        {
            let mut parts = stores.each_mut().map(|store| {
                let rows = store.next().expect("a store has rows for every block");
                rows.chunks_mut(rows.len() / out.len())
            });
            tasks.push(Box::new(move || {
                with_scratch(self.scratch_rows(), |scratch| {
                    for (out, b) in out.iter_mut().zip(task * length..) {
                        let parts = (parts.each_mut())
                            .map(|part| Rows::new_mut(part.next().unwrap_or_default()));
                        let cell = CellValues::new(self, b, scratch);
                        vectorised(
                            #[inline(always)]
                            || {
                                out.write(kernel(&cell, parts));
                            },
                        );
                    }
                });
            }));
        }
        run_all(tasks);
        // SAFETY: every task has run to its end, and has written each record of its chunk.
        unsafe { records.set_len(count) };
        Blockwise(records)
    }
}
