//! The theorem's sums Σ_j w_j v_j over all earlier steps, at a cost for each step that grows as log M.
//!
//! The weights change with every step, so no single running sum will do. Old steps are merged
//! into bins that are short against their age. A merged bin never yields less than its steps.

use super::constants::{Defect, Green, mean_inverse_age, mu};
use super::elliptic::{Eta, FluxPart};
use super::rigour::{Rigour, Term};
use crate::time::TimeInterval;

/// A bin may be this fraction of its age long.
const RESOLUTION: f64 = 1.0 / 32.0;
/// Fewer steps than this are never merged.
const EXACT_STEPS: usize = 300;

/// What one step adds to the bound, before its weight w_j.
#[derive(Clone, Debug)]
pub(super) struct StepTerms {
    /// ∫ ‖(f − f̂)/m‖, from interpolating in time.
    pub source: Term,
    /// ∫ ‖ψ + ∂t u_h‖, but for the `defects`.
    pub time: Term,
    /// The parts of ψ + ∂t u_h that μ weighs.
    pub defects: [Defect; 2],
    /// ∫ (‖∂t E‖ + s ‖E‖), but for the `flux`.
    pub space: Term,
    /// The part of that which diffusion smooths.
    pub flux: FluxPart,
    /// ∫ ‖(f − Π f)/m‖
    pub projection: Term,
}

impl StepTerms {
    pub const ZERO: Self = Self {
        source: Term::ZERO,
        time: Term::ZERO,
        defects: [Defect {
            integral: 0.0,
            moment: 0.0,
        }; 2],
        space: Term::ZERO,
        flux: FluxPart {
            bound: 0.0,
            energy: 0.0,
        },
        projection: Term::ZERO,
    };

    pub fn add_space(&mut self, weight: f64, eta: &Eta) {
        let rest = (eta.total.value() - eta.flux.bound).max(0.0);
        self.space += weight * Term::new(rest, eta.total.rigour().clone());
        self.flux.bound += weight * eta.flux.bound;
        self.flux.energy += weight * eta.flux.energy;
    }

    /// All of ∫ ‖ψ + ∂t u_h‖.
    pub fn whole_defect(&self) -> f64 {
        (self.defects.iter()).fold(self.time.value(), |sum, defect| sum + defect.integral)
    }

    /// What the elliptic errors of a step count at time `t`, over what they count at once.
    pub fn space_weight(&self, green: &Green, step: TimeInterval, t: f64) -> f64 {
        let (weight, space) = (green.weight(step, t), self.space.value());
        let flux = (weight * self.flux.bound).min(green.flux_weight(step, t) * self.flux.energy);
        (weight * space + flux) / (space + self.flux.bound).max(f64::MIN_POSITIVE)
    }
}

/// The weighted sums at one time.
#[derive(Clone)]
pub(super) struct Sums {
    /// η_f
    pub source: Term,
    /// η_t
    pub time: Term,
    /// φ0(t_n) ‖E(0)‖ + Σ w_j ∫ (‖∂t E‖ + s ‖E‖)
    pub space: Term,
    /// Duhamel's bound of η_Π.
    pub projection: Term,
}

/// The numbers of [`StepTerms`]. Every sum takes in every step, so the rigours are kept only once.
#[derive(Clone, Copy, Default)]
struct Values {
    source: f64,
    time: f64,
    defects: [Defect; 2],
    space: f64,
    flux: FluxPart,
    projection: f64,
}

impl Values {
    fn zip(self, other: Self, join: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            source: join(self.source, other.source),
            time: join(self.time, other.time),
            defects: [0, 1].map(|i| Defect {
                integral: join(self.defects[i].integral, other.defects[i].integral),
                moment: join(self.defects[i].moment, other.defects[i].moment),
            }),
            space: join(self.space, other.space),
            flux: FluxPart {
                bound: join(self.flux.bound, other.flux.bound),
                energy: join(self.flux.energy, other.flux.energy),
            },
            projection: join(self.projection, other.projection),
        }
    }
}

/// One step, or several that were merged.
struct Bin {
    times: TimeInterval,
    is_merged: bool,
    /// For each branch of φ0, the terms as they have decayed by the bin's end.
    values: [Values; 2],
}

impl Bin {
    /// What it adds to each sum at time `t`. The defects are in `time`, and the flux in `space`.
    fn weighted(&self, green: &Green, t: f64) -> Values {
        let (age, [by_early, by_late]) = (t - self.times.end, self.values);
        let [early, late] = green.branches.map(|decay| (-decay.rate * age).exp());
        let mut values = by_early.zip(by_late, |a, b| (early * a).min(late * b));
        if values.flux.bound != 0.0 {
            values.space +=
                (values.flux.bound).min(early * green.smoothing(age) * by_early.flux.energy);
        }
        if values.defects.iter().any(|defect| defect.integral != 0.0) {
            let inverse_age = if self.is_merged {
                1.0 / age
            } else {
                mean_inverse_age(self.times.tau(), age)
            };
            for defect in values.defects {
                values.time += mu(defect, inverse_age, green.phi1.as_ref());
            }
        }
        values
    }
}

pub(super) struct History {
    pub green: Green,
    bins: Vec<Bin>,
    merge_at: usize,
    /// Zeros, with the weakest rigour that each sum has taken in.
    rigours: Sums,
}

impl History {
    pub fn new(green: Green) -> Self {
        let zero = Term::new(0.0, green.rigour.clone());
        let kappa1 = green
            .phi1
            .as_ref()
            .map_or(&Rigour::Proven, |phi1| phi1.kappa1.rigour());
        let rigours = Sums {
            source: zero.clone(),
            time: zero.clone().resting_on(kappa1),
            space: zero.clone(),
            projection: zero,
        };
        Self {
            green,
            bins: Vec::new(),
            merge_at: EXACT_STEPS,
            rigours,
        }
    }

    pub fn push(&mut self, step: TimeInterval, terms: &StepTerms) {
        let take = |term: &Term, sum: &mut Term| {
            *sum += Term::new(0.0, term.rigour().clone());
            term.value()
        };
        let values = Values {
            source: take(&terms.source, &mut self.rigours.source),
            time: take(&terms.time, &mut self.rigours.time),
            defects: terms.defects,
            space: take(&terms.space, &mut self.rigours.space),
            flux: terms.flux,
            projection: take(&terms.projection, &mut self.rigours.projection),
        };
        let values = (self.green.branches).map(|decay| {
            values.zip(values, |v, _| {
                v * decay.amplitude * decay.over_step(step.tau())
            })
        });
        self.bins.push(Bin {
            times: step,
            is_merged: false,
            values,
        });
        if self.bins.len() > self.merge_at {
            self.merge(step.end);
            self.merge_at = EXACT_STEPS.max(self.bins.len() * 5 / 4);
        }
    }

    fn merge(&mut self, t: f64) {
        let rates = self.green.branches.map(|decay| decay.rate);
        self.bins.dedup_by(|later, earlier| {
            let (start, end) = (earlier.times.start, later.times.end);
            let is_short = end - start <= RESOLUTION * (t - end);
            if is_short {
                let values = [0, 1].map(|b| {
                    let decay = (-rates[b] * (end - earlier.times.end)).exp();
                    earlier.values[b].zip(later.values[b], |earlier, later| decay * earlier + later)
                });
                *earlier = Bin {
                    times: TimeInterval { start, end },
                    is_merged: true,
                    values,
                };
            }
            is_short
        });
    }

    /// The sums at the time `t` of the latest step.
    pub fn sums(&self, t: f64) -> Sums {
        let weighted = self.bins.iter().map(|bin| bin.weighted(&self.green, t));
        let sums = weighted.fold(Values::default(), |sum, bin| sum.zip(bin, |a, b| a + b));
        let term = |value, like: &Term| Term::new(value, like.rigour().clone());
        Sums {
            source: term(sums.source, &self.rigours.source),
            time: term(sums.time, &self.rigours.time),
            space: term(sums.space, &self.rigours.space),
            projection: term(sums.projection, &self.rigours.projection),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimate::constants::OperatorBounds;
    use crate::estimate::rigour::Reason;
    use crate::problem::EstimatorPlan;

    #[test]
    fn merged_sums_are_just_above_the_plain_ones_and_need_few_bins() {
        for rate in [-2.0, 0.0, 3.0] {
            let operator = OperatorBounds::plane(2.0, 1.0, rate);
            let green =
                Green::dirichlet(&operator).with_estimates(&EstimatorPlan::default(), &operator);
            let kappa1_prime = operator.lambda() + f64::max(rate, 0.0);
            let (count, mut history) = (20_000, History::new(green.clone()));
            let (tau, mut space, mut time) = (1.0 / f64::from(count), 0.0, 0.0);
            for j in 1..=count {
                let step = TimeInterval {
                    start: f64::from(j - 1) * tau,
                    end: f64::from(j) * tau,
                };
                let v = 1.1 + f64::from(j).sin();
                let terms = StepTerms {
                    space: Term::proven(v),
                    defects: [Defect::new(v, tau, 0.5), Defect::default()],
                    ..StepTerms::ZERO
                };
                history.push(step, &terms);
                let inverse_age = mean_inverse_age(tau, (1.0 - step.end).max(0.0));
                let mu = (tau / 2.0).min((inverse_age + kappa1_prime) * tau * tau / 6.0);
                space += green.weight(step, 1.0) * v;
                time += green.weight(step, 1.0) * v * mu;
            }
            let sums = history.sums(f64::from(count) * tau);
            for (merged, plain) in [(sums.space.value(), space), (sums.time.value(), time)] {
                assert!(
                    merged >= plain * (1.0 - 1e-9) && merged < 1.02 * plain,
                    "{merged} {plain}"
                );
            }
            assert!(history.bins.len() < 450);
            assert_eq!(sums.space.rigour(), &Rigour::Proven);
            assert_eq!(
                sums.time.rigour().reason(),
                Some(&Reason::Calibrated),
                "κ1 is not proven"
            );
        }
    }

    #[test]
    fn one_estimated_step_makes_its_sum_an_estimate_for_good() {
        let mut history = History::new(Green::dirichlet(&OperatorBounds::plane(1.0, 1.0, 0.0)));
        for j in 0..1000 {
            let step = TimeInterval {
                start: f64::from(j),
                end: f64::from(j + 1),
            };
            let source = if j == 3 {
                Term::estimated(0.0, Reason::Calibrated)
            } else {
                Term::proven(1.0)
            };
            history.push(
                step,
                &StepTerms {
                    source,
                    ..StepTerms::ZERO
                },
            );
            assert_eq!(
                history.sums(step.end).source.rigour().reason().is_some(),
                j >= 3
            );
        }
    }
}
