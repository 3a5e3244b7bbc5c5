//! The heat ∫ m du that a capacity takes up between two values of u.

use super::law::check_positive;
use super::panels::Panels;
use crate::error::Result;
use crate::fem::{Rule, Simplex};
use crate::formula::{Formula, Interval};
use crate::linear::extremes;
use crate::mesh::AXES;
use crate::problem::Field;
use crate::simd::vectorised;

/// The points of the Gauss rule, unless m is linear on its panels.
const POINTS: usize = 3;
/// So many values at a time stay on the stack.
const CHUNK: usize = 256;

pub(super) struct Enthalpy {
    pub capacity: Field,
    /// `None` if m does not use u.
    panels: Option<Panels>,
    /// Whether the rule needs them.
    is_cut: bool,
    rule: Rule,
}

/// Ranges of u, each within one panel and at one point of the body.
#[derive(Default)]
struct Pieces {
    owners: Vec<usize>,
    from: Vec<f64>,
    to: Vec<f64>,
    /// Runs of whole panels that are left out of these.
    skipped: Vec<Skipped>,
}

/// The panels from one of their ends to another, which one point has crossed.
struct Skipped {
    owner: usize,
    from: usize,
    to: usize,
}

impl Pieces {
    /// Cuts each range at the `ends` of panels. If all points have the same m, it `skips` whole panels.
    fn new(from: &[f64], to: &[f64], ends: &[f64], skips: bool) -> Self {
        let mut pieces = Self::default();
        for (owner, (&from, &to)) in from.iter().zip(to).enumerate() {
            let (low, high, rises) = (from.min(to), from.max(to), from <= to);
            let mut push = |low: f64, high: f64| {
                pieces.owners.push(owner);
                pieces.from.push(if rises { low } else { high });
                pieces.to.push(if rises { high } else { low });
                high
            };
            let first = ends.partition_point(|&end| end <= low);
            let crossed = &ends[first..];
            let crossed = &crossed[..crossed.partition_point(|&end| end < high)];
            if let (&[lowest, .., highest], true) = (crossed, skips) {
                push(low, lowest);
                push(highest, high);
                let last = first + crossed.len() - 1;
                let (from, to) = if rises { (first, last) } else { (last, first) };
                pieces.skipped.push(Skipped { owner, from, to });
            } else {
                let low = crossed.iter().fold(low, |low, &end| push(low, end));
                push(low, high);
            }
        }
        pieces
    }
}

impl Enthalpy {
    /// For a `capacity` in the box `region`.
    pub fn new(capacity: &Field, region: [Interval; AXES]) -> Self {
        let formula = capacity.formula().filter(|formula| formula.uses_u());
        let is_curved = |m: &Formula| m.derivative_in_u().derivative_in_u().constant() != Some(0.0);
        let points = if formula.is_some_and(is_curved) {
            POINTS
        } else {
            1
        };
        let panels = formula.map(|formula| Panels::new(formula, region, 2 * points));
        Self {
            capacity: capacity.clone(),
            is_cut: panels.as_ref().is_some_and(|panels| !panels.are_needless()),
            panels,
            rule: Simplex::Interval.rule(2 * points - 1),
        }
    }

    /// Whether the enthalpy can count from u = 0, for a run whose values lie around `typical`.
    pub fn reaches_zero(&self, typical: f64) -> bool {
        let way = Interval::point(0.0).hull(Interval::point(typical));
        (self.panels.as_ref()).is_none_or(|panels| panels.is_regular(way))
    }

    /// ∫ m du at each point and the time `t`.
    pub fn gains(
        &self,
        coordinates: [&[f64]; AXES],
        t: f64,
        [from, to]: [&[f64]; 2],
        out: &mut [f64],
    ) -> Result<()> {
        let ends = (self.panels.as_ref().filter(|_| self.is_cut)).map_or_else(Vec::new, |panels| {
            let [from, to] = [from, to].map(extremes);
            panels.between(from[0].min(to[0]), from[1].max(to[1]))
        });
        if ends.is_empty() {
            return self.by_rule(coordinates, t, [from, to], out);
        }
        let pieces = Pieces::new(from, to, &ends, !self.capacity.uses_space());
        let at = coordinates.map(|axis| -> Vec<f64> {
            (pieces
                .owners
                .iter()
                .filter_map(|&owner| axis.get(owner).copied()))
            .collect()
        });
        let mut gains = vec![0.0; pieces.owners.len()];
        self.by_rule(
            at.each_ref().map(|axis| &axis[..]),
            t,
            [&pieces.from, &pieces.to],
            &mut gains,
        )?;
        out.fill(0.0);
        (pieces.owners.iter().zip(gains)).for_each(|(&owner, gain)| out[owner] += gain);
        if !pieces.skipped.is_empty() {
            let heats = self.at_ends(&ends, t)?;
            for Skipped { owner, from, to } in pieces.skipped {
                out[owner] += heats[to] - heats[from];
            }
        }
        Ok(())
    }

    /// The enthalpy at the `ends` of panels, counted from the first, for an m that is the same everywhere.
    fn at_ends(&self, ends: &[f64], t: f64) -> Result<Vec<f64>> {
        let (mut heats, panels) = (vec![0.0; ends.len()], [&ends[..ends.len() - 1], &ends[1..]]);
        self.by_rule([&[]; AXES], t, panels, &mut heats[1..])?;
        (1..heats.len()).for_each(|i| heats[i] += heats[i - 1]);
        Ok(heats)
    }

    fn by_rule(
        &self,
        coordinates: [&[f64]; AXES],
        t: f64,
        [from, to]: [&[f64]; 2],
        out: &mut [f64],
    ) -> Result<()> {
        let (mut u, mut m) = ([0.0; CHUNK], [0.0; CHUNK]);
        out.fill(0.0);
        for (first, out) in (0..).step_by(CHUNK).zip(out.chunks_mut(CHUNK)) {
            let (range, u, m) = (
                first..first + out.len(),
                &mut u[..out.len()],
                &mut m[..out.len()],
            );
            let at = coordinates.map(|axis| axis.get(range.clone()).unwrap_or_default());
            let ends = || from[range.clone()].iter().zip(&to[range.clone()]);
            for (&[fraction, ..], weight) in self.rule.points.iter().zip(&self.rule.weights) {
                vectorised(
                    #[inline(always)]
                    || {
                        (u.iter_mut().zip(ends()))
                            .for_each(|(u, (from, to))| *u = from + fraction * (to - from))
                    },
                );
                self.capacity.sample_with_u(at, t, u, m)?;
                check_positive(&self.capacity, m, t, u)?;
                let terms = out.iter_mut().zip(&*m).zip(ends());
                vectorised(
                    #[inline(always)]
                    || terms.for_each(|((out, m), (from, to))| *out += weight * m * (to - from)),
                );
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gain(capacity: &str, from: f64, to: f64) -> f64 {
        let enthalpy = Enthalpy::new(&capacity.parse().unwrap(), [Interval::new(0.0, 1.0); AXES]);
        let mut out = [0.0];
        (enthalpy.gains([&[0.5], &[], &[]], 0.0, [&[from], &[to]], &mut out)).unwrap();
        out[0]
    }

    #[test]
    fn narrow_peaks_jumps_and_kinks_keep_their_heat() {
        let root_pi = std::f64::consts::PI.sqrt();
        for (capacity, from, to, exact) in [
            ("1 + u/2", 0.0, 3.0, 5.25),
            ("exp(u)", -20.0, 2.0, 2f64.exp() - (-20f64).exp()),
            (
                "1 + 1e4*exp(-((u - 660.3)/0.01)^2)",
                20.0,
                900.0,
                880.0 + 100.0 * root_pi,
            ),
            ("2 + 1e5*(abs(u) < 1e-3)", 5.0, -7.0, -224.0),
            (
                "x*(1 + abs(u - 0.3))",
                0.0,
                1.0,
                0.5 * (1.0 + 0.045 + 0.245),
            ),
            ("2*x*exp(u)", 2.0, -20.0, (-20f64).exp() - 2f64.exp()),
            ("1/u^2", 250.0, 300.0, 1.0 / 250.0 - 1.0 / 300.0),
            ("if(u < 3e-7, 1, 2)", 0.0, 1e-6, 1.7e-6),
        ] {
            let found = gain(capacity, from, to);
            assert!(
                (found / exact - 1.0).abs() < 2e-9,
                "{capacity}: {found} for {exact}"
            );
        }
    }
}
