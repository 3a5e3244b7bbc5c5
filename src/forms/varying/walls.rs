//! The flux that enters through the walls beyond the stand-ins' q̄ − ᾱ u, and its derivative in u.

use std::ops::Range;
use std::sync::Arc;

use super::law::Law;
use crate::error::Result;
use crate::fem::{SamplePoints, Space};
use crate::forms::boundary::{WallPart, Walls};
use crate::problem::{Condition, Field, Laws};

/// T⁴. Below 0 K it keeps rising, so that an iteration finds its way back.
fn fourth_power(kelvin: f64) -> f64 {
    kelvin * kelvin.abs().powi(3)
}

enum Kind {
    Flux(Law),
    Exchange {
        transfer: Law,
        /// ᾱ
        stand_in: Vec<f64>,
        radiation: Option<Box<Law>>,
    },
}

/// The walls of one condition.
struct Part {
    facets: Range<usize>,
    /// With the ambient value, if there is one.
    points: SamplePoints,
    kind: Kind,
}

pub(super) struct WallLaws {
    laws: Arc<Laws>,
    parts: Vec<Part>,
}

/// Both are laid out as the walls' α is, up to the last wall with a law. They are for the body's surface.
#[derive(Default)]
pub(super) struct WallExcess {
    pub flux: Vec<f64>,
    /// −∂/∂u of that.
    pub transfer: Vec<f64>,
}

/// A law at the points of a part.
struct Taken {
    values: Vec<f64>,
    slopes: Vec<f64>,
}

impl Part {
    fn new(laws: &Laws, part: &WallPart) -> Result<Option<Self>> {
        let exchange = |transfer: &Field, radiation: Option<&Field>| -> Result<Kind> {
            let mut points = part.points.clone();
            points.field = part.transfer.clone().unwrap_or(0.0.into());
            Ok(Kind::Exchange {
                transfer: Law::new(transfer),
                stand_in: points.sample(0.0)?,
                radiation: radiation.map(Law::new).map(Box::new),
            })
        };
        let kind = match &laws.conditions[part.condition] {
            condition if condition.laws().is_empty() => return Ok(None),
            Condition::Flux(flux) => Kind::Flux(Law::excess(flux, laws.typical_on_walls)),
            Condition::Transfer { coefficient, .. } => exchange(coefficient, None)?,
            Condition::Radiation {
                transfer,
                radiation,
                ..
            } => exchange(transfer, Some(radiation))?,
            Condition::Value(_) | Condition::Periodic | Condition::Contact(_) => return Ok(None),
        };
        Ok(Some(Self {
            facets: part.facets.clone(),
            points: part.points.clone(),
            kind,
        }))
    }

    fn take(&self, law: &Law, t: f64, u: &[f64]) -> Result<Taken> {
        let (mut values, mut slopes) = (vec![0.0; u.len()], vec![0.0; u.len()]);
        (law.field).sample_with_u(self.points.coordinates(), t, u, &mut values)?;
        law.slopes(self.points.coordinates(), t, u, &mut slopes);
        Ok(Taken { values, slopes })
    }

    fn take_coefficient(&self, law: &Law, t: f64, u: &[f64]) -> Result<Taken> {
        let taken = self.take(law, t, u)?;
        match taken.values.iter().position(|&value| value < 0.0) {
            Some(i) => Err(law
                .field
                .unusable(taken.values[i], t, u[i], "zero or positive")),
            None => Ok(taken),
        }
    }

    /// The flux and its slope.
    fn entering(&self, laws: &Laws, t: f64, u: &[f64]) -> Result<Taken> {
        let (transfer, stand_in, radiation) = match &self.kind {
            Kind::Flux(flux) => return self.take(flux, t, u),
            Kind::Exchange {
                transfer,
                stand_in,
                radiation,
            } => (transfer, stand_in, radiation),
        };
        let (ambient, mut q) = (
            self.points.sample(t)?,
            self.take_coefficient(transfer, t, u)?,
        );
        for i in 0..u.len() {
            let (alpha, difference) = (q.values[i] - stand_in[i], ambient[i] - u[i]);
            (q.values[i], q.slopes[i]) = (alpha * difference, q.slopes[i] * difference - alpha);
        }
        if let Some(radiation) = radiation {
            let r = self.take_coefficient(radiation, t, u)?;
            for i in 0..u.len() {
                laws.check_ambient(&self.points.field, ambient[i])?;
                let [outer, own] = [ambient[i], u[i]].map(|value| value - laws.absolute_zero);
                let difference = fourth_power(outer) - fourth_power(own);
                q.values[i] += r.values[i] * difference;
                q.slopes[i] += r.slopes[i] * difference - 4.0 * r.values[i] * own.abs().powi(3);
            }
        }
        Ok(q)
    }
}

impl WallLaws {
    pub fn new(laws: &Arc<Laws>, walls: &Walls) -> Result<Self> {
        let parts = walls
            .parts()
            .filter_map(|part| Part::new(laws, part).transpose());
        Ok(Self {
            laws: laws.clone(),
            parts: parts.collect::<Result<_>>()?,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    /// It is empty if no wall has a law.
    pub fn excess(&self, space: &Space, walls: &Walls, t: f64, u: &[f64]) -> Result<WallExcess> {
        let (mut excess, points) = (WallExcess::default(), space.element.facet_rule.points.len());
        for part in self.parts.iter().filter(|part| !part.facets.is_empty()) {
            let facets = walls.facets[part.facets.clone()].iter();
            let u: Vec<f64> =
                (facets.flat_map(|facet| facet.trace(space, &space.element.traces, u))).collect();
            let q = part.entering(&self.laws, t, &u)?;
            excess.flux.resize(part.facets.start * points, 0.0);
            excess.flux.extend(q.values);
            excess.transfer.resize(part.facets.start * points, 0.0);
            excess
                .transfer
                .extend(q.slopes.into_iter().map(|slope| -slope));
        }
        Ok(excess)
    }
}
