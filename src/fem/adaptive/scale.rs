//! How large a datum is, so that what its samples miss can be called small or large.

use std::ops::Range;

use super::integrand::Integrand;
use super::places::Places;
use crate::fem::reference::OFF_CENTRE;
use crate::mesh::Point;

/// The samples that are spread over each part. A few cost about as much as one enclosure, and many
/// as much as integrating some tens of places.
pub(super) const FEW: usize = 128;
pub(super) const MANY: usize = 4096;
/// So many of the largest samples are not counted in the total, since they may have hit a spike.
const OUTLIERS: usize = 2;
/// Variations below this fraction of the level are round-off.
const NOISE: f64 = 1e-7;
/// Enclosures of a datum that has underflowed are not quite zero.
const TINY: f64 = 1e-280;
/// A spot fills less than this fraction of the mesh.
const BROAD: f64 = 0.15;

/// The size of a datum v, as far as it has been seen.
///
/// It is measured from the usual level, so that a spike on a temperature of 300 counts as one on 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    /// The median of v.
    pub level: f64,
    /// The largest |v − level|.
    pub peak: f64,
    /// ∫ |v − level|
    pub total: f64,
    /// The measure of all places.
    pub measure: f64,
}

impl Scale {
    /// Whether the datum is no spot.
    pub fn is_broad(&self) -> bool {
        self.total > BROAD * self.peak * self.measure
    }

    /// Takes in the value in a place of this `measure`.
    pub fn see(&mut self, value: f64, measure: f64) {
        if value.is_finite() {
            let height = (value - self.level).abs();
            self.peak = self.peak.max(height);
            self.total = self.total.max(height * measure);
        }
    }
}

pub(super) fn inner_point(places: &Places, place: usize) -> Point {
    let dimension = places.simplex().dimension();
    let point = std::array::from_fn(|axis| OFF_CENTRE[axis] * f64::from(axis < dimension));
    places.locate(place, point)
}

/// Points among a run of places, each with the measure that it stands for.
pub(super) struct Scouts {
    points: Vec<Point>,
    measures: Vec<f64>,
}

impl Scouts {
    pub fn new(places: &Places, run: Range<usize>, count: usize) -> Self {
        let length = run.len().div_ceil(count);
        let scout = |first: usize| {
            let group = first..run.end.min(first + length);
            let point = inner_point(places, first + group.len() / 2);
            (point, group.map(|place| places.measure(place)).sum::<f64>())
        };
        let (points, measures) = run.clone().step_by(length).map(scout).unzip();
        Self { points, measures }
    }
}

/// The scale at time `t`, from the scouts of each part.
pub(super) fn sampled<'a>(
    parts: impl Iterator<Item = (&'a Integrand, &'a Scouts)>,
    t: f64,
) -> Scale {
    let mut samples: Vec<(f64, f64)> = Vec::new();
    for (integrand, scouts) in parts {
        let values = integrand.values(scouts.points.iter().copied(), t);
        samples.extend(values.into_iter().zip(scouts.measures.iter().copied()));
    }
    let measure: f64 = samples.iter().map(|(_, measure)| measure).sum();
    samples.retain(|(value, _)| value.is_finite());
    let level = median(samples.iter().map(|(value, _)| *value).collect());
    let heights = samples.iter().map(|(value, _)| (value - level).abs());
    let mut masses: Vec<f64> = (heights.clone().zip(&samples))
        .map(|(height, (_, measure))| height * measure)
        .collect();
    let counted = masses.len().saturating_sub(OUTLIERS);
    if counted > 0 {
        masses.select_nth_unstable_by(counted, f64::total_cmp);
    }
    let floor = NOISE * level.abs() + TINY;
    Scale {
        level,
        peak: heights.fold(floor, f64::max),
        total: masses[..counted].iter().sum::<f64>().max(floor * measure),
        measure,
    }
}

/// 0 if there are no values.
pub(super) fn median(mut values: Vec<f64>) -> f64 {
    match values.len() {
        0 => 0.0,
        count => *values.select_nth_unstable_by(count / 2, f64::total_cmp).1,
    }
}
