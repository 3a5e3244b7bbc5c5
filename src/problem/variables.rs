//! Which of x, y and t a datum may use.

use super::field::{Field, TimeBan};
use super::statement::Problem;
use crate::error::Result;
use crate::mesh::Shape;

pub(super) const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

/// How messages write a vector, such as `[bx, by]` for the symbol `b`.
pub(super) fn axis_list(symbol: &str, dimension: usize) -> String {
    let entries: Vec<String> = AXIS_NAMES[..dimension]
        .iter()
        .map(|axis| format!("{symbol}{axis}"))
        .collect();
    format!("[{}]", entries.join(", "))
}

/// How a field may depend on time.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// Not at all.
    Coefficient,
    /// Unless the problem is steady.
    Datum,
    /// Freely, as it is taken at t = 0.
    Initial,
}

const VARYING_COEFFICIENT: TimeBan = TimeBan {
    cause: "this coefficient depends on t, and the method needs coefficients that depend on x and y alone",
    remedy: "take t out of it: only the source and the boundary's value, flux and ambient may vary in time",
};

const STEADY_PROBLEM: TimeBan = TimeBan {
    cause: "this depends on t, but the problem is steady",
    remedy: "give an end time, with `end` in [time] or with --end, or take t out",
};

impl Problem {
    /// The field with its place, if it uses only the variables that it may.
    pub(super) fn checked(&self, key: &str, field: &Field, role: Role) -> Result<Field> {
        let field = field.clone().placed(&self.place(key));
        let field = match role {
            Role::Coefficient => field.without_t(&VARYING_COEFFICIENT)?,
            Role::Datum if self.time.is_none() => field.without_t(&STEADY_PROBLEM)?,
            Role::Datum | Role::Initial => field,
        };
        match self.mesh.shape() {
            Shape::Interval if field.formula().is_some_and(|formula| formula.uses_y()) => self
                .refuse(
                    key,
                    "this depends on y, but the mesh is an interval",
                    "use x alone",
                ),
            Shape::Interval | Shape::Triangle => Ok(field),
        }
    }
}
