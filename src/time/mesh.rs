//! The times t_0 = 0 < … < t_M = T.

use std::collections::BTreeSet;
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
    /// The given steps alone, without inner ones.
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
        Self::of_nodes(nodes)
    }

    /// The steps between these rising `nodes`, none of which counts as a switch.
    pub fn of_nodes(nodes: Vec<f64>) -> Self {
        Self {
            sizes: shared_sizes(&nodes),
            nodes,
            switches: Vec::new(),
        }
    }

    /// The mesh that has the nodes of these `phases`, with a switch between each two. Where it can, it
    /// takes its sizes from halving those of the `given` mesh.
    pub(super) fn of_phases(phases: &[Vec<f64>], given: &Self) -> Self {
        let nodes = phases.concat();
        if phases.len() == 1 && nodes == given.nodes {
            return given.clone();
        }
        let mut usual = Mantissas::default();
        given.sizes.iter().for_each(|&tau| usual.add(tau));
        let (mut odd, mut sizes, mut switches) = (Mantissas::default(), Vec::new(), Vec::new());
        for (i, phase) in phases.iter().enumerate() {
            let (start, end) = (phase[0], phase[phase.len() - 1]);
            let before = start - nodes[sizes.len()];
            let after = phases.get(i + 1).map_or(given.end(), |next| next[0]) - end;
            if i > 0 {
                sizes.push(before);
                switches.push(sizes.len());
            }
            for step in TimeInterval::between(phase) {
                // A step beside a switch lacks up to the switch's length.
                let lack =
                    before * f64::from(step.start == start) + after * f64::from(step.end == end);
                let noise = rounding(step) + lack;
                let size = usual.find(step.tau(), noise);
                sizes.push(size.unwrap_or_else(|| odd.share(step.tau(), noise)));
            }
        }
        Self {
            nodes,
            sizes,
            switches,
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

/// What the rounding of its ends may add to a step.
fn rounding(step: TimeInterval) -> f64 {
    4.0 * f64::EPSILON * step.end
}

fn shared_sizes(nodes: &[f64]) -> Vec<f64> {
    let mut known = Mantissas::default();
    let size = |step: TimeInterval| known.share(step.tau(), rounding(step));
    TimeInterval::between(nodes).map(size).collect()
}

/// Step sizes, by their mantissas, so that sizes a power of two apart stay exactly so.
#[derive(Default)]
struct Mantissas(BTreeSet<u64>);

impl Mantissas {
    const MASK: u64 = (1 << 52) - 1;

    fn add(&mut self, tau: f64) {
        self.0.insert(tau.to_bits() & Self::MASK);
    }

    /// A size with a known mantissa that is within `noise` of `tau`.
    fn find(&self, tau: f64, noise: f64) -> Option<f64> {
        let (low, high) = (
            (tau - noise).max(0.999 * tau).to_bits(),
            (tau + noise).min(1.001 * tau).to_bits(),
        );
        [low, high].into_iter().find_map(|end| {
            let exponent = end & !Self::MASK;
            let range = low.max(exponent) - exponent..=high.min(exponent | Self::MASK) - exponent;
            Some(f64::from_bits(exponent | self.0.range(range).next()?))
        })
    }

    /// The same, or else `tau`, which is then known.
    fn share(&mut self, tau: f64, noise: f64) -> f64 {
        self.find(tau, noise).unwrap_or_else(|| {
            self.add(tau);
            tau
        })
    }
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
                resolve: true,
                inner: Vec::new(),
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
