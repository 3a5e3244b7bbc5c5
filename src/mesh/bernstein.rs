//! Polynomials on a simplex in Bernstein form. Their values lie between their coefficients.

use std::ops::{Add, Mul, Sub};
use std::sync::OnceLock;

use super::lattice::{self, MAX_ORDER};
use super::shape::Point;

/// The highest degree whose factorial is finite.
const MAX_DEGREE: usize = 170;

/// A polynomial on the reference simplex of dimension 0 to 3.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bernstein {
    dimension: usize,
    degree: usize,
    /// In the order of [`lattice::indices`].
    coefficients: Vec<f64>,
}

impl Bernstein {
    pub fn constant(dimension: usize, value: f64) -> Self {
        Self {
            dimension,
            degree: 0,
            coefficients: vec![value],
        }
    }

    /// The polynomial with these values at the points of [`lattice::indices`]. The degree is at
    /// most [`MAX_ORDER`].
    pub fn through(dimension: usize, degree: usize, values: &[f64]) -> Self {
        let rows = interpolation(dimension, degree).chunks(values.len());
        let combine = |row: &[f64]| row.iter().zip(values).map(|(w, value)| w * value).sum();
        Self {
            dimension,
            degree,
            coefficients: rows.map(combine).collect(),
        }
    }

    /// The interpolant of a function on the lattice of this `degree`, or at the centroid for degree 0.
    pub fn interpolating(dimension: usize, degree: usize, function: impl Fn(Point) -> f64) -> Self {
        if degree == 0 {
            let centroid =
                std::array::from_fn(|axis| f64::from(axis < dimension) / (dimension + 1) as f64);
            return Self::constant(dimension, function(centroid));
        }
        let at = |[_, i, j, k]: [usize; 4]| function([i, j, k].map(|i| i as f64 / degree as f64));
        let values: Vec<f64> = lattice::indices(dimension, degree).map(at).collect();
        Self::through(dimension, degree, &values)
    }

    /// Gives `visit` the position and the value at ξ of each Bernstein polynomial.
    #[inline(always)]
    pub fn visit_basis(
        dimension: usize,
        degree: usize,
        xi: Point,
        mut visit: impl FnMut(usize, f64),
    ) {
        basis(
            dimension,
            degree,
            xi,
            #[inline(always)]
            |_, position, value| visit(position, value),
        );
    }

    /// With each coefficient changed.
    pub fn map(mut self, change: impl Fn(f64) -> f64) -> Self {
        self.coefficients.iter_mut().for_each(|c| *c = change(*c));
        self
    }

    /// A bound of its absolute value. It is infinite if a coefficient is not a number.
    pub fn max_norm(&self) -> f64 {
        let sizes = self.coefficients.iter().map(|c| c.abs().min(f64::INFINITY));
        sizes.fold(0.0, f64::max)
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    pub fn degree(&self) -> usize {
        self.degree
    }

    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// The least and the largest coefficient, which enclose all values.
    pub fn range(&self) -> (f64, f64) {
        let widen = |(low, high): (f64, f64), &c: &f64| (low.min(c), high.max(c));
        let empty = (f64::INFINITY, f64::NEG_INFINITY);
        self.coefficients.iter().fold(empty, widen)
    }

    /// The mean over the simplex.
    pub fn mean(&self) -> f64 {
        self.coefficients.iter().sum::<f64>() / self.coefficients.len() as f64
    }

    pub fn at(&self, xi: Point) -> f64 {
        let mut sum = 0.0;
        basis(self.dimension, self.degree, xi, |_, position, value| {
            sum += value * self.coefficients[position];
        });
        sum
    }

    /// The derivative by ξ_axis. It is 0 along an axis that the simplex does not have.
    pub fn derivative(&self, axis: usize) -> Self {
        if self.degree == 0 || axis >= self.dimension {
            return Self::constant(self.dimension, 0.0);
        }
        let mut direction = [-1.0, 0.0, 0.0, 0.0];
        direction[axis + 1] = 1.0;
        self.lowered(direction.map(|weight| weight * self.degree as f64))
    }

    /// The same polynomial on another simplex, whose corners have these barycentric coordinates.
    pub(super) fn on(&self, corners: &[[f64; 4]]) -> Self {
        let mut result = Self::zero(corners.len() - 1, self.degree);
        self.blossom(corners, [0; 3], &mut result);
        result
    }

    /// The values at the corners.
    pub(super) fn corner_values(&self) -> impl Iterator<Item = f64> {
        (0..=self.dimension).map(|corner| {
            let index = std::array::from_fn(|axis| self.degree * usize::from(axis + 1 == corner));
            self.coefficients[lattice::position(self.degree, index)]
        })
    }

    /// The same polynomial on the half in which corner `moved` has gone halfway to corner `kept`.
    /// This is much cheaper than [`Bernstein::on`] at high degrees.
    pub(super) fn halved(&self, moved: usize, kept: usize) -> Self {
        let (mut half, mut line) = (self.clone(), Vec::new());
        let starts = lattice::indices(self.dimension, self.degree);
        for start in starts.filter(|index| index[moved] == 0) {
            let position = |steps: usize| {
                let mut index = start;
                (index[moved], index[kept]) = (steps, start[kept] - steps);
                lattice::position(self.degree, [index[1], index[2], index[3]])
            };
            line.clear();
            line.extend((0..=start[kept]).map(|steps| self.coefficients[position(steps)]));
            for steps in 1..=start[kept] {
                (0..line.len() - steps).for_each(|i| line[i] = 0.5 * (line[i] + line[i + 1]));
                half.coefficients[position(steps)] = line[0];
            }
        }
        half
    }

    /// Fills the coefficients of `result` whose indices beyond `corners` are those of `index`.
    fn blossom(&self, corners: &[[f64; 4]], mut index: [usize; 3], result: &mut Self) {
        let last = corners.len() - 1;
        let mut lower = None;
        for steps in 0..=self.degree {
            let rest = lower.as_ref().unwrap_or(self);
            if last > 0 {
                index[last - 1] = steps;
                rest.blossom(&corners[..last], index, result);
            } else if steps == self.degree {
                result.coefficients[lattice::position(result.degree, index)] = rest.coefficients[0];
            }
            if steps < self.degree {
                lower = Some(rest.lowered(corners[last]));
            }
        }
    }

    /// One step of de Casteljau's algorithm, with a weight for each corner.
    fn lowered(&self, weights: [f64; 4]) -> Self {
        let mut result = Self::zero(self.dimension, self.degree - 1);
        let mut start = 0;
        for ([j, k], length) in lattice::rows(self.dimension, result.degree) {
            let row = &mut result.coefficients[start..start + length];
            let sources = [[0, j, k], [1, j, k], [0, j + 1, k], [0, j, k + 1]];
            for (source, weight) in sources.into_iter().zip(weights).take(self.dimension + 1) {
                let source = &self.coefficients[lattice::position(self.degree, source)..];
                add_multiple(row, weight, source);
            }
            start += length;
        }
        result
    }

    fn zero(dimension: usize, degree: usize) -> Self {
        Self {
            dimension,
            degree,
            coefficients: vec![0.0; lattice::count(dimension, degree)],
        }
    }

    /// The coefficients of the plain powers of the barycentric coordinates.
    fn scaled(&self) -> Vec<f64> {
        let factors = multinomials(self.dimension, self.degree);
        let pairs = self.coefficients.iter().zip(factors);
        pairs.map(|(c, factor)| c * factor).collect()
    }

    /// The same polynomial, written with a degree that is no lower.
    pub fn raised(&self, degree: usize) -> Self {
        if degree == self.degree {
            return self.clone();
        }
        let mut one = Self::zero(self.dimension, degree - self.degree);
        if let [constant] = self.coefficients[..] {
            one.degree = degree;
            one.coefficients = vec![constant; lattice::count(self.dimension, degree)];
            return one;
        }
        one.coefficients.fill(1.0);
        self * &one
    }

    fn plus_multiple(&self, factor: f64, other: &Self) -> Self {
        let mut sum = self.raised(self.degree.max(other.degree));
        if other.degree == sum.degree {
            add_multiple(&mut sum.coefficients, factor, &other.coefficients);
        } else {
            let other = other.raised(sum.degree);
            add_multiple(&mut sum.coefficients, factor, &other.coefficients);
        }
        sum
    }
}

#[inline]
fn add_multiple(sums: &mut [f64], factor: f64, terms: &[f64]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}

impl Add for &Bernstein {
    type Output = Bernstein;

    fn add(self, other: Self) -> Bernstein {
        self.plus_multiple(1.0, other)
    }
}

impl Sub for &Bernstein {
    type Output = Bernstein;

    fn sub(self, other: Self) -> Bernstein {
        self.plus_multiple(-1.0, other)
    }
}

impl Mul<f64> for &Bernstein {
    type Output = Bernstein;

    fn mul(self, factor: f64) -> Bernstein {
        Bernstein {
            coefficients: self.coefficients.iter().map(|c| c * factor).collect(),
            ..*self
        }
    }
}

impl Mul for &Bernstein {
    type Output = Bernstein;

    fn mul(self, other: Self) -> Bernstein {
        // The inner loop runs along the rows of the higher degree, which are the longer ones.
        if self.degree > other.degree {
            return other * self;
        }
        if let [constant] = self.coefficients[..] {
            return other * constant;
        }
        let dimension = self.dimension;
        let mut product = Bernstein::zero(dimension, self.degree + other.degree);
        let (short, long) = (self.scaled(), other.scaled());
        let mut short = &short[..];
        for ([j, k], length) in lattice::rows(dimension, self.degree) {
            let factors;
            (factors, short) = short.split_at(length);
            let mut long = &long[..];
            for ([other_j, other_k], length) in lattice::rows(dimension, other.degree) {
                let terms;
                (terms, long) = long.split_at(length);
                let start = lattice::position(product.degree, [0, j + other_j, k + other_k]);
                for (first, &factor) in (start..).zip(factors) {
                    add_multiple(&mut product.coefficients[first..], factor, terms);
                }
            }
        }
        let factors = multinomials(dimension, product.degree);
        let pairs = product.coefficients.iter_mut().zip(factors);
        pairs.for_each(|(c, factor)| *c /= factor);
        product
    }
}

/// Gives `visit` the index, the position and the value at ξ of each Bernstein polynomial.
#[inline(always)]
pub(super) fn basis(
    dimension: usize,
    degree: usize,
    xi: Point,
    mut visit: impl FnMut([usize; 3], usize, f64),
) {
    let mut lambda = [1.0 - xi[..dimension].iter().sum::<f64>(), 0.0, 0.0, 0.0];
    lambda[1..].copy_from_slice(&xi);
    // The degrees of cells need no allocation.
    let (mut few, mut many) = ([[1.0; 4]; MAX_ORDER + 1], Vec::new());
    let powers = if degree <= MAX_ORDER {
        &mut few[..]
    } else {
        many.resize(degree + 1, [1.0; 4]);
        &mut many[..]
    };
    for n in 0..degree {
        powers[n + 1] = std::array::from_fn(|corner| powers[n][corner] * lambda[corner]);
    }
    let (factors, mut position) = (multinomials(dimension, degree), 0);
    for ([j, k], length) in lattice::rows(dimension, degree) {
        let across = powers[j][2] * powers[k][3];
        for i in 0..length {
            let along = powers[i][1] * powers[degree - i - j - k][0];
            visit([i, j, k], position, factors[position] * along * across);
            position += 1;
        }
    }
}

/// A list of numbers for each dimension and each of the first `N` degrees, made on first use.
type Tables<const N: usize> = [[OnceLock<Vec<f64>>; N]; 4];

const fn empty_tables<const N: usize>() -> Tables<N> {
    [const { [const { OnceLock::new() }; N] }; 4]
}

fn multinomials(dimension: usize, degree: usize) -> &'static [f64] {
    static TABLES: Tables<{ MAX_DEGREE + 1 }> = empty_tables();
    TABLES[dimension][degree].get_or_init(|| {
        let factorial = |n: usize| (1..=n).map(|k| k as f64).product::<f64>();
        lattice::indices(dimension, degree)
            .map(|index| factorial(degree) / index.map(factorial).iter().product::<f64>())
            .collect()
    })
}

/// The matrix from values on the lattice to coefficients, row by row.
fn interpolation(dimension: usize, degree: usize) -> &'static [f64] {
    static TABLES: Tables<{ MAX_ORDER + 1 }> = empty_tables();
    TABLES[dimension][degree].get_or_init(|| {
        // Lagrange's polynomials are products of linear ones, so no system needs solving, and the
        // coefficients on a face depend on the values there alone.
        let lagrange = |index: [usize; 4]| {
            let mut product = Bernstein::constant(dimension, 1.0);
            for (corner, &count) in index.iter().enumerate() {
                for m in 0..count {
                    let mut factor = Bernstein::zero(dimension, 1);
                    factor.coefficients.fill(-(m as f64) / (m + 1) as f64);
                    factor.coefficients[corner] = (degree - m) as f64 / (m + 1) as f64;
                    product = &product * &factor;
                }
            }
            product.coefficients
        };
        let columns: Vec<_> = lattice::indices(dimension, degree).map(lagrange).collect();
        let row = |row: usize| columns.iter().map(move |column| column[row]);
        (0..columns.len()).flat_map(row).collect()
    })
}

#[cfg(test)]
mod tests;
