//! What the samples of α and q on the walls miss, in space and in time (walls-and-shocks.md, step 9).

use std::collections::{HashSet, VecDeque};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::enclose::{Taylor, TimeError, finite, range};
use crate::estimate::rigour::Reason;
use crate::fem::{Corners, Distances, Facet, Space};
use crate::forms::{Boundary, Load, Missed};
use crate::linear::max_norm;
use crate::problem::Field;
use crate::problem::limits::MAX_ORDER;
use crate::time::Interpolation;

/// How often a facet may be halved to show the sign of α.
const SIGN_BISECTIONS: usize = 8;

fn enclosed(field: &Field, facet: &Facet, t: f64, degree: usize) -> Distances {
    if let Some(value) = field.exact_constant() {
        return Distances::of_constant(value, degree);
    }
    let extent = facet.extent();
    let taylor = Taylor::in_space(field, extent.region, extent.radius, t, degree);
    Distances::of_formula(&taylor, &extent, degree)
}

/// What multiplies the datum of one facet, to give q on the twin.
struct Factor {
    distances: Distances,
    /// Whether it has α in it, and so multiplies u too. Else it is the facet's stretch alone.
    is_transfer: bool,
}

impl Factor {
    fn new(space: &Space, alpha: Option<&Field>, facet: &Facet) -> Result<Option<Self>, Reason> {
        let alpha = alpha
            .map(|alpha| enclosed_transfer(space, alpha, facet))
            .transpose()?;
        let (is_transfer, stretch) = (
            alpha.is_some(),
            facet.stretch_distances(space.element.data_degree()),
        );
        let product = alpha.into_iter().chain(stretch).reduce(|a, b| a.times(&b));
        Ok(product.map(|distances| Self {
            distances,
            is_transfer,
        }))
    }
}

/// A sum of values of a datum, in which they may cancel, and a bound of its `error`.
#[derive(Clone, Copy, Default)]
struct Combined {
    value: f64,
    error: f64,
}

impl Combined {
    /// The distance of its product with a `factor` from the polynomials.
    fn times(self, factor: &Distances) -> f64 {
        self.value.abs() * factor.last() + self.error * factor.size
    }
}

/// The facets of one group, whose q is `datum` times the transfer coefficient, if there is one.
struct Group {
    facets: Range<usize>,
    datum: Field,
}

pub(in crate::estimate) struct WallRemainders {
    boundary: Arc<Boundary>,
    groups: Vec<Group>,
    degree: usize,
    /// 1 + Λ for the projection on a facet.
    amplification: f64,
    /// For each facet. `None` stands for 1.
    factors: Vec<Option<Factor>>,
    /// ‖α w − Π(α w)‖/‖w‖ on the facets whose samples of α were changed.
    changed: Vec<Option<f64>>,
    /// ‖q − Π q‖ on each facet, for the latest loads.
    latest: Mutex<VecDeque<(f64, Arc<[f64]>)>>,
}

impl WallRemainders {
    pub fn new(space: &Space, boundary: &Arc<Boundary>) -> Result<Self, Reason> {
        let (element, walls) = (&space.element, &boundary.walls);
        let (degree, lebesgue) = (element.data_degree(), element.facet_amplification() - 1.0);
        let (mut groups, mut factors) = (Vec::new(), Vec::new());
        for part in walls.parts() {
            let facets = walls.facets[part.facets.clone()].par_iter();
            let own: Vec<_> = facets
                .map(|facet| Factor::new(space, part.transfer.as_ref(), facet))
                .collect();
            factors.extend(own.into_iter().collect::<Result<Vec<_>, _>>()?);
            groups.push(Group {
                facets: part.facets.clone(),
                datum: part.datum.clone(),
            });
        }
        let mut changed = vec![None; factors.len()];
        let samples: Vec<_> = walls.with_alpha().map(|(_, alpha)| alpha).collect();
        for &Missed { place, max, .. } in &walls.missed_alpha {
            changed[place] = Some(max + 2.0 * lebesgue * max_norm(samples[place]));
        }
        Ok(Self {
            boundary: boundary.clone(),
            groups,
            degree,
            amplification: 1.0 + lebesgue,
            factors,
            changed,
            latest: Mutex::default(),
        })
    }

    /// ‖α w − Π(α w)‖ on a facet, from the maxima of the parts of w of each degree.
    pub fn of_transfer(&self, facet: usize, modes: impl Iterator<Item = f64>) -> f64 {
        if let Some(error) = self.changed[facet] {
            return error * modes.sum::<f64>();
        }
        let distances = (self.factors[facet].iter())
            .filter(|factor| factor.is_transfer)
            .flat_map(|alpha| alpha.distances.by_degree.iter().rev());
        self.amplification
            * modes
                .zip(distances)
                .map(|(mode, distance)| mode * distance)
                .sum::<f64>()
    }

    /// ‖q − Π q‖ on each facet, for a combination of loads. Where q does not change with time,
    /// or keeps its shape, the weights may cancel.
    pub fn of_fluxes(&self, loads: &[(f64, &Load)]) -> Vec<f64> {
        let mut sums = vec![0.0; self.factors.len()];
        let loads = || loads.iter().filter(|(_, load)| !load.fluxes.is_empty());
        for (weight, known) in
            loads().filter_map(|(weight, load)| Some((weight, load.flux_remainders.as_ref()?)))
        {
            (sums.iter_mut().zip(known)).for_each(|(sum, known)| *sum += weight.abs() * known);
        }
        let at_times = loads().filter(|(_, load)| load.flux_remainders.is_none());
        let terms: Vec<_> = at_times
            .map(|&(weight, load)| (weight, load, self.at(load)))
            .collect();
        let missed = terms.iter().flat_map(|(_, load, _)| &load.missed_fluxes);
        let missed: HashSet<_> = missed.map(|missed| missed.place).collect();
        let weights: Vec<f64> = terms.iter().map(|(weight, ..)| *weight).collect();
        let net = [weights.iter().sum()];
        for Group { facets, datum } in self.groups.iter().filter(|group| !group.facets.is_empty()) {
            // A datum without t has the same remainders in all loads, so the first stands for them.
            let weights = if datum.uses_t() { &weights[..] } else { &net };
            let values = terms.iter().map(|(weight, load, _)| (*weight, load.t));
            let uniform = (is_uniform(datum) && datum.uses_t())
                .then(|| self.combined(datum, facets.start, values));
            for facet in facets.clone() {
                let remainders = terms.iter().map(|(.., remainders)| remainders[facet]);
                // Where there is no bound, `check` has taken the label.
                let bounded = weights
                    .iter()
                    .zip(remainders)
                    .filter(|(_, remainder)| remainder.is_finite());
                let separate: f64 = bounded
                    .map(|(weight, remainder)| weight.abs() * remainder)
                    .sum();
                let together = (uniform.zip(self.factors[facet].as_ref()))
                    .filter(|_| !missed.contains(&facet))
                    .map(|(datum, factor)| self.amplification * datum.times(&factor.distances));
                sums[facet] += together.map_or(separate, |together| separate.min(together));
            }
        }
        sums
    }

    /// The sum of weight · `datum` at some times, for a datum that is the same on all facets.
    fn combined(
        &self,
        datum: &Field,
        facet: usize,
        terms: impl Iterator<Item = (f64, f64)>,
    ) -> Combined {
        let (region, mut sum) = (
            self.boundary.walls.facets[facet].extent().region,
            Combined::default(),
        );
        for (weight, t) in terms {
            let taylor = Taylor::in_space(datum, region, 0.0, t, 0);
            let range = taylor.range();
            sum.value += weight * range.lo;
            sum.error +=
                weight.abs() * (taylor.error_of_value() + f64::EPSILON * range.magnitude());
        }
        sum
    }

    /// Fails if q has no finite bound at the time of `load`.
    pub fn check(&self, load: &Load) -> Result<(), Reason> {
        let remainders = self.at(load);
        (self.groups.iter()).try_for_each(|group| {
            finite(
                max_norm(&remainders[group.facets.clone()]),
                &group.datum,
                load.t,
            )
            .map(drop)
        })
    }

    /// ‖q − Π q‖ on each facet.
    fn at(&self, load: &Load) -> Arc<[f64]> {
        let (walls, mut latest) = (
            &self.boundary.walls,
            self.latest
                .lock()
                .unwrap_or_else(|poison| poison.into_inner()),
        );
        if let Some((_, known)) = latest.iter().find(|(t, _)| *t == load.t || !walls.uses_t()) {
            return known.clone();
        }
        let mut remainders = Vec::with_capacity(self.factors.len());
        for Group { facets, datum } in &self.groups {
            let enclose = |facet: usize| enclosed(datum, &walls.facets[facet], load.t, self.degree);
            let uniform = (is_uniform(datum) && !facets.is_empty()).then(|| enclose(facets.start));
            for facet in facets.clone() {
                let datum = uniform.clone().unwrap_or_else(|| enclose(facet));
                let distance = match &self.factors[facet] {
                    Some(factor) => factor.distances.times(&datum).last(),
                    None => datum.last(),
                };
                remainders.push(self.amplification * distance);
            }
        }
        for missed in &load.missed_fluxes {
            remainders[missed.place] = missed.max;
        }
        latest.truncate(2 * MAX_ORDER);
        latest.push_front((load.t, remainders.into()));
        latest[0].1.clone()
    }

    /// The largest ‖q − I q‖ on the step.
    pub fn in_time(&self, interpolation: &Interpolation) -> Result<f64, Reason> {
        let (error, mut top) = (TimeError::largest(interpolation), 0.0f64);
        for Group { facets, datum } in self.groups.iter().filter(|group| group.datum.uses_t()) {
            let on =
                |facet: usize| error.on(datum, self.boundary.walls.facets[facet].extent().region);
            let uniform = (is_uniform(datum) && !facets.is_empty()).then(|| on(facets.start));
            for facet in facets.clone() {
                let alpha = self.factors[facet]
                    .as_ref()
                    .map_or(1.0, |factor| factor.distances.size);
                top = top.max(
                    alpha
                        * finite(
                            uniform.unwrap_or_else(|| on(facet)),
                            datum,
                            interpolation.step.end,
                        )?,
                );
            }
        }
        Ok(top)
    }
}

pub(super) fn is_uniform(field: &Field) -> bool {
    field.formula().is_some_and(|formula| !formula.uses_space())
}

/// α on one facet, if it is shown to be bounded and not negative.
fn enclosed_transfer(space: &Space, alpha: &Field, facet: &Facet) -> Result<Distances, Reason> {
    let enclosed = enclosed(alpha, facet, 0.0, space.element.data_degree());
    finite(enclosed.size + enclosed.by_degree[0], alpha, 0.0)?;
    let whole = Corners::of_reference(space.element.simplex().facet());
    if is_nowhere_negative(space, alpha, facet, whole, SIGN_BISECTIONS) {
        return Ok(enclosed);
    }
    let words = format!(
        "interval arithmetic cannot show that {} is nowhere negative",
        alpha.place()
    );
    Err(Reason::NotEnclosed(words.into()))
}

/// On the `part` of a facet that has these reference coordinates.
fn is_nowhere_negative(
    space: &Space,
    field: &Field,
    facet: &Facet,
    part: Corners,
    bisections: usize,
) -> bool {
    if field.exact_constant().is_some_and(|value| value >= 0.0)
        || range(field, facet.extent_of(space, &part).region, 0.0).lo >= 0.0
    {
        return true;
    }
    let mut halves = part
        .halves(space.element.simplex().facet())
        .into_iter()
        .peekable();
    bisections > 0
        && halves.peek().is_some()
        && halves.all(|half| is_nowhere_negative(space, field, facet, half, bisections - 1))
}
