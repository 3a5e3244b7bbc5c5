//! The orthonormal polynomials of Legendre, Dubiner and Koornwinder, with their gradients.

use std::ops::{Add, Mul};

use crate::mesh::Point;

/// A partial derivative of order 0 or 1.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Partial {
    Value,
    /// The derivative along this axis of the reference cell.
    Derivative(usize),
}

/// A value with its gradient.
#[derive(Clone, Copy)]
pub(super) struct Jet([f64; 4]);

impl Jet {
    pub fn get(self, partial: Partial) -> f64 {
        match partial {
            Partial::Value => self.0[0],
            Partial::Derivative(axis) => self.0[1 + axis],
        }
    }
}

impl Add for Jet {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] + other.0[i]))
    }
}

impl Mul for Jet {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let ([a, ax, ay, az], [b, bx, by, bz]) = (self.0, other.0);
        Self([a * b, ax * b + a * bx, ay * b + a * by, az * b + a * bz])
    }
}

impl Mul<f64> for Jet {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self(self.0.map(|entry| entry * factor))
    }
}

pub(super) const ONE: Jet = Jet([1.0, 0.0, 0.0, 0.0]);

/// vⁿ Pₙ(u/v) for n up to `degree`, with the Jacobi polynomials of the weight (1 − ξ)^α.
fn jacobi(alpha: f64, degree: usize, u: Jet, v: Jet) -> Vec<Jet> {
    let mut p = vec![ONE, u * (alpha / 2.0 + 1.0) + v * (alpha / 2.0)];
    for i in 2..=degree {
        let (n, s) = (i as f64, 2.0 * i as f64 + alpha);
        let last = (u * (s * (s - 2.0)) + v * (alpha * alpha)) * p[i - 1] * (s - 1.0);
        let before = v * v * p[i - 2] * (-2.0 * (n + alpha - 1.0) * (n - 1.0) * s);
        p.push((last + before) * (1.0 / (2.0 * n * (n + alpha) * (s - 2.0))));
    }
    p
}

/// Legendre's polynomials along x, on the simplex's section at y and z.
fn along(degree: usize, [x, y, z]: Point) -> Vec<Jet> {
    let (u, v) = (
        Jet([2.0 * x + y + z - 1.0, 2.0, 1.0, 1.0]),
        Jet([1.0 - y - z, 0.0, -1.0, -1.0]),
    );
    jacobi(0.0, degree, u, v)
}

/// For each of those, the polynomials along y that make its products orthogonal.
fn across(degree: usize, [_, y, z]: Point) -> Vec<Vec<Jet>> {
    let (u, v) = (
        Jet([2.0 * y + z - 1.0, 0.0, 2.0, 1.0]),
        Jet([1.0 - z, 0.0, 0.0, -1.0]),
    );
    (0..=degree)
        .map(|p| jacobi(2.0 * p as f64 + 1.0, degree - p, u, v))
        .collect()
}

/// The polynomials of the interval, by rising degree, with mean square 1.
pub(super) fn legendre(degree: usize, point: Point) -> Vec<Jet> {
    let along = along(degree, point);
    (0..=degree)
        .map(|p| along[p] * (2.0 * p as f64 + 1.0).sqrt())
        .collect()
}

/// The same for the triangle.
pub(super) fn dubiner(degree: usize, point: Point) -> Vec<Jet> {
    let (along, across) = (along(degree, point), across(degree, point));
    let pairs = (0..=degree).flat_map(|n| (0..=n).map(move |p| (p, n - p)));
    pairs
        .map(|(p, q)| along[p] * across[p][q] * (((2 * p + 1) * (p + q + 1)) as f64).sqrt())
        .collect()
}

/// The same for the tetrahedron.
pub(super) fn koornwinder(degree: usize, point: Point) -> Vec<Jet> {
    let (along, across) = (along(degree, point), across(degree, point));
    let height = Jet([2.0 * point[2] - 1.0, 0.0, 0.0, 2.0]);
    let up: Vec<_> = (0..=degree)
        .map(|m| jacobi(2.0 * m as f64 + 2.0, degree - m, height, ONE))
        .collect();
    let mut modes = Vec::new();
    for n in 0..=degree {
        for (m, p) in (0..=n).flat_map(|m| (0..=m).map(move |p| (m, p))) {
            let square = ((2 * p + 1) * (m + 1) * (2 * n + 3)) as f64 / 3.0;
            modes.push(along[p] * across[p][m - p] * up[m][n - m] * square.sqrt());
        }
    }
    modes
}
