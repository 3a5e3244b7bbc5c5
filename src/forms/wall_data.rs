//! α and q on the facets whose plain samples miss them.

use std::ops::Range;
use std::sync::Arc;

use super::missed::Missed;
use crate::fem::{
    Facet, Findings, Integrand, Integrated, Places, Region, Role, Space, Survey, Taylor, times,
};
use crate::formula::Formula;
use crate::problem::Field;

/// The data of the facets with one condition.
pub(super) struct WallData<'a> {
    pub facets: Range<usize>,
    pub transfer: Option<&'a Field>,
    /// The ambient value if there is a transfer, and else the flux.
    pub datum: &'a Field,
}

/// Integrates the data of the walls adaptively, where that is needed.
pub(super) struct WallSurvey {
    /// What was found of α.
    pub alpha: Findings,
    /// The same of q where it does not use t. The bounds rely on its samples being the same at all times.
    pub steady: Findings,
    changing: Survey,
    /// The facets of `alpha` whose ambient value varies in space. There q is integrated as a whole.
    /// Those where it does not use t come first.
    forced: [Vec<usize>; 2],
    /// The others, by their index in `alpha`, with their ambient value.
    uniform: Vec<(usize, Field)>,
    points: usize,
}

impl WallSurvey {
    /// For the times up to `end`. Parts with a closure stay as they are.
    pub fn new(space: &Arc<Space>, facets: &[Facet], mut parts: Vec<WallData>, end: f64) -> Self {
        parts.retain(|part| {
            part.transfer
                .into_iter()
                .chain([part.datum])
                .all(|field| field.formula().is_some())
        });
        let places = Places::Facets(space.clone(), facets.into());
        let survey = |integrand: &dyn Fn(&WallData) -> Option<Integrand>| {
            let parts = parts
                .iter()
                .filter_map(|part| Some((integrand(part)?, part.facets.clone())));
            Survey::new(places.clone(), parts.collect(), Role::Integrated)
        };
        let is_uniform = |part: &WallData| !part.datum.formula().is_some_and(Formula::uses_space);
        let transfers = survey(&|part| part.transfer.map(Integrand::of));
        let alpha = transfers.adjusted(0.0, &[], &|_, modes, _| {
            transfers.confine(modes, 0.0, f64::INFINITY)
        });
        let [steady, changing] = [false, true].map(|uses_t| {
            survey(&|part| match part.transfer {
                _ if part.datum.uses_t() != uses_t => None,
                None => Some(Integrand::of(part.datum)),
                Some(_) if is_uniform(part) => None,
                Some(transfer) => Some(Integrand::product(part.datum, transfer)),
            })
        });
        let (mut forced, mut uniform) = ([Vec::new(), Vec::new()], Vec::new());
        for (index, Integrated { place, .. }) in alpha.places.iter().enumerate() {
            for part in parts.iter().filter(|part| part.facets.contains(place)) {
                if is_uniform(part) {
                    uniform.push((index, part.datum.clone()));
                } else {
                    forced[usize::from(part.datum.uses_t())].push(*place);
                }
            }
        }
        Self {
            steady: fluxes(&steady, 0.0, &forced[0], &alpha),
            changing: changing.until(end),
            alpha,
            forced,
            uniform,
            points: space.element.facet_rule.points.len(),
        }
    }

    /// Replaces plain samples of α, and lists those facets.
    pub fn correct_alpha(&self, alpha: &mut [f64]) -> Vec<Missed> {
        for found in &self.alpha.places {
            let samples = alpha[found.place * self.points..].iter_mut();
            samples
                .zip(&found.samples)
                .for_each(|(alpha, sample)| *alpha = sample.max(0.0));
        }
        self.alpha.places.iter().map(Missed::from).collect()
    }

    /// The same for `q` at time `t`, which was made with the corrected α. The findings are those of
    /// the data that use t.
    pub fn correct_fluxes(&self, t: f64, q: &mut [f64]) -> (Vec<Missed>, Findings) {
        let findings = fluxes(&self.changing, t, &self.forced[1], &self.alpha);
        let replaced = || self.steady.places.iter().chain(&findings.places);
        for found in replaced() {
            q[found.place * self.points..][..self.points].copy_from_slice(&found.samples);
        }
        let scaled = (self.uniform.iter())
            .map(|(index, ambient)| times_ambient(&self.alpha.places[*index], ambient, t));
        let mut missed: Vec<_> = replaced().map(Missed::from).chain(scaled).collect();
        // α has changed q on these, even if q itself could not be integrated.
        let lost = (self.forced.iter().flatten())
            .filter(|&&place| self.steady.find(place).or(findings.find(place)).is_none());
        missed.extend(lost.map(|&place| Missed {
            place,
            max: f64::INFINITY,
            integral: 0.0,
            size: f64::INFINITY,
        }));
        missed.sort_by_key(|missed| missed.place);
        (missed, findings)
    }
}

/// q at time `t`. It takes on the change that kept α from being negative, so that a body at the
/// ambient value stays there.
fn fluxes(survey: &Survey, t: f64, forced: &[usize], alpha: &Findings) -> Findings {
    survey.adjusted(t, forced, &|place, q, _| {
        if let Some(alpha) = alpha.find(place).filter(|alpha| alpha.accurate[0] > 0.0) {
            let ambient = q[0] / alpha.accurate[0];
            for (q, (used, accurate)) in q.iter_mut().zip(alpha.modes.iter().zip(&alpha.accurate)) {
                *q += ambient * (used - accurate);
            }
        }
    })
}

/// What is missed of α times an `ambient` value that is constant in space.
fn times_ambient(alpha: &Integrated, ambient: &Field, t: f64) -> Missed {
    let value = Taylor::in_space(ambient, Region::around(&[alpha.worst]), 0.0, t, 0);
    let size = value.range().magnitude();
    let rounding = value.error_of_value() + 8.0 * f64::EPSILON * size;
    Missed {
        place: alpha.place,
        max: times(size, alpha.max) + times(rounding, alpha.range.magnitude() + alpha.max),
        integral: size * alpha.integral,
        size: times(size, alpha.range.magnitude()),
    }
}
