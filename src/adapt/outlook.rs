//! Foresees that a certificate is out of reach, from the rate at which the companion's bound falls.

use super::budget::Cost;

/// Less work than this, a few seconds' worth, is never given up. Early rates are erratic.
const LEAST_WORK: Cost = Cost(1e7);
/// The first refinement is often the least effective, so it alone decides nothing.
const LEAST_PASSES: usize = 3;
/// A rate is measured over at least this growth of the unknowns.
const LEAST_GROWTH: f64 = 1.5;
/// A prediction must exceed the budget by this factor, since the rate may still improve.
const DOUBT: f64 = 2.0;

/// The mesh's part of the companion's bound after one pass.
#[derive(Clone, Copy)]
struct Sample {
    unknowns: f64,
    bound: f64,
}

#[derive(Default)]
pub(super) struct Outlook {
    samples: Vec<Sample>,
    work: Cost,
}

impl Outlook {
    /// Notes a pass, with the `bound` that its mesh leaves.
    pub fn record(&mut self, unknowns: usize, bound: f64, cost: Cost) {
        let unknowns = unknowns as f64;
        self.samples.push(Sample { unknowns, bound });
        self.work.0 += cost.0;
    }

    /// Whether the bound would need far more than `most_unknowns` to fall to `target`.
    pub fn is_hopeless(&self, target: f64, most_unknowns: f64) -> bool {
        let needed = self.unknowns_for(target);
        let is_known = self.work > LEAST_WORK && self.samples.len() >= LEAST_PASSES;
        is_known && needed.is_some_and(|needed| needed > DOUBT * most_unknowns)
    }

    /// The unknowns at which the bound meets `target`, if it goes on falling as a power of them.
    fn unknowns_for(&self, target: f64) -> Option<f64> {
        let (last, earlier) = self.samples.split_last()?;
        let is_far = |sample: &&Sample| LEAST_GROWTH * sample.unknowns <= last.unknowns;
        let before = earlier.iter().rfind(is_far)?;
        let rate = (before.bound / last.bound).ln() / (last.unknowns / before.unknowns).ln();
        let gap = last.bound / target;
        (gap > 1.0).then(|| last.unknowns * gap.powf(1.0 / rate.max(f64::MIN_POSITIVE)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_power_law_is_carried_on() {
        let mut outlook = Outlook::default();
        for unknowns in [1000, 4000, 5000] {
            assert!(!outlook.is_hopeless(1e-12, 1e4));
            outlook.record(unknowns, (unknowns as f64).powi(-2), Cost(4e6));
        }
        assert!((outlook.unknowns_for(1e-12).unwrap() / 1e6 - 1.0).abs() < 1e-9);
        assert!(outlook.is_hopeless(1e-12, 4e5) && !outlook.is_hopeless(1e-12, 6e5));
        assert!(!outlook.is_hopeless(1.0, 1.0));
    }
}
