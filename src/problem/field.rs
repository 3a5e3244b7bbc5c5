//! One datum of a problem: a number, a formula, a closure or saved results.

use std::fmt;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use super::closure::{At, Failure, Pointwise, Vectorised};
use crate::error::{Error, Result};
use crate::formula::{Constants, Formula, FormulaError, Interval};
use crate::mesh::{AXES, Point};
use crate::saved::SavedField;

/// A function of space and time: a number, a formula or a closure.
///
/// A closure cannot be enclosed by interval arithmetic, so a problem that has one gets an
/// estimate and never a guaranteed bound.
#[derive(Clone)]
pub struct Field {
    definition: Definition,
    /// Where the user wrote it, for messages.
    place: Arc<str>,
}

#[derive(Clone)]
enum Definition {
    Formula(Arc<Formula>),
    Closure {
        call: Arc<dyn Vectorised>,
        time: TimeUse,
    },
    Saved(Arc<SavedField>),
}

/// What is known of a closure's dependence on t.
#[derive(Clone, Copy)]
enum TimeUse {
    /// It takes t as an argument.
    Declared,
    /// It may ask for t, and is taken to do so wherever that is allowed.
    Possible,
    /// It is an error if it asks for t.
    Banned(&'static TimeBan),
}

/// What to say of a datum that depends on t where it must not.
pub(super) struct TimeBan {
    pub cause: &'static str,
    pub remedy: &'static str,
}

const DECLARED_STEADY: TimeBan = TimeBan {
    cause: "this closure asks for t, but was given to Field::steady",
    remedy: "take t out of it, or give it to Field::new",
};

impl Field {
    /// A closure of the point and the time, in any dimension.
    ///
    /// It can be any datum. As a coefficient, or in a steady problem, it must not call [`At::t`].
    ///
    /// ```
    /// use parabound::{Field, Mesh, Problem, TimeSettings};
    ///
    /// let mut problem = Problem::new(Mesh::interval(0.0, 1.0, 8)?);
    /// problem.time = Some(TimeSettings::until(1.0));
    /// problem.equation.source = Some(Field::new(|at| at.x() * at.t()));
    /// problem.equation.capacity = Some(Field::new(|at| 1.0 + at.x()));
    /// assert!(parabound::solve(&problem).is_ok());
    ///
    /// problem.equation.capacity = Some(Field::new(|at| 1.0 + at.t()));
    /// assert!(parabound::solve(&problem).is_err());
    /// # Ok::<(), parabound::Error>(())
    /// ```
    pub fn new(f: impl Fn(&At) -> f64 + Send + Sync + 'static) -> Self {
        Self::closure(f, TimeUse::Possible)
    }

    /// Like [`Field::new`], for a closure that never calls [`At::t`].
    ///
    /// As a source or a boundary datum it is faster, since it is not evaluated again at each step.
    pub fn steady(f: impl Fn(&At) -> f64 + Send + Sync + 'static) -> Self {
        Self::closure(f, TimeUse::Banned(&DECLARED_STEADY))
    }

    /// A closure of x, y and t. On an interval, y is 0. In a solid it does not vary with z.
    pub fn of_space_and_time(f: impl Fn(f64, f64, f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::closure(move |at| f(at.x(), at.y(), at.t()), TimeUse::Declared)
    }

    /// A closure of x and y alone, as the coefficients and the initial value must be.
    pub fn of_space(f: impl Fn(f64, f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::steady(move |at| f(at.x(), at.y()))
    }

    /// The solution in a file of results, to start a run from. Any mesh that it covers can use it.
    ///
    /// The `path` names a `.pvd` series or its folder, of which the step at `time` or else the last is
    /// taken, or one `.vtu` or `.vtk` file. The point field is `name`, or else `u` or the only one.
    /// Like a closure, it costs the guarantee.
    ///
    /// # Errors
    /// If the file cannot be read, or has no such step or field.
    pub fn from_results(
        path: impl AsRef<Path>,
        time: Option<f64>,
        name: Option<&str>,
    ) -> Result<Self> {
        let saved = SavedField::read(path.as_ref(), time, name)?;
        Ok(Self::defined_by(Definition::Saved(Arc::new(saved))))
    }

    fn closure(f: impl Fn(&At) -> f64 + Send + Sync + 'static, time: TimeUse) -> Self {
        Self::defined_by(Definition::Closure {
            call: Arc::new(Pointwise(f)),
            time,
        })
    }

    /// Like [`Field::new`], or like [`Field::steady`] if the function `takes_t` not at all.
    #[cfg(feature = "python")]
    pub(crate) fn vectorised(call: Arc<dyn Vectorised>, takes_t: bool) -> Self {
        let time = match takes_t {
            true => TimeUse::Possible,
            false => TimeUse::Banned(&DECLARED_STEADY),
        };
        Self::defined_by(Definition::Closure { call, time })
    }

    fn defined_by(definition: Definition) -> Self {
        Self {
            definition,
            place: "".into(),
        }
    }

    pub(crate) fn from_formula(formula: Formula) -> Self {
        Self::defined_by(Definition::Formula(Arc::new(formula)))
    }

    pub(super) fn parse(text: &str, constants: &Constants, place: &str) -> Result<Self> {
        let formula =
            Formula::parse(text, constants).map_err(|error| formula_error(place, text, error))?;
        Ok(Self::from_formula(formula))
    }

    /// Whether both are the same number, the same closure, or formulas with the same text.
    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        if let (Definition::Closure { call: a, .. }, Definition::Closure { call: b, .. }) =
            (&self.definition, &other.definition)
        {
            return Arc::ptr_eq(a, b);
        }
        let same_text = self
            .formula()
            .zip(other.formula())
            .is_some_and(|(a, b)| a.text() == b.text());
        same_text
            || self
                .constant()
                .is_some_and(|value| other.constant() == Some(value))
    }

    /// Names where the user wrote this datum, such as `heat.toml:7: equation.source`.
    pub(crate) fn placed(mut self, place: &str) -> Self {
        self.place = place.into();
        self
    }

    pub(crate) fn place(&self) -> &str {
        &self.place
    }

    pub(crate) fn formula(&self) -> Option<&Formula> {
        match &self.definition {
            Definition::Formula(formula) => Some(formula),
            Definition::Closure { .. } | Definition::Saved(_) => None,
        }
    }

    pub(crate) fn constant(&self) -> Option<f64> {
        self.formula().and_then(Formula::constant)
    }

    /// The value of a constant that is right to a few units in its last place. Cancellation can
    /// spoil one, as in (1e17 + 1) − 1e17.
    pub(crate) fn exact_constant(&self) -> Option<f64> {
        const UNITS: f64 = 16.0;
        let value = self.constant()?;
        let range = self.formula()?.range([Interval::point(0.0); AXES + 1]);
        ((range - Interval::point(value)).magnitude() <= UNITS * f64::EPSILON * value.abs())
            .then_some(value)
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.exact_constant() == Some(0.0)
    }

    pub(crate) fn uses_t(&self) -> bool {
        match &self.definition {
            Definition::Formula(formula) => formula.uses_t(),
            Definition::Closure { time, .. } => !matches!(time, TimeUse::Banned(_)),
            Definition::Saved(_) => false,
        }
    }

    pub(crate) fn saved(&self) -> Option<&SavedField> {
        match &self.definition {
            Definition::Saved(saved) => Some(saved),
            Definition::Formula(_) | Definition::Closure { .. } => None,
        }
    }

    pub(crate) fn uses_u(&self) -> bool {
        self.formula().is_some_and(Formula::uses_u)
    }

    /// Whether a coefficient changes during a run.
    pub(crate) fn varies(&self) -> bool {
        self.uses_t() || self.uses_u()
    }

    pub(crate) fn uses_space(&self) -> bool {
        self.formula().is_none_or(Formula::uses_space)
    }

    /// What `change` makes of its formula, at the same place. A closure stays as it is.
    pub(crate) fn derived(&self, change: impl FnOnce(&Formula) -> Formula) -> Self {
        let changed = |formula| Self::from_formula(change(formula)).placed(&self.place);
        self.formula().map_or_else(|| self.clone(), changed)
    }

    /// The values where the solution is `u`, which must be finite. A formula that does not
    /// [use space](Self::uses_space) needs no coordinates.
    pub(crate) fn sample_with_u(
        &self,
        coordinates: [&[f64]; AXES],
        t: f64,
        u: &[f64],
        out: &mut [f64],
    ) -> Result<()> {
        let Some(formula) = self.formula() else {
            return self.sample(coordinates, &[t], out);
        };
        formula.evaluate_with_u(coordinates, t, u, out);
        match first_not_finite(out) {
            Some(i) => Err(self.unusable(out[i], t, u[i], "finite")),
            None => Ok(()),
        }
    }

    /// The error for a `value` of a datum in t or u that lacks some `property`.
    pub(crate) fn unusable(&self, value: f64, t: f64, u: f64, property: &str) -> Error {
        let when = (self.uses_t().then(|| format!("t = {t}")).into_iter())
            .chain(self.uses_u().then(|| format!("u = {u}")));
        Error::computation(
            format!(
                "{} is {value} for {}, but must be {property}",
                self.place,
                when.collect::<Vec<_>>().join(" and ")
            ),
            format!(
                "make it {property} for all values that the run meets, and for some beyond; max(a, b) and if(condition, a, b) can guard it"
            ),
        )
    }

    /// This datum in a place where it must not depend on t.
    ///
    /// Only its calls show whether a closure of `Field::new` does, so `sample` watches for that.
    pub(super) fn without_t(mut self, ban: &'static TimeBan) -> Result<Self> {
        if let Definition::Closure {
            time: time @ (TimeUse::Possible | TimeUse::Banned(_)),
            ..
        } = &mut self.definition
        {
            *time = TimeUse::Banned(ban);
        }
        if self.uses_t() {
            return Err(Error::input(self.place(), ban.cause, ban.remedy));
        }
        Ok(self)
    }

    /// The value at one point, which must be finite.
    pub(crate) fn at(&self, [x, y, z]: Point, t: f64) -> Result<f64> {
        let mut value = [0.0];
        self.sample([&[x], &[y], &[z]], &[t], &mut value)?;
        Ok(value[0])
    }

    fn refusal(&self, failure: Failure, ban: Option<&TimeBan>) -> Error {
        let ban = ban.unwrap_or(&DECLARED_STEADY);
        match failure {
            Failure::NeedsTime => Error::input(self.place(), ban.cause, ban.remedy),
            Failure::Other { cause, remedy } => Error::input(self.place(), cause, remedy),
        }
    }

    /// The values at all points, for one time after the other. All must be finite.
    ///
    /// An empty y or z stands for zeros.
    pub(crate) fn sample(
        &self,
        coordinates: [&[f64]; AXES],
        times: &[f64],
        out: &mut [f64],
    ) -> Result<()> {
        let count = coordinates[0].len();
        let point = |i: usize| coordinates.map(|axis| axis.get(i % count).copied().unwrap_or(0.0));
        match &self.definition {
            Definition::Formula(formula) => formula.evaluate(coordinates, times, out),
            Definition::Saved(saved) => {
                for (i, value) in out.iter_mut().enumerate() {
                    *value = saved.value_near(point(i)).ok_or_else(|| {
                        Error::input(
                            self.place(),
                            format!("the file's mesh does not cover the point {:?}", &point(i)[..saved.dimension()]),
                            "take results on a mesh of the same body, in the same units and coordinates",
                        )
                    })?;
                }
            }
            Definition::Closure { call, time } => {
                let ban = match time {
                    TimeUse::Banned(ban) => Some(*ban),
                    TimeUse::Declared | TimeUse::Possible => None,
                };
                for (&t, out) in times.iter().zip(out.chunks_mut(count.max(1))) {
                    (call.evaluate(coordinates, ban.is_none().then_some(t), out))
                        .map_err(|failure| self.refusal(failure, ban))?;
                }
            }
        }
        let Some(i) = first_not_finite(out) else {
            return Ok(());
        };
        let ([x, y, z], t) = (point(i), times[i / count]);
        let uses_z = self.formula().is_some_and(|formula| formula.uses_axis(2));
        let depth = if uses_z || z != 0.0 {
            format!(", z = {z}")
        } else {
            String::new()
        };
        let when = if self.uses_t() {
            format!(", t = {t}")
        } else {
            String::new()
        };
        Err(Error::input(
            self.place(),
            format!("the value is {} at x = {x}, y = {y}{depth}{when}", out[i]),
            "make it finite on the whole mesh: look for a root or logarithm of a negative number \
             or a division by zero, and guard it with if(condition, a, b)",
        ))
    }
}

fn first_not_finite(values: &[f64]) -> Option<usize> {
    // No early exit, so that the usual case vectorises.
    let finite = crate::simd::vectorised(
        #[inline(always)]
        || {
            values
                .iter()
                .fold(true, |all, value| all & value.is_finite())
        },
    );
    (!finite).then(|| values.iter().position(|value| !value.is_finite()))?
}

impl From<f64> for Field {
    fn from(value: f64) -> Self {
        Self::from_formula(Formula::from(value))
    }
}

impl FromStr for Field {
    type Err = Error;

    /// Reads a formula in x, y, z, t and u, as in the problem file.
    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text, &Constants::default(), "formula")
    }
}

/// Shows the part of the formula around the fault, with a mark below it.
pub(super) fn formula_error(place: &str, text: &str, error: FormulaError) -> Error {
    let before = error.column.saturating_sub(1);
    let skipped = before.saturating_sub(50);
    let visible = |c: char| if c.is_control() { ' ' } else { c };
    let shown: String = text.chars().skip(skipped).take(75).map(visible).collect();
    let indent = " ".repeat(before - skipped);
    let cause = format!(
        "{}, at column {}\n    {shown}\n    {indent}^",
        error.cause, error.column
    );
    Error::input(place, cause, error.remedy)
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match &self.definition {
            Definition::Formula(formula) => formula.text(),
            Definition::Closure { call, .. } => call.noun(),
            Definition::Saved(_) => "results",
        })
    }
}

impl fmt::Debug for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Field({self})")
    }
}
