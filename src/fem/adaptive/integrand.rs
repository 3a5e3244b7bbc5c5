//! A formula or a product of formulas, with its values and its enclosures.

use super::places::Places;
use crate::fem::enclosure::{Region, Taylor};
use crate::formula::{Formula, Interval};
use crate::mesh::Point;
use crate::problem::Field;

/// A rule's error is about this fraction of Taylor's remainder, which overestimates the derivative
/// and sees no cancellation. A spike between the samples makes the remainder too large to gain.
const OF_REMAINDER: f64 = 1e-3;

#[derive(Clone, Debug)]
pub(crate) struct Integrand {
    first: Field,
    second: Option<Field>,
}

impl Integrand {
    pub fn of(field: &Field) -> Self {
        Self {
            first: field.clone(),
            second: None,
        }
    }

    pub fn product(first: &Field, second: &Field) -> Self {
        Self {
            first: first.clone(),
            second: Some(second.clone()),
        }
    }

    fn factors(&self) -> impl Iterator<Item = &Field> {
        std::iter::once(&self.first).chain(&self.second)
    }

    fn any(&self, property: fn(&Formula) -> bool) -> bool {
        self.factors().filter_map(Field::formula).any(property)
    }

    /// Whether it varies in space and can be enclosed, which a closure cannot.
    pub(super) fn needs_watching(&self) -> bool {
        self.any(Formula::uses_space) && self.factors().all(|field| field.formula().is_some())
    }

    pub(super) fn uses_t(&self) -> bool {
        self.any(Formula::uses_t)
    }

    pub(super) fn has_jumps(&self) -> bool {
        self.any(Formula::has_jumps)
    }

    pub(super) fn operations(&self) -> usize {
        self.factors()
            .filter_map(Field::formula)
            .map(Formula::operations)
            .sum()
    }

    /// Where the user wrote the first factor that varies in space.
    pub(super) fn name(&self) -> &str {
        let varies = |field: &&Field| field.formula().is_some_and(Formula::uses_space);
        self.factors().find(varies).unwrap_or(&self.first).place()
    }

    /// The values at points of the mesh. They may be infinite or NaN, as those of a closure are.
    pub(super) fn values(&self, points: impl Iterator<Item = Point>, t: f64) -> Vec<f64> {
        let (mut z, uses_z) = (Vec::new(), self.any(|formula| formula.uses_axis(2)));
        let in_plane = |point: Point| {
            if uses_z {
                z.push(point[2]);
            }
            (point[0], point[1])
        };
        let (x, y): (Vec<f64>, Vec<f64>) = points.map(in_plane).unzip();
        let evaluate = |field: &Field| {
            let mut values = vec![f64::NAN; x.len()];
            if let Some(formula) = field.formula().filter(|_| !x.is_empty()) {
                formula.evaluate([&x, &y, &z], &[t], &mut values);
            }
            values
        };
        let mut values = evaluate(&self.first);
        if let Some(second) = &self.second {
            (values.iter_mut().zip(evaluate(second))).for_each(|(value, other)| *value *= other);
        }
        values
    }

    /// As [`Taylor::in_space_during`].
    pub(super) fn taylor(
        &self,
        region: Region,
        radius: f64,
        times: Interval,
        degree: usize,
    ) -> Taylor {
        let of = |field| Taylor::in_space_during(field, region, radius, times, degree);
        match &self.second {
            Some(second) => of(&self.first).product(&of(second)),
            None => of(&self.first),
        }
    }
}

/// The likely error in the mean of a rule that is exact for `degree`. It is no bound.
pub(super) fn likely_error(taylor: &Taylor, degree: usize, radius: f64) -> f64 {
    let smooth = taylor.enclosure.rough + OF_REMAINDER * taylor.term(degree + 1, radius);
    smooth.min(taylor.distance(degree, radius))
}

/// An integrand on one place at one time.
#[derive(Clone, Copy)]
pub(super) struct Local<'a> {
    pub integrand: &'a Integrand,
    pub places: &'a Places,
    pub place: usize,
    pub t: f64,
}

impl Local<'_> {
    pub fn locate(&self, point: Point) -> Point {
        self.places.locate(self.place, point)
    }

    pub fn measure(&self) -> f64 {
        self.places.measure(self.place)
    }

    /// The values at reference points.
    pub fn values(&self, points: impl Iterator<Item = Point>) -> Vec<f64> {
        (self.integrand).values(points.map(|point| self.locate(point)), self.t)
    }

    pub fn taylor(&self, region: Region, degree: usize) -> Taylor {
        (self.integrand).taylor(region, region.radius(), Interval::point(self.t), degree)
    }
}
