//! Which of x, y, z, t and u a datum may use.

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

/// How a field may depend on t and on u. Nothing may depend on t in a steady problem.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// On neither.
    Fixed,
    /// On both, if it is a formula.
    Coefficient,
    /// On both.
    Load,
    /// On t.
    Datum,
    /// On t, as it is taken at t = 0.
    Initial,
}

const FIXED_COEFFICIENT: TimeBan = TimeBan {
    cause: "this coefficient depends on t, but may depend on the place alone",
    remedy: "take t out of it: the convection and a contact's conductance cannot vary in time",
};

const VARYING_CLOSURE: TimeBan = TimeBan {
    cause: "this coefficient depends on t, and is a closure or a Python function",
    remedy: "take t out of it, or give it as a formula, which may use t and u",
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
            Role::Fixed => field.without_t(&FIXED_COEFFICIENT)?,
            Role::Coefficient if field.formula().is_none() => field.without_t(&VARYING_CLOSURE)?,
            Role::Initial => field,
            _ if self.time.is_none() => field.without_t(&STEADY_PROBLEM)?,
            Role::Coefficient | Role::Load | Role::Datum => field,
        };
        if field.uses_u() && !matches!(role, Role::Coefficient | Role::Load) {
            return self.refuse(
                key,
                "this depends on the solution u",
                "take u out of it: only capacity, diffusion, reaction, source, flux, transfer and radiation may use u",
            );
        }
        if let Some(dimension) = (field.saved().map(|saved| saved.dimension()))
            .filter(|&own| own != self.mesh.dimension())
        {
            let cause = format!(
                "the file's mesh has dimension {dimension}, and the problem's {}",
                self.mesh.dimension()
            );
            return self.refuse(key, cause, "take results on a mesh of the same body");
        }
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
