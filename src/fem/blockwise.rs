//! Records and numbers that belong to the cells of the whole mesh.

use super::batch::{LANES, PerCell, flat, flat_mut};
use super::space::Space;
use super::values::CellValues;
use crate::linear::max_norm;
use crate::simd::{prefetch_line, vectorised};

/// A record for each block of cells.
#[derive(Clone, Debug)]
pub(crate) struct Blockwise<T>(pub(super) Vec<T>);

impl<T> Default for Blockwise<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

/// A number for each cell. An empty field stands for zeros, or for numbers that nobody asked for.
pub(crate) type CellField = Blockwise<PerCell>;

impl<T> Blockwise<T> {
    /// The record of these cells.
    #[inline(always)]
    pub fn on(&self, cell: &CellValues) -> &T {
        let ahead = self.0.as_ptr().wrapping_add(cell.index + 2).cast::<u8>();
        for offset in (0..size_of::<T>()).step_by(64) {
            prefetch_line(ahead.wrapping_add(offset));
        }
        &self.0[cell.index]
    }

    /// The record of the next block.
    #[inline(always)]
    pub(super) fn ahead(&self, cell: &CellValues) -> &T {
        &self.0[cell.ahead(1)]
    }

    /// The record of the block that holds this slot.
    #[inline(always)]
    pub fn at(&self, slot: usize) -> &T {
        &self.0[slot / LANES]
    }

    /// One number of each record.
    pub fn select(&self, number: impl Fn(&T) -> PerCell) -> CellField {
        Blockwise(self.iter().map(number).collect())
    }

    /// One number of each record and its partner in `other`.
    pub fn zip<U>(&self, other: &Blockwise<U>, number: impl Fn(&T, &U) -> PerCell) -> CellField {
        Blockwise(
            self.iter()
                .zip(other.iter())
                .map(|(own, other)| number(own, other))
                .collect(),
        )
    }

    pub fn iter(&self) -> std::slice::Iter<'_, T> {
        self.0.iter()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<T, E> Blockwise<Result<T, E>> {
    /// All records, or the error of the first block that has one.
    pub fn transpose(self) -> Result<Blockwise<T>, E> {
        self.0.into_iter().collect::<Result<_, _>>().map(Blockwise)
    }
}

impl<A, B> Blockwise<(A, B)> {
    pub fn unzip(self) -> (Blockwise<A>, Blockwise<B>) {
        let (first, second) = self.0.into_iter().unzip();
        (Blockwise(first), Blockwise(second))
    }
}

impl CellField {
    pub fn zeros(space: &Space) -> Self {
        Self::uniform(space, 0.0)
    }

    pub fn uniform(space: &Space, value: f64) -> Self {
        Self(vec![PerCell::all(value); space.blocks.len()])
    }

    /// The numbers by slot. Spare slots repeat a cell, or hold 0.
    pub fn by_slot(&self) -> &[f64] {
        flat(&self.0)
    }

    pub fn by_slot_mut(&mut self) -> &mut [f64] {
        flat_mut(&mut self.0)
    }

    /// The numbers in the order of the mesh's cells.
    pub fn by_cell(&self, space: &Space) -> Vec<f64> {
        let value = |cell| self.by_slot().get(space.slot_of(cell)).copied();
        (0..space.mesh.cell_count())
            .map(|cell| value(cell).unwrap_or(0.0))
            .collect()
    }

    /// The largest absolute value. A NaN counts as infinite.
    pub fn max_norm(&self) -> f64 {
        max_norm(self.by_slot())
    }

    pub fn least(&self) -> f64 {
        self.iter()
            .map(PerCell::least)
            .fold(f64::INFINITY, f64::min)
    }

    /// self += weight · other
    pub fn add_scaled(&mut self, weight: f64, other: &Self) {
        self.0
            .resize(self.0.len().max(other.0.len()), PerCell::ZERO);
        vectorised(
            #[inline(always)]
            || {
                for (sum, term) in self.0.iter_mut().zip(&other.0) {
                    sum.add_scaled(weight, term);
                }
            },
        );
    }

    /// Raises each number to at least that of `other`.
    pub fn raise_to(&mut self, other: &Self) {
        self.0
            .resize(self.0.len().max(other.0.len()), PerCell::ZERO);
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            *own = own.max(*other);
        }
    }
}

/// For each cell of a block, a place in some array.
#[derive(Clone, Copy, Default)]
pub(crate) struct Gather {
    places: [u32; LANES],
    greatest: u32,
}

impl Gather {
    /// `place(slot)` for each cell, and `spare` for the lanes that have no cell of their own.
    pub fn new(cell: &CellValues, spare: usize, place: impl Fn(usize) -> usize) -> Self {
        let mut places = [spare as u32; LANES];
        for (entry, slot) in places.iter_mut().zip(cell.slots()) {
            *entry = place(slot) as u32;
        }
        Self {
            places,
            greatest: places.into_iter().fold(0, u32::max),
        }
    }

    pub(super) fn places(&self) -> impl Iterator<Item = usize> {
        self.places.iter().map(|&place| place as usize)
    }

    /// Each cell's entry of `values`.
    #[inline(always)]
    pub fn read(&self, values: &[f64]) -> PerCell {
        let mut out = PerCell::ZERO;
        self.read_into(values, &mut out);
        out
    }

    #[inline(always)]
    pub(super) fn read_into(&self, values: &[f64], out: &mut PerCell) {
        assert!((self.greatest as usize) < values.len());
        for (out, &place) in out.0.iter_mut().zip(&self.places) {
            // SAFETY: no place is above the greatest.
            *out = unsafe { *values.get_unchecked(place as usize) };
        }
    }
}
