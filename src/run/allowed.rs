//! The range in which the maximum principle keeps the true solution.
//!
//! Each end is a supersolution that is constant in space. The data enter through their enclosures,
//! so the range may be too wide but never too narrow. An end that is not known is infinite.

use super::boxes::box_around_boundary;
use crate::formula::Interval;
use crate::mesh::{AXES, Mesh};
use crate::problem::{Condition, Field, Material, Model};

/// Boxes are widened by this part of their coordinates, since enclosures ignore a jump on the rim.
const RIM: f64 = 1e-9;

/// The numbers from `least` to `most`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Range {
    pub least: f64,
    pub most: f64,
}

impl Range {
    pub const EMPTY: Self = Self {
        least: f64::INFINITY,
        most: f64::NEG_INFINITY,
    };
    const ALL: Self = Self {
        least: f64::NEG_INFINITY,
        most: f64::INFINITY,
    };

    pub fn at(value: f64) -> Self {
        Self {
            least: value,
            most: value,
        }
    }

    pub fn hull(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            most: self.most.max(other.most),
        }
    }

    /// The greatest of its numbers times `sign`.
    fn top(self, sign: f64) -> f64 {
        (sign * self.least).max(sign * self.most)
    }

    /// What `field` takes in the box `space` up to the time `end`. A closure may take anything.
    fn of(field: &Field, space: [Interval; AXES], end: f64) -> Self {
        let [x, y, z] = space.map(|side| {
            let rim = RIM * side.magnitude();
            Interval::new(side.lo - rim, side.hi + rim)
        });
        let enclose = || Some(field.formula()?.range([x, y, z, Interval::new(0.0, end)]));
        match (field.constant().map(Interval::point)).or_else(enclose) {
            Some(range) if !range.is_empty() => Self {
                least: range.lo,
                most: range.hi,
            },
            _ => Self::ALL,
        }
    }
}

/// The ranges of m, c and f in one material.
struct Interior {
    capacity: Range,
    reaction: Range,
    source: Range,
}

impl Interior {
    /// The greatest f − c·level, for the problem of `sign` · u.
    fn heating(&self, sign: f64, level: f64) -> f64 {
        let by_reaction = if level == 0.0 {
            0.0
        } else {
            self.reaction.top(-level)
        };
        self.source.top(sign) + by_reaction
    }

    /// The least level, from `start` on, at which the reaction takes up all of the source.
    fn balance(&self, sign: f64, start: f64) -> f64 {
        let (f, c) = (self.source.top(sign), self.reaction);
        match c.least {
            ..0.0 => f64::INFINITY,
            _ if f > 0.0 => start.max(f / c.least.abs()),
            _ if f == 0.0 && c.most > 0.0 => start.max(0.0),
            _ if c.most > 0.0 => start.max(f / c.most),
            _ => start,
        }
    }

    /// The most that a heating can raise u in a unit of time.
    fn pace(&self, heating: f64) -> f64 {
        if heating <= 0.0 {
            0.0
        } else if heating > 0.0 && self.capacity.least > 0.0 {
            heating / self.capacity.least
        } else {
            f64::INFINITY
        }
    }
}

/// What the data of a problem allow.
pub(super) struct Allowed {
    /// Of u0, u_D and the ambient values.
    given: Vec<Range>,
    fluxes: Vec<Range>,
    interiors: Vec<Interior>,
    /// T, unless the problem is steady.
    end: Option<f64>,
}

impl Allowed {
    pub fn range(model: &Model, mesh: &Mesh, end: Option<f64>) -> Range {
        let has_other_heat = !model.point_sources.is_empty()
            || (model.laws.as_ref()).is_some_and(|laws| !laws.keep_range());
        // The stand-in of a capacity does not tell how fast a source heats.
        let is_heated =
            model.laws.is_some() && model.materials.iter().any(|own| !own.source.is_zero());
        if has_other_heat || is_heated || model.steady_start {
            return Range {
                least: f64::NEG_INFINITY,
                most: f64::INFINITY,
            };
        }
        let allowed = Self::new(model, mesh, end);
        Range {
            least: -allowed.ceiling(-1.0),
            most: allowed.ceiling(1.0),
        }
    }

    fn new(model: &Model, mesh: &Mesh, end: Option<f64>) -> Self {
        let (body, until) = (box_around_boundary(mesh, |_| true), end.unwrap_or(0.0));
        let interior = |material: &Material| Interior {
            capacity: Range::of(&material.capacity, body, 0.0),
            reaction: Range::of(&material.reaction, body, 0.0),
            source: Range::of(&material.source, body, until),
        };
        let mut given: Vec<Range> = (model.materials.iter())
            .filter(|_| end.is_some())
            .map(|material| Range::of(&material.initial, body, 0.0))
            .collect();
        let mut fluxes = Vec::new();
        for (index, part) in model.conditions.iter().enumerate() {
            let (list, datum) = match &part.condition {
                Condition::Value(value) => (&mut given, value),
                Condition::Transfer { coefficient, .. } if coefficient.is_zero() => continue,
                Condition::Transfer { ambient, .. } => (&mut given, ambient),
                Condition::Flux(flux) => (&mut fluxes, flux),
                Condition::Radiation { ambient, .. } => (&mut given, ambient),
                Condition::Periodic | Condition::Contact(_) => continue,
            };
            let own = box_around_boundary(mesh, |facet| model.condition_of(mesh, facet) == index);
            list.push(Range::of(datum, own, until));
        }
        Self {
            given,
            fluxes,
            interiors: model.materials.iter().map(interior).collect(),
            end,
        }
    }

    /// A number that `sign` · u never exceeds.
    fn ceiling(&self, sign: f64) -> f64 {
        let top = |ranges: &[Range]| greatest(ranges.iter().map(|range| range.top(sign)));
        let start = top(&self.given);
        if top(&self.fluxes) > 0.0 || start == f64::INFINITY {
            return f64::INFINITY;
        }
        let balance = greatest(self.interiors.iter().map(|own| own.balance(sign, start)));
        let ceiling = (self.end).map_or(balance, |end| balance.min(self.risen(sign, start, end)));
        if ceiling.is_finite() {
            ceiling
        } else {
            f64::INFINITY
        }
    }

    /// Where the level `start` is at the time `end`, if it rises as fast as the data allow.
    fn risen(&self, sign: f64, start: f64, end: f64) -> f64 {
        let fastest = |heating: &dyn Fn(&Interior) -> f64| {
            greatest(self.interiors.iter().map(|own| own.pace(heating(own))))
        };
        let speed = fastest(&|own| own.heating(sign, start));
        let growth = fastest(&|own| -own.reaction.least);
        if speed == 0.0 {
            return start;
        }
        start + speed * end * (growth * end).exp()
    }
}

fn greatest(numbers: impl Iterator<Item = f64>) -> f64 {
    numbers.fold(f64::NEG_INFINITY, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::Problem;

    #[test]
    fn the_range_follows_the_signs_and_sizes_of_the_data() {
        const NONE: f64 = f64::INFINITY;
        for (keys, end, expected) in [
            ("equation.initial = 20", Some(1.0), [0.0, 20.0]),
            ("boundary.left.value = '5 + t'", Some(2.0), [0.0, 7.0]),
            (
                "equation = { source = 3, capacity = 2 }",
                Some(4.0),
                [0.0, 6.0],
            ),
            ("equation.source = -3", None, [-NONE, 0.0]),
            ("equation = { source = 3, reaction = 2 }", None, [0.0, 1.5]),
            (
                "equation.reaction = 2; boundary.default.value = 5",
                None,
                [0.0, 5.0],
            ),
            (
                "equation.reaction = -2; boundary.default.value = 5",
                None,
                [-NONE, NONE],
            ),
            (
                "equation = { reaction = -2, initial = 1 }",
                Some(0.5),
                [0.0, 1.0 + 1f64.exp()],
            ),
            (
                "equation = { source = -4, reaction = 2 }; boundary.default.flux = 0",
                None,
                [-2.0, -2.0],
            ),
            ("boundary.left.flux = 1", Some(1.0), [0.0, NONE]),
            ("boundary.left.flux = 'cos(4*t)'", Some(1.0), [-NONE, NONE]),
            (
                "boundary.left = { transfer = 1, ambient = -9 }",
                None,
                [-9.0, 0.0],
            ),
        ] {
            let text = format!("mesh = {{ interval = [0, 1], cells = 2 }}; {keys}");
            let problem = Problem::from_toml(&text.replace("; ", "\n"), ".");
            let mut problem = problem.unwrap();
            problem.time = end.map(crate::problem::TimeSettings::until);
            let job = problem.job().unwrap();
            let Range { least, most } = Allowed::range(&job.model, &job.plan.mesh, end);
            let agrees = |a: f64, b: f64| a == b || (a - b).abs() < 1e-9;
            assert!(
                agrees(least, expected[0]) && agrees(most, expected[1]),
                "{keys}: {least} to {most}"
            );
        }
    }
}
