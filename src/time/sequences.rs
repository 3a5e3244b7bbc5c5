//! Euler sequences in which each substep is a Newton solve.

use super::evolution::{Combination, EulerSequences, ImplicitStep, Weights};
use super::implicit::{Implicit, explained};
use super::linear::LinearEvolution;
use crate::error::{Error, Result};
use crate::fem::Space;
use crate::forms::{Account, Balance, Ledger, Past, Varying};
use crate::linear::{Failure, Newton, Target, combine, max_norm, sum};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The error may be at most this part of a substep's change,
const TOLERANCE: f64 = 1e-8;
/// and this part of the scheme's own relative error, as far as round-off allows.
const SHARE_OF_ERROR: f64 = 1e-3;
const LEAST_TOLERANCE: f64 = 1e-13;
/// After so many, shorter steps are the cheaper way.
const MOST_ITERATIONS: usize = 40;
/// The first guess of a substep is extrapolated from at most so many earlier ones.
const REMEMBERED: usize = 5;
/// A second pass puts a jump of the diffusion about where it belongs.
const LAGGED_PASSES: usize = 2;
/// A step is cut if its length times a rate of growth passes this.
const MOST_GROWTH: f64 = 0.4;
/// Beyond h g = 1 the factor is about −1/(h g). Elements of high degree may show this part of that by themselves.
const UNDERSHOOT: f64 = 0.05;

const REMEDY: &str = "see whether the solution blows up there, or a coefficient is too steep in u; \
                      a jump may be widened to a ramp, and --degree 1 is the most robust";

/// For steps of these `sizes`. With M of the longest, the scheme errs by about M^(−order). Each order
/// above 3 also triples what the extrapolation makes of the iteration's errors.
fn tolerance(sizes: &[f64], order: usize) -> f64 {
    let steps = sum(sizes) / max_norm(sizes);
    let error = steps.powi(-(order as i32)) / 3f64.powi(order as i32 - 3);
    (SHARE_OF_ERROR * error).clamp(LEAST_TOLERANCE, TOLERANCE)
}

/// The schemes and the smoothed start that would ask for this are not offered with laws.
pub(super) fn needs_a_linear_problem<T>() -> Result<T> {
    let cause = "only extrapolated Euler takes coefficients that depend on t or u";
    Err(Error::computation(cause, "choose the scheme \"euler\""))
}

/// Where a sequence stands.
#[derive(Clone, Default)]
struct Position {
    v: Vec<f64>,
    /// Its account, but for the content M̄ v.
    account: Account,
}

struct Sequence {
    newton: Newton,
    /// Whether Newton's method has failed at a jump of the diffusion.
    lags: bool,
    now: Position,
    /// Where it stood after the last whole step.
    mark: Position,
    /// The latest increment and its backward differences, over substeps of this `length`.
    increments: Vec<Vec<f64>>,
    length: f64,
}

impl Sequence {
    /// v at the end of a substep, by Newton's backward series as far as its terms fall.
    fn predicted(&self, length: f64) -> Vec<f64> {
        let sizes: Vec<f64> = self.increments.iter().map(|own| max_norm(own)).collect();
        let falling = sizes
            .windows(2)
            .take_while(|pair| pair[1] < pair[0] / 2.0)
            .count();
        // An increment is trusted only once the next term has shown it to be steady.
        let trusted = if falling > 0 {
            &self.increments[..=falling]
        } else {
            &[]
        };
        let terms = trusted
            .iter()
            .take(if length == self.length { REMEMBERED } else { 1 });
        let terms = terms.map(|increment| (length / self.length, &increment[..]));
        combine(terms.chain([(1.0, &self.now.v[..])]))
    }

    fn move_to(&mut self, v: Vec<f64>, length: f64) {
        let mut difference = combine([(1.0, &v[..]), (-1.0, &self.now.v)]);
        self.increments.truncate(if length == self.length {
            REMEMBERED - 1
        } else {
            0
        });
        for old in &mut self.increments {
            let next = combine([(1.0, &difference[..]), (-1.0, old)]);
            *old = std::mem::replace(&mut difference, next);
        }
        self.increments.push(difference);
        (self.now.v, self.length) = (v, length);
    }
}

pub(super) struct NewtonSequences {
    space: Arc<Space>,
    varying: Arc<Varying>,
    ledger: Arc<Ledger>,
    tolerance: f64,
    sequences: Vec<Mutex<Sequence>>,
}

impl NewtonSequences {
    /// `count` of them, for steps of these `sizes`.
    pub fn new(
        linear: &LinearEvolution,
        varying: &Arc<Varying>,
        sizes: &[f64],
        count: usize,
    ) -> Self {
        let sequence = |_| Sequence {
            newton: Newton::new(&varying.solver),
            lags: false,
            now: Position::default(),
            mark: Position::default(),
            increments: Vec::new(),
            length: 0.0,
        };
        Self {
            space: linear.space.clone(),
            varying: varying.clone(),
            ledger: linear.ledger.clone(),
            tolerance: tolerance(sizes, count),
            sequences: (0..count).map(sequence).map(Mutex::new).collect(),
        }
    }

    fn sequence(&self, index: usize) -> MutexGuard<'_, Sequence> {
        self.sequences[index]
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    fn all(&self) -> impl Iterator<Item = MutexGuard<'_, Sequence>> {
        (0..self.sequences.len()).map(|index| self.sequence(index))
    }

    fn take(&self, sequence: &mut Sequence, step: &ImplicitStep) -> Result<()> {
        let length = step.length;
        sequence.newton.suit(length);
        let (predicted, from) = (sequence.predicted(length), &sequence.now.v);
        let mut equations = Implicit::new(
            &self.varying,
            step.t,
            &step.load,
            Past::Step { from, length },
        );
        let target = Target {
            origin: from,
            tolerance: self.tolerance,
            most_iterations: MOST_ITERATIONS,
        };
        let is_predicted = predicted != *from;
        let mut solve = |mut guess: Vec<f64>, lags: bool| {
            (step.values.iter()).for_each(|&(node, value)| guess[node as usize] = value);
            match lags {
                true => equations.solve_lagging(&mut sequence.newton, guess, target, LAGGED_PASSES),
                false => sequence.newton.solve(&mut equations, guess, target),
            }
        };
        let v = match solve(predicted, sequence.lags) {
            Err(_) if !sequence.lags && self.varying.diffusion_may_jump() => {
                sequence.lags = true;
                solve(from.clone(), true)
            }
            Err(_) if is_predicted => solve(from.clone(), sequence.lags),
            outcome => outcome,
        };
        let v = v.map_err(|failure| self.explained(failure, step))?;
        let linear = step.load.rates.plus(1.0, self.ledger.rates(&v));
        (sequence.now.account).add_scaled(length, &equations.rates.plus(&linear.into()));
        sequence.move_to(v, length);
        Ok(())
    }

    /// Under a growth at the rate g, a step multiplies a small change by 1/(1 − h g). Near h g = 1 that
    /// is far too much, and beyond it the step ends on a false root. Diffusion may hold a growth down.
    fn check_growth(&self, sequence: &Sequence, step: &ImplicitStep) -> Result<()> {
        let (space, v) = (&*self.space, &sequence.now.v);
        let growth = self.varying.growth(step.t, v)?;
        if step.length * growth.max_norm() <= MOST_GROWTH {
            return Ok(());
        }
        let (ones, zeros) = (vec![1.0; v.len()], vec![0.0; v.len()]);
        let factors =
            (sequence.newton).response(self.varying.mass_times_rate(&ones, &zeros, step.length))?;
        for (cell, rate) in growth.by_cell(space).into_iter().enumerate() {
            let allowed = -UNDERSHOOT / (step.length * rate)..=1.0 / (1.0 - MOST_GROWTH);
            let mut nodes = space.nodes_of(cell).iter().map(|&node| node as usize);
            if step.length * rate > MOST_GROWTH
                && let Some(unknown) = nodes.find(|&node| !allowed.contains(&factors[node]))
            {
                let failure = Failure {
                    complaint: None,
                    unknown,
                    value: v[unknown],
                };
                return Err(self.explained(failure, step));
            }
        }
        Ok(())
    }

    fn explained(&self, failure: Failure, step: &ImplicitStep) -> Error {
        let when = format!("at t = {}, even with steps of {:.1e}", step.t, step.length);
        explained(&self.space, failure, &when, REMEDY)
    }
}

impl EulerSequences for NewtonSequences {
    fn prepare(&mut self, _: usize, _: f64) -> Result<()> {
        Ok(())
    }

    fn factorisations(&self) -> usize {
        self.all().map(|own| own.newton.factorisations).sum()
    }

    fn start(&mut self, u: &[f64]) {
        let start = Position {
            v: u.to_vec(),
            account: Balance::default().plus(-1.0, self.ledger.content(u)).into(),
        };
        for mut sequence in self.all() {
            (sequence.now, sequence.mark) = (start.clone(), start.clone());
            sequence.increments.clear();
        }
    }

    fn advance(
        &self,
        index: usize,
        steps: &[ImplicitStep],
        _: Option<&ImplicitStep>,
    ) -> Result<()> {
        let sequence = &mut *self.sequence(index);
        steps
            .iter()
            .try_for_each(|step| self.take(sequence, step))?;
        match steps {
            [longest] if self.varying.has_sinks() => self.check_growth(sequence, longest),
            _ => Ok(()),
        }
    }

    fn combine(&mut self, weights: &[Weights]) -> Combination {
        self.all().for_each(|mut own| own.mark = own.now.clone());
        let sequences: Vec<_> = self.all().collect();
        let terms = || weights.iter().zip(&sequences);
        let values = combine(terms().map(|(weights, own)| (weights.value, &own.now.v[..])));
        let mut account = Account::from(self.ledger.content(&values));
        terms().for_each(|(weights, own)| account.add_scaled(weights.value, &own.now.account));
        Combination {
            values,
            increments: combine(
                terms().map(|(weights, own)| (weights.increment, &own.increments[0][..])),
            ),
            account,
        }
    }

    fn rewind(&mut self) -> bool {
        for mut sequence in self.all() {
            sequence.now = sequence.mark.clone();
            sequence.increments.clear();
        }
        true
    }

    fn drop_over(&self, _: f64, _: &[f64]) -> Result<Vec<f64>> {
        needs_a_linear_problem()
    }
}
