//! What a kernel sees of a block of cells.

use std::cell::Cell;
use std::ops::Range;

use super::batch::{
    LANES, PerCell, Polynomial, Rows, Samples, Scratch, Table, Vector, flat, flat_mut,
};
use super::block::Block;
use super::pullback::Distortion;
use super::reference::Element;
use super::space::Space;
use crate::error::Result;
use crate::mesh::{AXES, Point, Shape};
use crate::problem::Field;
use crate::simd::{prefetch, vectorised};

/// The most functions in one combination: the nodes of the widest stencil in time, and one more.
const MOST_TERMS: usize = 13;

/// The cells of one block, to be treated as if they were one cell.
///
/// The polynomials and samples that its methods give last until the kernel or the
/// [`scope`](Self::scope) ends. Whatever reads from memory also asks for the same data of the next
/// block, which spreads those requests over the kernel.
pub(crate) struct CellValues<'a> {
    pub(super) space: &'a Space,
    /// The block's index.
    pub(super) index: usize,
    pub(super) scratch: Scratch<'a>,
    /// The inverse Jacobian, once it has been needed.
    inverse: Cell<Option<&'a [PerCell]>>,
}

impl<'a> CellValues<'a> {
    #[inline(always)]
    pub(super) fn new(space: &'a Space, index: usize, scratch: &'a mut [PerCell]) -> Self {
        Self {
            space,
            index,
            scratch: Scratch::new(scratch),
            inverse: Cell::new(None),
        }
    }

    /// Runs `work` on these cells, and frees what it makes. Meanwhile `self` can make nothing.
    #[inline(always)]
    pub fn scope<R>(&self, work: impl FnOnce(&CellValues) -> R) -> R {
        self.scratch.scope(|rest| {
            let inner = CellValues::new(self.space, self.index, rest);
            inner.inverse.set(self.inverse.get());
            work(&inner)
        })
    }

    #[inline(always)]
    pub(super) fn block(&self) -> &'a Block {
        &self.space.blocks[self.index]
    }

    pub fn is_curved(&self) -> bool {
        self.block().is_curved
    }

    /// How the body differs from these straight cells, if it does.
    #[inline(always)]
    pub fn distortion(&self) -> Option<&'a Distortion> {
        self.block().distortion.as_deref()
    }

    /// The index of the block that comes `distance` later, or of the last.
    #[inline(always)]
    pub(super) fn ahead(&self, distance: usize) -> usize {
        (self.index + distance).min(self.space.blocks.len() - 1)
    }

    /// ∂ξ_i/∂x_j at `[i * AXES + j]`.
    pub(super) fn inverse_jacobian(&self) -> &'a [PerCell] {
        self.inverse.get().unwrap_or_else(|| {
            let inverse = self.scratch.take(AXES * AXES);
            self.space.blocks[self.ahead(1)].map.prefetch_shape();
            self.block().map.invert(inverse);
            self.inverse.set(Some(inverse));
            self.inverse_jacobian()
        })
    }

    #[inline(always)]
    pub fn element(&self) -> &'a Element {
        &self.space.element
    }

    #[inline(always)]
    pub(super) fn shape(&self) -> Shape {
        self.space.mesh.shape()
    }

    #[inline(always)]
    pub fn material(&self) -> usize {
        self.block().material
    }

    /// The indices of the facets, which are also those of the opposite vertices.
    #[inline(always)]
    pub fn facets(&self) -> Range<usize> {
        0..self.shape().vertices()
    }

    /// |K|
    #[inline(always)]
    pub fn measure(&self) -> PerCell {
        self.block().map.measure
    }

    /// The mean of the weight of a symmetry, or else 1.
    pub fn mean_weight(&self) -> PerCell {
        (self.distortion()).map_or(PerCell::all(1.0), |distortion| distortion.mean_weight)
    }

    /// |E|
    pub fn facet_measure(&self, facet: usize) -> PerCell {
        self.block().map.facet_measure(facet)
    }

    /// h_K, the longest edge.
    pub fn diameter(&self) -> PerCell {
        self.block().map.diameter()
    }

    /// The largest absolute coordinate, which tells how coarsely points are rounded.
    pub fn largest_coordinate(&self) -> PerCell {
        self.block().map.largest_coordinate()
    }

    /// The slots of these cells.
    pub fn slots(&self) -> Range<usize> {
        self.index * LANES..self.index * LANES + self.block().count
    }

    /// Where a reference point lies in the cell of `slot`.
    pub fn place(&self, slot: usize, point: Point) -> Point {
        self.space.place(slot, point)
    }

    /// `value(slot)` on each cell.
    pub fn each(&self, mut value: impl FnMut(usize) -> f64) -> PerCell {
        let (mut out, mut last) = (PerCell::ZERO, 0.0);
        for slot in self.slots() {
            last = value(slot);
            out.0[slot % LANES] = last;
        }
        out.0[self.block().count..].fill(last);
        out
    }

    /// Replaces the modes or values of the cell in `slot`.
    pub fn replace<Kind>(&self, rows: &mut Rows<Kind>, slot: usize, values: &[f64]) {
        for (row, &value) in rows.1.iter_mut().zip(values) {
            row.0[self.space.lanes_of(slot)].fill(value);
        }
    }

    /// The values, ready for a sum in which each cell counts once.
    #[inline(always)]
    pub fn counted(&self, mut values: PerCell) -> PerCell {
        values.0[self.block().count..].fill(0.0);
        values
    }

    /// Room for `length` modes or values, with arbitrary contents.
    #[inline(always)]
    pub(super) fn rows<Kind>(&self, length: usize) -> &'a mut Rows<Kind> {
        Rows::new_mut(self.scratch.take(length))
    }

    /// The same for each axis.
    #[inline(always)]
    pub fn vector<Kind>(&self, length: usize) -> Vector<'a, Kind> {
        let rows = self.scratch.take(self.shape().dimension() * length);
        Vector::new(self.shape(), rows, length)
    }

    /// The function 0, with room for `length` modes or values.
    #[inline(always)]
    pub fn zeros<Kind>(&self, length: usize) -> &'a mut Rows<Kind> {
        let rows = self.rows(length);
        rows.1.fill(PerCell::ZERO);
        rows
    }

    /// Σ weight · function, for functions of one `length`.
    pub fn combine<'t, Kind: 't>(
        &self,
        length: usize,
        terms: impl IntoIterator<Item = (f64, &'t Rows<Kind>)>,
    ) -> &'a mut Rows<Kind> {
        let (mut listed, mut count) = ([(0.0, &[][..]); MOST_TERMS], 0);
        for (weight, term) in terms {
            listed[count] = (weight, &term.1[..length]);
            count += 1;
        }
        let sum = self.rows(length);
        sum_rows(&listed[..count], &mut sum.1);
        sum
    }

    /// table · input
    pub fn apply<Input, Output>(
        &self,
        table: &Table<Input, Output>,
        input: &Rows<Input>,
    ) -> &'a mut Rows<Output> {
        let out = self.rows(table.rows().len());
        table.apply(input, out);
        out
    }

    /// The same for each component.
    pub fn apply_to_each<Input, Output>(
        &self,
        table: &Table<Input, Output>,
        input: &Vector<Input>,
    ) -> Vector<'a, Output> {
        let mut out = self.vector(table.rows().len());
        for (axis, component) in input.components().enumerate() {
            table.apply(component, out.component_mut(axis));
        }
        out
    }

    /// The values of the finite element function `v` at the nodes.
    pub fn nodal_values(&self, v: &[f64]) -> &'a mut Samples {
        let values = self.rows(self.element().basis.len());
        prefetch(self.space.block_nodes(self.ahead(1)).as_flattened(), 0);
        assert!(v.len() >= self.space.size());
        for (row, nodes) in values.1.iter_mut().zip(self.space.block_nodes(self.index)) {
            for (value, &node) in row.0.iter_mut().zip(nodes) {
                // SAFETY: the nodes are numbered below the size of the space.
                *value = unsafe { *v.get_unchecked(node as usize) };
            }
        }
        values
    }

    /// The values of `field` at reference points, for one time after the other.
    pub fn sample(
        &self,
        field: &Field,
        points: &[Point],
        times: &[f64],
    ) -> Result<&'a mut Samples> {
        let values = self.rows(points.len() * times.len());
        self.space.blocks[self.ahead(1)].map.prefetch_all();
        self.scratch.scope(|rest| {
            let coordinates = &mut rest[..self.shape().dimension() * points.len()];
            self.block().place_all(points, coordinates);
            sample_at(field, coordinates, points.len(), times, values)
        })?;
        Ok(values)
    }

    /// The values that `fill` gives at reference `points`. It gets their coordinates in the same
    /// order, if it `uses_space`.
    pub fn pointwise(
        &self,
        points: &[Point],
        uses_space: bool,
        fill: impl FnOnce([&[f64]; AXES], &mut [f64]) -> Result<()>,
    ) -> Result<&'a mut Samples> {
        let values: &mut Samples = self.rows(points.len());
        self.scratch.scope(|rest| {
            let axes = if uses_space {
                self.shape().dimension()
            } else {
                0
            };
            let coordinates = &mut rest[..axes * points.len()];
            if uses_space {
                self.block().place_all(points, coordinates);
            }
            fill(by_axis(coordinates, points.len()), flat_mut(&mut values.1))
        })?;
        Ok(values)
    }

    /// The values of `field` at reference `points`, where the solution is `u`.
    pub fn sample_with_u(
        &self,
        field: &Field,
        points: &[Point],
        t: f64,
        u: &Samples,
    ) -> Result<&'a mut Samples> {
        self.pointwise(points, field.uses_space(), |coordinates, out| {
            field.sample_with_u(coordinates, t, u.numbers(), out)
        })
    }

    /// Π of the samples at the points of the element's rule, cut to its first `modes`.
    pub fn project(&self, samples: &Samples, modes: usize) -> &'a mut Polynomial {
        let polynomial = self.rows(modes);
        self.element().tables.project.apply(samples, polynomial);
        polynomial
    }

    /// Π `field`, at time `t`.
    pub fn project_field(&self, field: &Field, t: f64) -> Result<&'a mut Polynomial> {
        let samples = self.sample(field, &self.element().rule.points, &[t])?;
        Ok(self.project(samples, self.element().data_modes()))
    }
}

fn sum_rows(terms: &[(f64, &[PerCell])], out: &mut [PerCell]) {
    vectorised(
        #[inline(always)]
        || {
            for (row, out) in out.iter_mut().enumerate() {
                let mut sum = PerCell::ZERO;
                for (weight, term) in terms {
                    sum.add_scaled(*weight, &term[row]);
                }
                *out = sum;
            }
        },
    );
}

/// The values of `field` at `coordinates`, which hold `count` points for one axis after the other.
pub(super) fn sample_at(
    field: &Field,
    coordinates: &[PerCell],
    count: usize,
    times: &[f64],
    out: &mut Samples,
) -> Result<()> {
    field.sample(by_axis(coordinates, count), times, flat_mut(&mut out.1))
}

fn by_axis(coordinates: &[PerCell], count: usize) -> [&[f64]; AXES] {
    let mut axes = coordinates.chunks(count).map(flat);
    [(); AXES].map(|()| axes.next().unwrap_or_default())
}
