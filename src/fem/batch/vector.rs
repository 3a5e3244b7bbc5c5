//! A vector field on each cell of a block, in any dimension.

use std::ops::Range;

use super::lanes::{LANES, PerCell};
use super::rows::{Modal, Pointwise, Rows};
use super::table::{Table, combination};
use crate::mesh::Shape;
use crate::simd::{keep_outer_loop, vectorised};

/// The lanes of the widest vector register.
const STRIP: usize = 8;
/// Squares below this may have lost digits to underflow.
const TINY_SQUARE: f64 = 1e-290;

/// One function for each axis of the cell.
pub(crate) struct Vector<'a, Kind> {
    shape: Shape,
    /// The components, one after the other.
    rows: &'a mut Rows<Kind>,
    /// The rows that each component has room for, and how many of them are in use.
    stride: usize,
    length: usize,
}

impl<'a, Kind> Vector<'a, Kind> {
    #[inline(always)]
    pub(in crate::fem) fn new(shape: Shape, rows: &'a mut [PerCell], length: usize) -> Self {
        Self {
            shape,
            rows: Rows::new_mut(rows),
            stride: length,
            length,
        }
    }

    /// The number of modes or points of each component.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.length
    }

    #[inline(always)]
    pub fn component(&self, axis: usize) -> &Rows<Kind> {
        self.rows.part(axis, self.stride).leading(self.length)
    }

    #[inline(always)]
    pub fn component_mut(&mut self, axis: usize) -> &mut Rows<Kind> {
        let length = self.length;
        self.rows.part_mut(axis, self.stride).part_mut(0, length)
    }

    #[inline(always)]
    pub fn components(&self) -> impl Iterator<Item = &Rows<Kind>> {
        (0..self.shape.dimension()).map(|axis| self.component(axis))
    }

    /// All components end to end, for a table that fills them at once.
    pub fn stacked(&mut self) -> &mut Rows<Kind> {
        self.rows
    }

    /// Keeps at most the `count` leading modes.
    #[inline(always)]
    pub fn truncated(self, count: usize) -> Self {
        let length = self.length.min(count);
        Self { length, ..self }
    }

    /// Multiplies the vectors in the given rows by the matrix that has these entries.
    #[inline(always)]
    pub(in crate::fem) fn transform<'m>(
        &mut self,
        range: Range<usize>,
        entry: impl Fn(usize, usize) -> &'m PerCell,
    ) {
        let (rows, stride) = (&mut self.rows.1, self.stride);
        match self.shape {
            Shape::Interval => transform(entries::<1>(entry), rows, stride, range),
            Shape::Triangle => transform(entries::<2>(entry), rows, stride, range),
            Shape::Tetrahedron => transform(entries::<3>(entry), rows, stride, range),
        }
    }
}

#[inline(always)]
fn entries<'m, const D: usize>(
    entry: impl Fn(usize, usize) -> &'m PerCell,
) -> [[&'m PerCell; D]; D] {
    std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j)))
}

fn transform<const D: usize>(
    matrix: [[&PerCell; D]; D],
    rows: &mut [PerCell],
    stride: usize,
    range: Range<usize>,
) {
    vectorised(
        #[inline(always)]
        || {
            for q in range {
                let places: [usize; D] = std::array::from_fn(|axis| axis * stride + q);
                let Ok(mut vector) = rows.get_disjoint_mut(places) else {
                    unreachable!("each component has its own rows");
                };
                // A few lanes at a time, so that the whole vector stays in registers.
                for first in (0..LANES).step_by(STRIP) {
                    let mut products = [[0.0; STRIP]; D];
                    for (product, entries) in products.iter_mut().zip(&matrix) {
                        for (entry, component) in entries.iter().zip(&vector) {
                            for (product, l) in product.iter_mut().zip(first..first + STRIP) {
                                *product += entry.0[l] * component.0[l];
                            }
                        }
                    }
                    for (component, product) in vector.iter_mut().zip(&products) {
                        component.0[first..first + STRIP].copy_from_slice(product);
                    }
                    keep_outer_loop();
                }
            }
        },
    );
}

impl Vector<'_, Pointwise> {
    /// Multiplies each component by the values of a scalar.
    pub fn multiply(&mut self, scalar: &Rows<Pointwise>) {
        (0..self.shape.dimension()).for_each(|axis| self.component_mut(axis).multiply(scalar));
    }
}

impl Vector<'_, Modal> {
    /// The largest Euclidean length among the vectors that `table` makes of the modes after `skipped`.
    pub(in crate::fem) fn max_length(
        &self,
        table: &Table<Modal, Pointwise>,
        skipped: usize,
    ) -> PerCell {
        let square = vectorised(
            #[inline(always)]
            || {
                let mut top = PerCell::ZERO;
                for weights in table.rows() {
                    let mut square = PerCell::ZERO;
                    for axis in 0..self.shape.dimension() {
                        let value = combination(weights, &self.component(axis).after(skipped).1);
                        square.add_product(&value, &value);
                    }
                    top = top.max(square);
                }
                top
            },
        );
        if square.least() > TINY_SQUARE {
            return vectorised(
                #[inline(always)]
                || square.sqrt(),
            );
        }
        let sum = (self.components()).fold(PerCell::ZERO, |sum, component| {
            sum + table.max_norm(component.after(skipped))
        });
        square.zip(&sum, |square, sum| {
            if square <= TINY_SQUARE {
                sum
            } else {
                square.sqrt()
            }
        })
    }

    /// The root mean square of the length, given a bound `top` of the length.
    pub fn root_mean_square(&self, top: &PerCell) -> PerCell {
        vectorised(
            #[inline(always)]
            || {
                // The modes are orthonormal. Scaling them keeps their squares from underflowing.
                let (scale, mut squares) = (1.0 / top.max(f64::MIN_POSITIVE), PerCell::ZERO);
                for axis in 0..self.shape.dimension() {
                    for mode in self.component(axis).iter() {
                        let scaled = scale.zip(mode, |scale, mode| scale * mode);
                        squares.add_product(&scaled, &scaled);
                    }
                }
                *top * squares.sqrt().min(1.0)
            },
        )
    }
}
