//! The theorem's sums Σ_j w_j v_j over all earlier steps, at a cost for each step that grows as log M.
//!
//! The weights change with every step, so no single running sum will do. Old steps are merged
//! into bins that are short against their age. A merged bin never yields less than its steps.

use super::constants::{Decay, Defect, Green, Kernel, mean_inverse_age, mu};
use super::elliptic::FluxPart;
use super::rigour::{Rigour, Term};
use super::split::{Choices, Shares, Split};
use super::step_terms::{EllipticSum, StepTerms, WeakTerms};
use super::weak::{WeakResidual, counted};
use crate::time::TimeInterval;

/// A bin may be this fraction of its age long.
const RESOLUTION: f64 = 1.0 / 32.0;
/// Fewer steps than this are never merged.
const EXACT_STEPS: usize = 300;
const MANY_BINS: usize = 3000;

/// The weighted sums at one time.
#[derive(Clone)]
pub(super) struct Sums {
    /// η_init
    pub initial: Term,
    /// η_f
    pub source: Term,
    /// η_t
    pub time: Term,
    /// The residual up to t*, then ‖E(t*)‖, and from there Σ w_j ∫ (‖∂t E‖ + s ‖E‖).
    pub space: Term,
    /// Duhamel's bound of η_Π.
    pub projection: Term,
    /// The effect of q − I q.
    pub walls: Term,
}

/// The numbers of an [`EllipticSum`].
#[derive(Clone, Copy, Default)]
struct Elliptic {
    rest: f64,
    flux: FluxPart,
}

impl Elliptic {
    fn of(sum: &EllipticSum) -> Self {
        Self {
            rest: sum.rest.value(),
            flux: sum.flux,
        }
    }

    fn zip(self, other: Self, join: &impl Fn(f64, f64) -> f64) -> Self {
        Self {
            rest: join(self.rest, other.rest),
            flux: FluxPart {
                bound: join(self.flux.bound, other.flux.bound),
                energy: join(self.flux.energy, other.flux.energy),
            },
        }
    }

    /// For terms that are weighted with φ0, but for the `energy`, which is weighted with φ2.
    fn total(self, energy: impl FnOnce() -> f64) -> f64 {
        if self.flux.bound == 0.0 {
            self.rest
        } else {
            self.rest + self.flux.bound.min(energy())
        }
    }
}

/// The numbers of [`StepTerms`] that φ0 weighs. Every sum takes in every step, so the rigours are
/// kept only once.
#[derive(Clone, Copy, Default)]
struct Values {
    sudden: f64,
    source: f64,
    time: f64,
    defects: [Defect; 2],
    space: Elliptic,
    projection: f64,
}

impl Values {
    fn zip(self, other: Self, join: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            sudden: join(self.sudden, other.sudden),
            source: join(self.source, other.source),
            time: join(self.time, other.time),
            defects: [0, 1].map(|i| Defect {
                integral: join(self.defects[i].integral, other.defects[i].integral),
                moment: join(self.defects[i].moment, other.defects[i].moment),
            }),
            space: self.space.zip(other.space, &join),
            projection: join(self.projection, other.projection),
        }
    }
}

/// What one step or bin adds to each sum at some later time.
#[derive(Clone, Copy, Default)]
pub(super) struct Weighted {
    pub source: f64,
    pub time: f64,
    pub projection: f64,
    pub walls: f64,
    /// The ways to count its sudden error and its elliptic residual.
    pub choices: Choices<f64>,
}

/// One step, or several that were merged.
struct Bin {
    times: TimeInterval,
    is_merged: bool,
    /// Whether it begins with the start or with a switch.
    restarts: bool,
    /// For each branch of φ0, the terms as they have decayed by the bin's end.
    values: [Values; 2],
    /// These decay with the first branch.
    weak: WeakTerms,
    at_end: Elliptic,
    closing: WeakResidual,
}

impl Bin {
    /// With φ0 and φ2 alone, as the paper's theorem has it.
    fn in_maximum_norm(&self, green: &Green, age: f64) -> Weighted {
        let [by_early, by_late] = self.values;
        let [early, late] = green.branches.map(|decay| (-decay.rate * age).exp());
        let values = by_early.zip(by_late, |a, b| (early * a).min(late * b));
        let mut time = values.time;
        if values.defects.iter().any(|defect| defect.integral != 0.0) {
            let inverse_age = if self.is_merged {
                1.0 / age
            } else {
                mean_inverse_age(self.times.tau(), age)
            };
            for defect in values.defects {
                time += mu(defect, inverse_age, green.phi1.as_ref());
            }
        }
        let choices = Choices {
            restarts: self.restarts,
            sudden: values.sudden,
            remainder: 0.0,
            accumulated: f64::INFINITY,
            closing: f64::INFINITY,
            tested: f64::INFINITY,
            cut: f64::INFINITY,
            by_parts: (values.space)
                .total(|| early * green.smoothing(age) * by_early.space.flux.energy),
        };
        Weighted {
            source: values.source,
            time,
            projection: values.projection,
            walls: 0.0,
            choices,
        }
    }

    /// What it adds to each sum at time `t`.
    fn weighted(&self, green: &Green, t: f64) -> Weighted {
        let (age, weak) = (t - self.times.end, &self.weak);
        let plain = self.in_maximum_norm(green, age);
        let Some(kernel) = &green.kernel else {
            return plain;
        };
        let (decay, phi0, tau) = (
            green.branches[0].at(age),
            green.phi0(age).value(),
            self.times.tau(),
        );
        let weights = green.decayed(age, |age| kernel.weights(age));
        // These weights have no finite largest value on the latest step, but a finite mean.
        let or_mean = |weight: f64, mean: fn(&Kernel, f64) -> f64| match self.is_merged || age > tau
        {
            true => weight,
            false => weight.min(decay * mean(kernel, tau)),
        };
        let drift = counted(
            counted(kernel.convection(), weak.gradient),
            or_mean(weights.value.l2, Kernel::mean_root),
        );
        let remainder = weak.sudden_remainder.weighted(weights.value);
        let as_function = (plain.choices.sudden).min(weak.sudden.weighted(weights.value));
        let choices = Choices {
            restarts: self.restarts,
            sudden: as_function.min(weak.sudden_dual.weighted(&weights) + remainder),
            remainder,
            accumulated: match weak.accumulated.flux.is_finite() {
                true => (weak.accumulated)
                    .weighted(&green.decayed(age, |age| kernel.weights_of_change(age))),
                false => f64::INFINITY,
            },
            closing: self.closing.weighted(&weights),
            tested: weak.residual.weighted(&weights),
            cut: (self.at_end.zip(self.at_end, &|v, _| phi0 * v))
                .total(|| decay * green.smoothing(age) * self.at_end.flux.energy),
            by_parts: plain.choices.by_parts + drift,
        };
        Weighted {
            time: plain.time.min(weak.time.weighted(weights.value)),
            walls: counted(weak.walls, or_mean(weights.walls, Kernel::mean_on_walls)),
            choices,
            ..plain
        }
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
        let of_kernel = green
            .kernel
            .as_ref()
            .map_or(&Rigour::Proven, |kernel| &kernel.rigour);
        let zero = Term::new(0.0, green.rigour.clone()).resting_on(of_kernel);
        let kappa1 = (green.phi1.as_ref()).map_or(&Rigour::Proven, |phi1| phi1.kappa1.rigour());
        let rigours = Sums {
            initial: zero.clone(),
            source: zero.clone(),
            time: zero.clone().resting_on(kappa1),
            space: zero.clone(),
            projection: zero.clone(),
            walls: zero,
        };
        Self {
            green,
            bins: Vec::new(),
            merge_at: EXACT_STEPS,
            rigours,
        }
    }

    /// Takes in a step, and tells what it will count at the time `end`.
    pub fn push(&mut self, step: TimeInterval, terms: &StepTerms, end: f64) -> Weighted {
        let take = |term: &Term, sum: &mut Term| {
            *sum += Term::new(0.0, term.rigour().clone());
            term.value()
        };
        take(&terms.space.rest, &mut self.rigours.space);
        take(&terms.at_end.rest, &mut self.rigours.space);
        let values = Values {
            sudden: take(&terms.sudden, &mut self.rigours.initial),
            source: take(&terms.source, &mut self.rigours.source),
            time: take(&terms.time, &mut self.rigours.time),
            defects: terms.defects,
            space: Elliptic::of(&terms.space),
            projection: take(&terms.projection, &mut self.rigours.projection),
        };
        let growth = |decay: Decay| decay.amplitude * decay.over_step(step.tau());
        let bin = Bin {
            times: step,
            is_merged: false,
            restarts: step.tau() == 0.0,
            closing: terms.closing,
            values: (self.green.branches).map(|decay| values.zip(values, |v, _| v * growth(decay))),
            weak: (terms.weak).zip(terms.weak, &|v, _| {
                v * self.green.branches[0].over_step(step.tau())
            }),
            at_end: Elliptic::of(&terms.at_end),
        };
        let at_end = bin.weighted(&self.green, end.max(step.end));
        self.bins.push(bin);
        if self.bins.len() > self.merge_at {
            self.merge(step.end);
            self.merge_at = EXACT_STEPS.max(self.bins.len() * 5 / 4);
        }
        at_end
    }

    fn merge(&mut self, t: f64) {
        let rates = self.green.branches.map(|decay| decay.rate);
        // Merging across a switch loses its cancellation, so that is left until the bins are many.
        let is_crowded = self.bins.len() > MANY_BINS;
        self.bins.dedup_by(|later, earlier| {
            let (start, end) = (earlier.times.start, later.times.end);
            let is_short = end - start <= RESOLUTION * (t - end) && (is_crowded || !later.restarts);
            if is_short {
                let joined = |branch: usize| {
                    let decay = (-rates[branch] * (end - earlier.times.end)).exp();
                    move |earlier: f64, later: f64| decay * earlier + later
                };
                *earlier = Bin {
                    times: TimeInterval { start, end },
                    is_merged: true,
                    values: [0, 1].map(|b| earlier.values[b].zip(later.values[b], joined(b))),
                    weak: earlier.weak.zip(later.weak, &joined(0)),
                    at_end: later.at_end,
                    restarts: earlier.restarts,
                    closing: later.closing,
                };
                if later.restarts {
                    earlier.weak.accumulated = WeakResidual::UNKNOWN;
                }
            }
            is_short
        });
    }

    /// The sums at the time `t` of the latest step, with the best split among the ends of the bins.
    pub fn sums(&self, t: f64) -> Sums {
        let (mut sum, mut split) = (Weighted::default(), Split::default());
        for bin in self.bins.iter().map(|bin| bin.weighted(&self.green, t)) {
            sum.source += bin.source;
            sum.time += bin.time;
            sum.projection += bin.projection;
            sum.walls += bin.walls;
            split.advance(&bin.choices.shares());
        }
        let Shares {
            initial,
            early,
            recent,
        } = split.by_parts;
        let term = |value, like: &Term| Term::new(value, like.rigour().clone());
        Sums {
            initial: term(initial, &self.rigours.initial),
            source: term(sum.source, &self.rigours.source),
            time: term(sum.time, &self.rigours.time),
            space: term(early + recent, &self.rigours.space),
            projection: term(sum.projection, &self.rigours.projection),
            walls: term(sum.walls, &self.rigours.walls),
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
                    space: EllipticSum {
                        rest: Term::proven(v),
                        ..EllipticSum::ZERO
                    },
                    defects: [Defect::new(v, tau, 0.5), Defect::default()],
                    ..StepTerms::ZERO
                };
                history.push(step, &terms, 1.0);
                let inverse_age = mean_inverse_age(tau, (1.0 - step.end).max(0.0));
                let mu = (tau / 2.0).min((inverse_age + kappa1_prime) * tau * tau / 6.0);
                let weight = (green.phi0(1.0 - step.start).max(green.phi0(1.0 - step.end))).value();
                space += weight * v;
                time += weight * v * mu;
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
                1000.0,
            );
            assert_eq!(
                history.sums(step.end).source.rigour().reason().is_some(),
                j >= 3
            );
        }
    }
}
