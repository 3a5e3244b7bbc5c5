//! How well polynomials approximate a function on one cell or facet, and a product of two.

use super::region::Extent;
use super::taylor::{Taylor, times};

/// A bound of a function and of its samples, and of their distance from one polynomial of each degree.
#[derive(Clone, Debug)]
pub(crate) struct Distances {
    pub size: f64,
    pub by_degree: Vec<f64>,
}

impl Distances {
    pub fn of_constant(value: f64, degree: usize) -> Self {
        Self {
            size: value.abs(),
            by_degree: vec![0.0; degree + 1],
        }
    }

    pub fn of_formula(taylor: &Taylor, extent: &Extent, degree: usize) -> Self {
        Self {
            size: taylor.range().magnitude(),
            by_degree: (0..=degree)
                .map(|n| taylor.distance_on(n, extent))
                .collect(),
        }
    }

    /// That for the highest degree.
    pub fn last(&self) -> f64 {
        self.by_degree[self.by_degree.len() - 1]
    }

    /// Each bound joined with that of `other`.
    pub fn zip(&self, other: &Self, join: impl Fn(f64, f64) -> f64) -> Self {
        let pairs = self.by_degree.iter().zip(&other.by_degree);
        Self {
            size: join(self.size, other.size),
            by_degree: pairs.map(|(&a, &b)| join(a, b)).collect(),
        }
    }

    /// Those of the product, by the better of the two orders of the factors.
    pub fn times(&self, other: &Self) -> Self {
        self.telescoped(other)
            .zip(&other.telescoped(self), f64::min)
    }

    /// With the polynomials p_i of u, u v = Σ (p_i − p_(i−1)) v + (u − p_n) v. Term i may lose the
    /// degree n − i of v. Stopping the sum early suits a rough u.
    fn telescoped(&self, other: &Self) -> Self {
        let (u, v) = (&self.by_degree, &other.by_degree);
        let step = |i: usize| {
            if i == 0 {
                self.size + u[0]
            } else {
                u[i] + u[i - 1]
            }
        };
        let of_degree = |n: usize| {
            let (mut sum, mut least) = (0.0, f64::INFINITY);
            for i in 0..=n {
                sum += times(step(i), v[n - i]);
                least = least.min(sum + times(u[i], other.size));
            }
            least
        };
        let size = times(self.size, other.size);
        Self {
            size,
            by_degree: (0..u.len()).map(|n| of_degree(n).min(size)).collect(),
        }
    }
}
