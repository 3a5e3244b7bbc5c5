//! What the samples of α and q on the walls miss, in space and in time (walls-and-shocks.md, step 9).

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::enclose::{Region, Taylor, TimeError, finite, range};
use crate::estimate::rigour::Reason;
use crate::fem::{Facet, Space, between, lebesgue_constant};
use crate::forms::{Boundary, Load, Missed};
use crate::linear::max_norm;
use crate::mesh::{AXES, Point};
use crate::problem::Field;
use crate::problem::limits::MAX_ORDER;
use crate::time::Interpolation;

/// How often a facet may be halved to show the sign of α.
const SIGN_BISECTIONS: usize = 8;

/// A datum on one facet: its size, and its distance from the polynomials of each degree.
#[derive(Clone)]
struct Enclosed {
    size: f64,
    distances: Vec<f64>,
}

impl Enclosed {
    fn new(field: &Field, facet: &Facet, t: f64, degree: usize) -> Self {
        if let Some(value) = field.exact_constant() {
            return Self {
                size: value.abs(),
                distances: vec![0.0; degree + 1],
            };
        }
        let region = Region::around_samples(&facet.vertices);
        let taylor = Taylor::in_space(field, region, region.radius(), t, degree);
        Self {
            size: taylor.range().magnitude(),
            distances: (0..=degree)
                .map(|d| taylor.distance(d, region.radius()))
                .collect(),
        }
    }

    /// The distance of its product with `other` from the polynomials of the highest degree.
    fn distance_of_product(&self, other: &Self) -> f64 {
        let with_degrees =
            |(own, others): (&f64, &f64)| self.size * others + (other.size + others) * own;
        let pairs = self.distances.iter().zip(other.distances.iter().rev());
        pairs.map(with_degrees).fold(f64::INFINITY, f64::min)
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
    /// On each facet, α, or `None` for a flux.
    transfers: Vec<Option<Enclosed>>,
    /// ‖α w − Π(α w)‖/‖w‖ on the facets whose samples of α were changed.
    changed: Vec<Option<f64>>,
    /// ‖q − Π q‖ on each facet, for the latest loads.
    latest: Mutex<VecDeque<(f64, Arc<[f64]>)>>,
}

impl WallRemainders {
    pub fn new(space: &Space, boundary: &Arc<Boundary>) -> Result<Self, Reason> {
        let (element, walls) = (&space.element, &boundary.walls);
        let (facet, degree) = (element.simplex().facet(), element.data_degree());
        let lebesgue = lebesgue_constant(
            facet,
            degree,
            &facet.projection(degree, &element.facet_rule),
        );
        let (mut groups, mut transfers) = (Vec::new(), Vec::new());
        for part in walls.parts() {
            for facet in &walls.facets[part.facets.clone()] {
                transfers.push(
                    part.transfer
                        .as_ref()
                        .map(|alpha| enclosed_transfer(alpha, facet, degree))
                        .transpose()?,
                );
            }
            groups.push(Group {
                facets: part.facets.clone(),
                datum: part.datum.clone(),
            });
        }
        let mut changed = vec![None; transfers.len()];
        let samples: Vec<_> = walls.with_alpha().map(|(_, alpha)| alpha).collect();
        for &Missed { place, max, .. } in &walls.missed_alpha {
            changed[place] = Some(max + 2.0 * lebesgue * max_norm(samples[place]));
        }
        Ok(Self {
            boundary: boundary.clone(),
            groups,
            degree,
            amplification: 1.0 + lebesgue,
            transfers,
            changed,
            latest: Mutex::default(),
        })
    }

    /// ‖α w − Π(α w)‖ on a facet, from the maxima of the modes of w.
    pub fn of_transfer(&self, facet: usize, modes: impl Iterator<Item = f64>) -> f64 {
        if let Some(error) = self.changed[facet] {
            return error * modes.sum::<f64>();
        }
        let distances = self.transfers[facet]
            .iter()
            .flat_map(|alpha| alpha.distances.iter().rev());
        self.amplification
            * modes
                .zip(distances)
                .map(|(mode, distance)| mode * distance)
                .sum::<f64>()
    }

    /// ‖q − Π q‖ on each facet, for a combination of loads. Where q does not change with time,
    /// the weights may cancel.
    pub fn of_fluxes(&self, loads: &[(f64, &Load)]) -> Vec<f64> {
        let mut sums = vec![0.0; self.transfers.len()];
        let loads = || loads.iter().filter(|(_, load)| !load.fluxes.is_empty());
        for (weight, known) in
            loads().filter_map(|(weight, load)| Some((weight, load.flux_remainders.as_ref()?)))
        {
            (sums.iter_mut().zip(known)).for_each(|(sum, known)| *sum += weight.abs() * known);
        }
        let at_times = || loads().filter(|(_, load)| load.flux_remainders.is_none());
        let net: f64 = at_times().map(|(weight, _)| weight).sum();
        for (i, &(weight, load)) in at_times().enumerate() {
            let remainders = self.at(load);
            for Group { facets, datum } in &self.groups {
                let weight = if datum.uses_t() {
                    weight
                } else {
                    net * f64::from(i == 0)
                };
                // Where there is no bound, `check` has taken the label.
                for facet in facets
                    .clone()
                    .filter(|&facet| remainders[facet].is_finite())
                {
                    sums[facet] += weight.abs() * remainders[facet];
                }
            }
        }
        sums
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
        let mut remainders = Vec::with_capacity(self.transfers.len());
        for Group { facets, datum } in &self.groups {
            let enclose =
                |facet: usize| Enclosed::new(datum, &walls.facets[facet], load.t, self.degree);
            let uniform = (is_uniform(datum) && !facets.is_empty()).then(|| enclose(facets.start));
            for facet in facets.clone() {
                let datum = uniform.clone().unwrap_or_else(|| enclose(facet));
                let distance = match &self.transfers[facet] {
                    Some(alpha) => alpha.distance_of_product(&datum),
                    None => datum.distances[self.degree],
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
            let on = |facet: usize| {
                error.on(
                    datum,
                    Region::around(&self.boundary.walls.facets[facet].vertices),
                )
            };
            let uniform = (is_uniform(datum) && !facets.is_empty()).then(|| on(facets.start));
            for facet in facets.clone() {
                let alpha = self.transfers[facet]
                    .as_ref()
                    .map_or(1.0, |alpha| alpha.size);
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
fn enclosed_transfer(alpha: &Field, facet: &Facet, degree: usize) -> Result<Enclosed, Reason> {
    let enclosed = Enclosed::new(alpha, facet, 0.0, degree);
    finite(enclosed.size + enclosed.distances[0], alpha, 0.0)?;
    if is_nowhere_negative(alpha, facet.vertices, SIGN_BISECTIONS) {
        return Ok(enclosed);
    }
    let words = format!(
        "interval arithmetic cannot show that {} is nowhere negative",
        alpha.place()
    );
    Err(Reason::NotEnclosed(words.into()))
}

fn is_nowhere_negative(field: &Field, [from, to]: [Point; AXES], bisections: usize) -> bool {
    if range(field, Region::around(&[from, to]), 0.0).lo >= 0.0 {
        return true;
    }
    let middle = between(from, to, 0.5);
    bisections > 0
        && [[from, middle], [middle, to]]
            .into_iter()
            .all(|half| is_nowhere_negative(field, half, bisections - 1))
}
