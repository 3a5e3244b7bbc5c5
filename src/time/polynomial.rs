//! Polynomials in time on one step, in Bernstein form, which bounds them from above.

/// A step I_j, from t_(j−1) to t_j.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TimeInterval {
    pub start: f64,
    pub end: f64,
}

impl TimeInterval {
    /// τ_j
    pub fn tau(self) -> f64 {
        self.end - self.start
    }

    /// The time at a fraction of the step, exact at both ends.
    pub fn at(self, fraction: f64) -> f64 {
        if fraction == 1.0 {
            self.end
        } else {
            self.start + fraction * self.tau()
        }
    }

    /// The steps between rising `nodes`.
    pub fn between(nodes: &[f64]) -> impl DoubleEndedIterator<Item = Self> {
        nodes.windows(2).map(|ends| Self {
            start: ends[0],
            end: ends[1],
        })
    }

    /// The parts before and after the time `t`.
    pub fn split_at(self, t: f64) -> [Self; 2] {
        [Self { end: t, ..self }, Self { start: t, ..self }]
    }

    fn ends(self) -> [f64; 2] {
        [self.start, self.end]
    }
}

/// A time inside the gap between two nodes.
pub(crate) struct BetweenNodes {
    pub t: f64,
    /// The length of the gap.
    pub gap: f64,
}

/// The Bernstein coefficients of a polynomial on a step.
#[derive(Clone, Debug)]
pub(crate) struct Bernstein(pub Vec<f64>);

impl Bernstein {
    /// The product with the linear function that has these values at the step's ends.
    pub fn times_linear(&self, [start, end]: [f64; 2]) -> Self {
        let n = self.0.len();
        let coefficient = |i: usize| {
            let from_left = if i < n {
                (n - i) as f64 * start * self.0[i]
            } else {
                0.0
            };
            let from_right = if i > 0 {
                i as f64 * end * self.0[i - 1]
            } else {
                0.0
            };
            (from_left + from_right) / n as f64
        };
        Self((0..=n).map(coefficient).collect())
    }

    /// The derivative by the fraction of the step, with as many coefficients as before.
    pub fn derivative(&self) -> Self {
        let degree = (self.0.len() - 1) as f64;
        Self(
            self.0
                .windows(2)
                .map(|pair| degree * (pair[1] - pair[0]))
                .collect(),
        )
        .times_linear([1.0; 2])
    }

    /// De Casteljau's algorithm: the coefficients on the two halves.
    fn halves(&self) -> [Self; 2] {
        let mut right = self.0.clone();
        let mut left = vec![right[0]];
        for remaining in (1..right.len()).rev() {
            for i in 0..remaining {
                right[i] = (right[i] + right[i + 1]) / 2.0;
            }
            left.push(right[0]);
        }
        [Self(left), Self(right)]
    }

    pub fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.0.len() as f64
    }

    /// An upper bound of the mean of the absolute value, exact where the sign does not change.
    pub fn mean_magnitude(&self) -> f64 {
        self.mean_magnitude_within(5)
    }

    fn mean_magnitude_within(&self, halvings: usize) -> f64 {
        let (net, gross) = self
            .0
            .iter()
            .fold((0.0, 0.0), |(net, gross), c| (net + c, gross + c.abs()));
        if halvings == 0 || gross - f64::abs(net) <= 1e-9 * gross {
            return gross / self.0.len() as f64;
        }
        self.halves()
            .iter()
            .map(|half| half.mean_magnitude_within(halvings - 1))
            .sum::<f64>()
            / 2.0
    }

    /// An upper bound of the largest absolute value.
    pub fn max_norm(&self) -> f64 {
        self.halves()
            .iter()
            .flat_map(|half| &half.0)
            .fold(0.0, |top, c| c.abs().max(top))
    }
}

/// The Lagrange polynomials of `nodes`, at `s`.
pub(crate) fn lagrange_at(nodes: &[f64], s: f64) -> Vec<f64> {
    let basis = |i: usize| {
        (0..nodes.len())
            .filter(|&k| k != i)
            .map(|k| (s - nodes[k]) / (nodes[i] - nodes[k]))
            .product()
    };
    (0..nodes.len()).map(basis).collect()
}

/// Polynomial interpolation in time, as it is used on one step.
#[derive(Clone, Debug)]
pub(crate) struct Interpolation {
    /// Its start and its end are among the nodes.
    pub step: TimeInterval,
    /// The times, rising.
    pub nodes: Vec<f64>,
    /// Their Lagrange polynomials ℓ_i on the step.
    pub basis: Vec<Bernstein>,
}

impl Interpolation {
    pub fn new(step: TimeInterval, nodes: Vec<f64>) -> Self {
        let lagrange = |i: usize| {
            let factors = (0..nodes.len())
                .filter(|&k| k != i)
                .map(|k| step.ends().map(|t| (t - nodes[k]) / (nodes[i] - nodes[k])));
            factors.fold(Bernstein(vec![1.0]), |product, factor| {
                product.times_linear(factor)
            })
        };
        Self {
            step,
            basis: (0..nodes.len()).map(lagrange).collect(),
            nodes,
        }
    }

    pub fn tau(&self) -> f64 {
        self.step.tau()
    }

    /// An upper bound of Σ |ℓ_i| on the step.
    pub fn lebesgue(&self) -> f64 {
        let halves: Vec<_> = self.basis.iter().map(Bernstein::halves).collect();
        let sum = |half: usize, k: usize| {
            halves
                .iter()
                .map(|halves| halves[half].0[k].abs())
                .sum::<f64>()
        };
        (0..self.nodes.len())
            .map(|k| sum(0, k).max(sum(1, k)))
            .fold(0.0, f64::max)
    }

    /// Π (t − t_i)/τ, the shape of the interpolation error.
    pub fn nodal_polynomial(&self) -> Bernstein {
        let factors = self
            .nodes
            .iter()
            .map(|node| self.step.ends().map(|t| (t - node) / self.tau()));
        factors.fold(Bernstein(vec![1.0]), |product, factor| {
            product.times_linear(factor)
        })
    }

    /// The times at the given fractions of each gap between nodes in the step.
    pub fn between_nodes(&self, fractions: &[f64]) -> Vec<BetweenNodes> {
        let gaps = self
            .nodes
            .windows(2)
            .filter(|gap| gap[0] >= self.step.start && gap[1] <= self.step.end);
        gaps.flat_map(|gap| {
            fractions.iter().map(|s| BetweenNodes {
                t: gap[0] + s * (gap[1] - gap[0]),
                gap: gap[1] - gap[0],
            })
        })
        .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_are_above_dense_samples_and_close_to_them() {
        let nodes = vec![0.0, 0.5, 1.0, 2.0, 3.0, 5.0, 7.0];
        let interpolation = Interpolation::new(
            TimeInterval {
                start: 1.0,
                end: 2.0,
            },
            nodes.clone(),
        );
        let samples: Vec<_> = (0..2000)
            .map(|k| lagrange_at(&nodes, 1.0 + (k as f64 + 0.5) / 2000.0))
            .collect();
        let close = |bound: f64, sampled: f64| {
            assert!(
                bound >= sampled * (1.0 - 1e-6) && bound <= 1.2 * sampled,
                "{bound} {sampled}"
            )
        };
        for (i, basis) in interpolation.basis.iter().enumerate() {
            close(
                basis.mean_magnitude(),
                samples.iter().map(|values| values[i].abs()).sum::<f64>() / 2000.0,
            );
            close(
                basis.max_norm(),
                samples
                    .iter()
                    .map(|values| values[i].abs())
                    .fold(0.0, f64::max),
            );
            close(
                basis.derivative().mean_magnitude(),
                samples
                    .windows(2)
                    .map(|pair| (pair[1][i] - pair[0][i]).abs())
                    .sum(),
            );
        }
        close(
            interpolation.lebesgue(),
            samples
                .iter()
                .map(|values| values.iter().map(|v| v.abs()).sum())
                .fold(0.0, f64::max),
        );
    }
}
