//! The times t_0 = 0 < … < t_M = T.

use std::ops::RangeInclusive;

use super::polynomial::TimeInterval;
use crate::problem::{Steps, TimePlan};

#[derive(Clone, Debug)]
pub(crate) struct TimeMesh {
    pub nodes: Vec<f64>,
    /// τ_j at `[j − 1]`. Sizes that differ only by round-off are made equal, to share factors.
    pub sizes: Vec<f64>,
    /// The steps, rising, that only cross a switch of the data. Each is a few units in the last place long.
    switches: Vec<usize>,
}

impl TimeMesh {
    pub fn new(plan: &TimePlan) -> Self {
        let mut nodes = match plan.steps {
            Steps::Uniform { end, count } => (0..count)
                .map(|j| end * j as f64 / count as f64)
                .chain([end])
                .collect(),
            Steps::Nodes(ref nodes) => nodes.clone(),
        };
        let per_level = plan.halved_per_level();
        for _ in 0..plan.graded {
            nodes = [
                halved(&nodes[..=per_level]),
                nodes[per_level + 1..].to_vec(),
            ]
            .concat();
        }
        Self {
            sizes: shared_sizes(&nodes),
            nodes,
            switches: Vec::new(),
        }
    }

    /// Whether step `j` only crosses a switch.
    pub fn is_switch(&self, j: usize) -> bool {
        self.switches.binary_search(&j).is_ok()
    }

    /// The time levels between the switches on either side of step `j`. A switch has its own two.
    pub fn phase(&self, j: usize) -> RangeInclusive<usize> {
        match self.switches.binary_search(&j) {
            Ok(_) => j - 1..=j,
            Err(i) => {
                let first = i.checked_sub(1).map_or(0, |i| self.switches[i]);
                first..=self.switches.get(i).map_or(self.steps(), |next| next - 1)
            }
        }
    }

    /// M.
    pub fn steps(&self) -> usize {
        self.sizes.len()
    }

    pub fn end(&self) -> f64 {
        self.nodes[self.steps()]
    }

    /// I_j
    pub fn step(&self, j: usize) -> TimeInterval {
        TimeInterval {
            start: self.nodes[j - 1],
            end: self.nodes[j],
        }
    }

    /// The time at a fraction of step `j`, exact at both ends.
    pub fn at(&self, j: usize, fraction: f64) -> f64 {
        self.step(j).at(fraction)
    }
}

/// The nodes with every step cut in two.
pub(crate) fn halved(nodes: &[f64]) -> Vec<f64> {
    let steps = nodes
        .windows(2)
        .flat_map(|step| [(step[0] + step[1]) / 2.0, step[1]]);
    nodes[..1].iter().copied().chain(steps).collect()
}

fn shared_sizes(nodes: &[f64]) -> Vec<f64> {
    // Keyed by the mantissa, so that sizes a power of two apart stay exactly so.
    const MANTISSA: u64 = (1 << 52) - 1;
    let mut known = std::collections::BTreeSet::new();
    let size = |step: &[f64]| {
        let (tau, noise) = (step[1] - step[0], 4.0 * f64::EPSILON * step[1]);
        let (low, high) = (
            (tau - noise).max(0.999 * tau).to_bits(),
            (tau + noise).min(1.001 * tau).to_bits(),
        );
        for exponent in [low & !MANTISSA, high & !MANTISSA] {
            let range = low.max(exponent) - exponent..=high.min(exponent | MANTISSA) - exponent;
            if let Some(mantissa) = known.range(range).next() {
                return f64::from_bits(exponent | mantissa);
            }
        }
        known.insert(tau.to_bits() & MANTISSA);
        tau
    };
    nodes.windows(2).map(size).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::Scheme;

    #[test]
    fn a_graded_start_has_one_size_on_each_level() {
        for (end, count) in [(0.7, 64), (1.0, 30), (32.0, 1), (3.0, 3)] {
            let plan = TimePlan {
                steps: Steps::Uniform { end, count },
                graded: 8,
                scheme: Scheme::Euler,
                order: 3,
            };
            let mesh = TimeMesh::new(&plan);
            assert_eq!(mesh.end(), end);
            let mut sizes = mesh.sizes.clone();
            sizes.dedup();
            assert!(
                sizes.windows(2).all(|pair| pair[1] == 2.0 * pair[0]),
                "{sizes:?}"
            );
            assert!((sizes[0] * 256.0 * count as f64 / end - 1.0).abs() < 1e-14);
        }
    }
}
