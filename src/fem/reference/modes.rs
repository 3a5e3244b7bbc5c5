//! The orthonormal polynomials of Legendre and Dubiner, with their gradients.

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
pub(super) struct Jet([f64; 3]);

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
        Self([0, 1, 2].map(|i| self.0[i] + other.0[i]))
    }
}

impl Mul for Jet {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let ([a, ax, ay], [b, bx, by]) = (self.0, other.0);
        Self([a * b, ax * b + a * bx, ay * b + a * by])
    }
}

impl Mul<f64> for Jet {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self(self.0.map(|entry| entry * factor))
    }
}

pub(super) const ONE: Jet = Jet([1.0, 0.0, 0.0]);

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

/// Legendre's polynomials along x, on the triangle's section at the height y.
fn along(degree: usize, [x, y]: Point) -> Vec<Jet> {
    let (u, v) = (
        Jet([2.0 * x + y - 1.0, 2.0, 1.0]),
        Jet([1.0 - y, 0.0, -1.0]),
    );
    jacobi(0.0, degree, u, v)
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
    let (along, up) = (along(degree, point), Jet([2.0 * point[1] - 1.0, 0.0, 2.0]));
    let across: Vec<_> = (0..=degree)
        .map(|p| jacobi(2.0 * p as f64 + 1.0, degree - p, up, ONE))
        .collect();
    let pairs = (0..=degree).flat_map(|n| (0..=n).map(move |p| (p, n - p)));
    pairs
        .map(|(p, q)| along[p] * across[p][q] * (((2 * p + 1) * (p + q + 1)) as f64).sqrt())
        .collect()
}
