//! One coefficient on a block of cells, at the points of a rule.

use std::ops::Range;
use std::sync::Arc;

use super::batch::{PerCell, Pointwise, Samples, Vector, prefetch_rows};
use super::tensor::{entry_of, smallest_eigenvalue};
use super::values::CellValues;
use crate::error::Result;
use crate::mesh::Point;
use crate::problem::Field;
use crate::simd::vectorised;

/// The least and the greatest value of something on each cell.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span {
    pub least: PerCell,
    pub greatest: PerCell,
}

impl Span {
    /// Of `value(q)` for q below `count`.
    pub fn of(count: usize, value: impl Fn(usize) -> PerCell) -> Self {
        let single = |q| {
            let value = value(q);
            Self {
                least: value,
                greatest: value,
            }
        };
        (1..count).map(single).fold(single(0), Self::hull)
    }

    /// The largest absolute value.
    pub fn magnitude(self) -> PerCell {
        self.least.abs().max(self.greatest.abs())
    }

    pub fn hull(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            greatest: self.greatest.max(other.greatest),
        }
    }
}

/// A value for each point, or a single one for a constant.
#[derive(Clone, Debug, Default)]
pub(crate) struct Coefficient(Arc<[PerCell]>);

impl Coefficient {
    pub fn constant(value: f64) -> Self {
        Self(Arc::new([PerCell::all(value)]))
    }

    pub fn sample(cell: &CellValues, field: &Field, points: &[Point]) -> Result<Self> {
        let count = field.constant().map_or(points.len(), |_| 1);
        cell.scope(|cell| {
            Ok(Self(Arc::from(
                &cell.sample(field, &points[..count], &[0.0])?.1,
            )))
        })
    }

    /// `value(q)` at each of `count` points.
    pub(super) fn from_fn(count: usize, value: impl FnMut(usize) -> PerCell) -> Self {
        Self((0..count).map(value).collect())
    }

    pub(super) fn is_zero(&self) -> bool {
        self.is_constant() && self.0[0].abs().greatest() == 0.0
    }

    /// Replaces the values in some `lanes`. It must have one for each point.
    pub(super) fn replace(&mut self, lanes: Range<usize>, values: impl Iterator<Item = f64>) {
        for (row, value) in Arc::make_mut(&mut self.0).iter_mut().zip(values) {
            row.0[lanes.clone()].fill(value);
        }
    }

    /// The number of values that differ.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    pub fn is_constant(&self) -> bool {
        self.len() == 1
    }

    /// The value at point `q`.
    #[inline(always)]
    pub fn at(&self, q: usize) -> &PerCell {
        &self.0[q.min(self.len() - 1)]
    }

    /// The values at all points, if it is not constant.
    pub fn samples(&self) -> &Samples {
        Samples::new(&self.0)
    }

    /// The extremes among the samples.
    pub fn span(&self) -> Span {
        Span::of(self.len(), |q| *self.at(q))
    }

    #[inline(always)]
    pub(super) fn prefetch(&self) {
        if !self.is_constant() {
            prefetch_rows(&self.0);
        }
    }

    /// Multiplies values at the points by `factor` times the coefficient.
    pub(super) fn multiply(&self, factor: f64, values: &mut Samples) {
        vectorised(
            #[inline(always)]
            || {
                for (q, value) in values.1.iter_mut().enumerate() {
                    *value = self.at(q).zip(value, |own, value| factor * own * value);
                }
            },
        );
    }

    /// sum += `factor` · coefficient · values, at the points.
    pub fn add_times(&self, factor: f64, values: &Samples, sum: &mut Samples) {
        self.add_product(factor, &values.1, &mut sum.1);
    }

    /// values −= coefficient, at the points.
    pub fn subtract_from(&self, values: &mut Samples) {
        vectorised(
            #[inline(always)]
            || (0..values.len()).for_each(|q| values[q].add_scaled(-1.0, self.at(q))),
        );
    }

    /// [`add_times`](Self::add_times) for any rows, if the coefficient is constant.
    pub(super) fn add_product(&self, factor: f64, rows: &[PerCell], sum: &mut [PerCell]) {
        vectorised(
            #[inline(always)]
            || {
                for (q, (sum, row)) in sum.iter_mut().zip(rows).enumerate() {
                    sum.add_scaled(factor, &self.at(q).zip(row, |own, value| own * value));
                }
            },
        );
    }
}

impl From<&Samples> for Coefficient {
    fn from(values: &Samples) -> Self {
        Self(Arc::from(&values.1))
    }
}

/// The diffusion a.
#[derive(Clone, Debug)]
pub(crate) enum TensorCoefficient {
    Scalar(Coefficient),
    /// The entries on and above the diagonal, row by row.
    Symmetric(Box<[Coefficient]>),
}

impl Default for TensorCoefficient {
    fn default() -> Self {
        Self::Scalar(Coefficient::default())
    }
}

impl TensorCoefficient {
    /// From a scalar or from the `entries` of a tensor.
    pub fn new<T>(
        entries: impl IntoIterator<Item = T>,
        sample: impl FnMut(T) -> Result<Coefficient>,
    ) -> Result<Self> {
        let entries: Vec<_> = entries.into_iter().map(sample).collect::<Result<_>>()?;
        Ok(match <[Coefficient; 1]>::try_from(entries) {
            Ok([a]) => Self::Scalar(a),
            Err(entries) => Self::Symmetric(entries.into()),
        })
    }

    #[inline(always)]
    pub fn entries(&self) -> &[Coefficient] {
        match self {
            Self::Scalar(a) => std::slice::from_ref(a),
            Self::Symmetric(entries) => entries,
        }
    }

    /// The number of values that differ.
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.entries()
            .iter()
            .map(Coefficient::len)
            .fold(1, usize::max)
    }

    #[inline(always)]
    pub fn is_constant(&self) -> bool {
        self.len() == 1
    }

    /// a_ij at point `q`.
    #[inline(always)]
    pub(super) fn entry(&self, q: usize, i: usize, j: usize) -> &PerCell {
        match self {
            Self::Scalar(a) if i == j => a.at(q),
            Self::Scalar(_) => &PerCell::ZERO,
            Self::Symmetric(entries) => entries[entry_of(entries.len(), i, j)].at(q),
        }
    }

    /// The smallest eigenvalue at point `q`.
    pub fn smallest_eigenvalue(&self, q: usize) -> PerCell {
        match self {
            Self::Scalar(a) => *a.at(q),
            Self::Symmetric(entries) => PerCell::from_fn(|l| {
                smallest_eigenvalue(entries.len(), |entry| entries[entry].at(q).0[l])
            }),
        }
    }

    /// Multiplies a vector at the points by a. A constant a may also multiply modes.
    pub(super) fn multiply<Kind>(&self, vector: &mut Vector<Kind>) {
        if self.is_constant() {
            return vector.transform(0..vector.len(), |i, j| self.entry(0, i, j));
        }
        for q in 0..vector.len() {
            vector.transform(q..q + 1, |i, j| self.entry(q, i, j));
        }
    }

    /// a v, at the points.
    pub fn times<'a>(&self, mut vector: Vector<'a, Pointwise>) -> Vector<'a, Pointwise> {
        self.multiply(&mut vector);
        vector
    }
}
