//! Newton's method, which reuses the factors of an old Jacobian while they serve.
//!
//! Anderson's mixing makes up for their age, and a step that leads uphill is damped.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::matrix::Matrix;
use super::solver::{Factor, LinearSolver};
use super::vector::{combine, fast_dot, max_norm};
use crate::error::{Error, Result};

/// Corrections below this part of the solution are round-off,
const ROUND_OFF: f64 = 8.0 * f64::EPSILON;
/// and so are those below these parts that old factors, or new ones, do not shrink.
const STAGNANT_IF_OLD: f64 = 1e-12;
const STAGNANT_IF_NEW: f64 = 1e-10;
/// The last correction is taken to leave at least this part of itself.
const LEAST_LEFT: f64 = 0.05;
/// Old factors are given up at once if a correction is more than this part of the one before.
const SLOW: f64 = 0.5;
/// New factors would need so many iterations. More count as the price of the old ones.
const FEWEST_ITERATIONS: usize = 3;
/// The earlier corrections that are mixed in.
const MIXED: usize = 4;
const MOST_DAMPINGS: usize = 12;
/// Factors serve for steps that are up to this many times as long or as short as their own.
const SIMILAR: f64 = 1.25;

/// r(v) = 0 in the rows of the free unknowns.
pub(crate) trait Equations {
    /// r(v). An error means that v has left the range in which the equations hold.
    fn residual(&mut self, v: &[f64]) -> Result<Vec<f64>>;

    /// −r′(v)
    fn jacobian(&self, v: &[f64]) -> Result<Matrix>;

    /// Whether the latest residual is small enough in itself. Where r is steep, a small correction
    /// does not show that.
    fn is_met(&self, _tolerance: f64) -> bool {
        true
    }
}

/// When to stop.
#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    /// The error may be `tolerance` times the distance from here.
    pub origin: &'a [f64],
    pub tolerance: f64,
    pub most_iterations: usize,
}

/// Why an iteration has failed.
pub(crate) struct Failure {
    /// What the equations last complained of, if anything.
    pub complaint: Option<Error>,
    /// The unknown that moved most, and its last value.
    pub unknown: usize,
    pub value: f64,
}

/// An iterate with its residual, and the correction that the factors make of that.
struct Iterate {
    v: Vec<f64>,
    residual: Vec<f64>,
    correction: Vec<f64>,
    size: f64,
    /// Whether the factors are those of the Jacobian at v.
    is_fresh: bool,
}

pub(crate) struct Newton {
    solver: Arc<dyn LinearSolver>,
    factor: Option<Arc<dyn Factor>>,
    /// That of the step in time for which they were made.
    length: f64,
    /// The iterations that the age of the factors has cost.
    waste: usize,
    /// What the equations last complained of.
    complaint: Option<Error>,
    pub factorisations: usize,
}

impl Newton {
    pub fn new(solver: &Arc<dyn LinearSolver>) -> Self {
        Self {
            solver: solver.clone(),
            factor: None,
            length: 0.0,
            waste: 0,
            complaint: None,
            factorisations: 0,
        }
    }

    /// Forgets the factors unless they were made for a step of about this `length`.
    pub fn suit(&mut self, length: f64) {
        if !(1.0 / SIMILAR..=SIMILAR).contains(&(self.length / length)) {
            (self.factor, self.length) = (None, length);
        }
    }

    /// For equations that differ much from the last.
    pub fn forget(&mut self) {
        self.factor = None;
    }

    /// What the latest factors make of a `load`.
    pub fn response(&self, load: Vec<f64>) -> Result<Vec<f64>> {
        Ok(self
            .corrected(vec![0.0; load.len()], load, false)?
            .correction)
    }

    /// About how many iterations take as long as new factors do. That grows with their fill.
    fn price_of_factors(&self, unknowns: usize) -> usize {
        8 + self.solver.factor_bytes() / (64 * unknowns.max(1))
    }

    fn corrected(&self, v: Vec<f64>, residual: Vec<f64>, is_fresh: bool) -> Result<Iterate> {
        let mut correction = vec![0.0; v.len()];
        if let Some(factor) = &self.factor {
            factor.solve(&residual, &mut correction)?;
        }
        Ok(Iterate {
            size: self
                .factor
                .as_ref()
                .map_or(f64::INFINITY, |_| max_norm(&correction)),
            v,
            residual,
            correction,
            is_fresh,
        })
    }

    fn refresh(
        &mut self,
        equations: &dyn Equations,
        v: Vec<f64>,
        residual: Vec<f64>,
    ) -> Result<Iterate> {
        self.factor = None;
        // A singular Jacobian leaves no factor, and so no correction that could be taken.
        self.factor = self.solver.factor(Arc::new(equations.jacobian(&v)?)).ok();
        (self.waste, self.factorisations) = (0, self.factorisations + 1);
        self.corrected(v, residual, true)
    }

    /// The iterate at `v`, unless the equations do not hold there.
    fn visit(&mut self, equations: &mut dyn Equations, v: Vec<f64>) -> Option<Iterate> {
        let iterate =
            (equations.residual(&v)).and_then(|residual| self.corrected(v, residual, false));
        let iterate = iterate.map_err(|error| self.complaint = Some(error)).ok();
        iterate.filter(|iterate| iterate.size.is_finite())
    }

    /// A part of the Newton step `from` an iterate. It must shrink the correction, or stop near the
    /// least energy along the step, which serves where a coefficient is steep.
    fn damped(&mut self, equations: &mut dyn Equations, from: &Iterate) -> Option<Iterate> {
        let (mut part, descent) = (1.0, fast_dot(&from.correction, &from.residual));
        for _ in 0..MOST_DAMPINGS {
            let v = combine([(1.0, &from.v[..]), (part, &from.correction)]);
            let Some(next) = self.visit(equations, v) else {
                part /= 2.0;
                continue;
            };
            let left = fast_dot(&from.correction, &next.residual) / descent;
            if next.size <= (1.0 - part / 4.0) * from.size
                || (descent > 0.0 && (-0.5..1.0).contains(&left))
            {
                return Some(next);
            }
            part *= if left < 0.0 {
                (1.0 / (1.0 - left)).max(0.1)
            } else {
                0.5
            };
        }
        None
    }

    /// The solution, from a `guess` that has the values of the fixed unknowns.
    ///
    /// The equations' last residual was taken one correction before it.
    pub fn solve(
        &mut self,
        equations: &mut dyn Equations,
        guess: Vec<f64>,
        target: Target,
    ) -> Result<Vec<f64>, Failure> {
        self.complaint = None;
        let mut latest = Failure {
            complaint: None,
            unknown: 0,
            value: guess[0],
        };
        let outcome = self.iterate(equations, guess, target, &mut latest);
        let solution = outcome.unwrap_or_else(|error| {
            self.complaint = Some(error);
            None
        });
        solution.ok_or_else(|| {
            self.forget();
            Failure {
                complaint: self.complaint.take(),
                ..latest
            }
        })
    }

    fn iterate(
        &mut self,
        equations: &mut dyn Equations,
        guess: Vec<f64>,
        target: Target,
        latest: &mut Failure,
    ) -> Result<Option<Vec<f64>>> {
        let residual = equations.residual(&guess)?;
        let is_worn = self.waste > self.price_of_factors(guess.len());
        let mut now = match self.factor.is_none() || is_worn {
            true => self.refresh(equations, guess, residual)?,
            false => self.corrected(guess, residual, false)?,
        };
        let (mut earlier, mut rate) = (Vec::new(), f64::INFINITY);
        for count in 1..=target.most_iterations {
            if !now.size.is_finite() {
                break;
            }
            let next = combine([(1.0, &now.v[..]), (1.0, &now.correction)]);
            let moved = max_norm(&combine([(1.0, &next[..]), (-1.0, target.origin)]));
            let size = max_norm(&now.v);
            let left = match rate <= SLOW {
                true => (rate / (1.0 - rate)).max(LEAST_LEFT) * now.size,
                false if now.is_fresh => now.size,
                false => f64::INFINITY,
            };
            let is_close = left <= target.tolerance * moved && equations.is_met(target.tolerance);
            if is_close || now.size <= ROUND_OFF * size {
                return Ok(Some(next).filter(|_| moved.is_finite()));
            }
            self.waste += usize::from(count >= FEWEST_ITERATIONS && !now.is_fresh);
            let stagnant = if now.is_fresh {
                STAGNANT_IF_NEW
            } else {
                STAGNANT_IF_OLD
            };
            let is_noise = now.size <= stagnant * size;
            let trial = match now.is_fresh && !is_noise {
                true => self.damped(equations, &now),
                false => self.visit(equations, mixed(&now, &earlier).unwrap_or(next)),
            };
            rate = trial
                .as_ref()
                .map_or(f64::INFINITY, |trial| trial.size / now.size);
            match trial {
                Some(trial) if rate <= SLOW => {
                    earlier.truncate(MIXED - 1);
                    earlier.insert(0, std::mem::replace(&mut now, trial));
                    continue;
                }
                Some(trial) if is_noise => return Ok(Some(trial.v)),
                Some(trial) if now.is_fresh || rate < 1.0 => now = trial,
                None if now.is_fresh => break,
                _ => now.residual = equations.residual(&now.v)?,
            }
            latest.note(&now);
            earlier.clear();
            now = self.refresh(equations, now.v, now.residual)?;
        }
        latest.note(&now);
        Ok(None)
    }
}

impl Failure {
    fn note(&mut self, iterate: &Iterate) {
        let largest =
            (iterate.correction.iter()).position(|own| own.abs() >= iterate.size || own.is_nan());
        self.unknown = largest.unwrap_or(0);
        self.value = iterate.v[self.unknown];
    }
}

/// Anderson's next iterate: the mean of the corrected iterates whose corrections cancel best.
fn mixed(now: &Iterate, earlier: &[Iterate]) -> Option<Vec<f64>> {
    earlier.first()?;
    let scale = 1.0 / now.size;
    let differences: Vec<Vec<f64>> = (earlier.iter())
        .map(|own| combine([(scale, &now.correction[..]), (-scale, &own.correction)]))
        .collect();
    let count = differences.len();
    let mut gram = DMatrix::zeros(count, count);
    for (i, j) in (0..count).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        gram[(i, j)] =
            fast_dot(&differences[i], &differences[j]) * if i == j { 1.0 + 1e-10 } else { 1.0 };
    }
    let right = DVector::from_fn(count, |i, _| {
        scale * fast_dot(&differences[i], &now.correction)
    });
    let weights = gram.cholesky()?.solve(&right);
    let iterates =
        (earlier.iter().zip(weights.iter().copied())).chain([(now, 1.0 - weights.sum())]);
    let terms =
        iterates.flat_map(|(own, weight)| [(weight, &own.v[..]), (weight, &own.correction[..])]);
    let mut next = combine(terms);
    // The weights add up to 1 only up to round-off, and a fixed unknown must keep its value.
    for ((next, &v), &correction) in next.iter_mut().zip(&now.v).zip(&now.correction) {
        *next = if correction == 0.0 { v } else { *next };
    }
    Some(next)
}
