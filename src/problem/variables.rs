//! Which of x, y, z and t a datum may use.

use super::field::{Field, TimeBan};
use super::settings::Symmetry;
use super::statement::Problem;
use crate::error::Result;
use crate::mesh::{AXES, Shape};

pub(crate) const AXIS_NAMES: [&str; AXES] = ["x", "y", "z"];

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
    cause: "this coefficient depends on t, and the method needs coefficients that depend on the place alone",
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
        let uses = |&axis: &usize| {
            field
                .formula()
                .is_some_and(|formula| formula.uses_axis(axis))
        };
        let Some(axis) = (self.mesh.dimension()..AXES).find(uses) else {
            return Ok(field);
        };
        let (mesh, valid) = match self.mesh.shape() {
            Shape::Interval => ("an interval", "x alone"),
            Shape::Triangle | Shape::Tetrahedron => ("plane", "x and y"),
        };
        let advice = match (axis, self.space.symmetry) {
            (2, Some(Symmetry::Axial)) if self.mesh.dimension() == 2 => {
                ": x is the radius, and y runs along the axis"
            }
            (2, _) => ", or define z in [constants]",
            _ => "",
        };
        self.refuse(
            key,
            format!(
                "this depends on {}, but the mesh is {mesh}",
                AXIS_NAMES[axis]
            ),
            format!("use {valid}{advice}"),
        )
    }
}
