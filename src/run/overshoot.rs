//! Warns where u_h leaves the range of the maximum principle, and says what avoids that.

use super::allowed::{Allowed, Range};
use crate::error::Result;
use crate::fem::{Space, between, positions};
use crate::linear::extremes;
use crate::mesh::Point;
use crate::problem::{Field, Mass, Material, Model, Plan, Scheme};
use crate::time::State;

/// u_h may leave the range by this part of the span that the solution covers.
const TOLERANCE: f64 = 1e-3;
/// Against the size of u, less than this is round-off.
const NOISE: f64 = 1e-8;

/// A value of u_h that lies outside the range.
#[derive(Clone, Copy)]
struct Excursion {
    value: f64,
    /// Its distance from the range.
    size: f64,
    at: Point,
    t: f64,
    /// The length of the step to `t`.
    tau: f64,
}

/// Follows the nodal values of a run.
pub(super) struct Overshoot {
    allowed: Range,
    seen: Range,
    worst: Option<Excursion>,
    materials: Vec<Material>,
    plan: Plan,
}

/// The cell of an excursion, with the coefficients in its middle.
struct Site {
    diameter: f64,
    capacity: f64,
    /// The least entry on the diagonal of a.
    diffusion: f64,
    speed: f64,
    reaction: f64,
}

impl Overshoot {
    pub fn new(model: &Model, plan: &Plan) -> Self {
        let end = plan.time.as_ref().map(|time| time.steps.end());
        Self {
            allowed: Allowed::range(model, &plan.mesh, end),
            seen: Range::EMPTY,
            worst: None,
            materials: model.materials.clone(),
            plan: plan.clone(),
        }
    }

    /// Looks at the `state` after a step of length `tau`.
    pub fn observe(&mut self, space: &Space, state: &State, tau: f64) {
        let Range { least, most } = self.allowed;
        if least.is_infinite() && most.is_infinite() {
            return;
        }
        let [lowest, highest] = extremes(&state.u);
        let values = Range::at(lowest).hull(Range::at(highest));
        self.seen = self.seen.hull(values);
        // The projection of a jump must overshoot, and is smoothed at once.
        if state.index == 0 && self.plan.time.is_some() {
            return;
        }
        for (value, size) in [
            (values.least, least - values.least),
            (values.most, values.most - most),
        ] {
            if size > self.worst.map_or(self.threshold(), |worst| worst.size) {
                let node = state.u.iter().position(|&own| own == value);
                self.worst = node.map(|node| Excursion {
                    value,
                    size,
                    at: space.points[node],
                    t: state.t,
                    tau,
                });
            }
        }
    }

    /// The least excursion that counts. It is measured by the part of the range that u_h has
    /// covered, since a source can make the range itself far too wide, or one-sided.
    fn threshold(&self) -> f64 {
        let Range { least, most } = self.seen;
        let span = most.min(self.allowed.most) - least.max(self.allowed.least);
        (TOLERANCE * span).max(NOISE * least.abs().max(most.abs()))
    }

    /// The warning about the worst excursion. `has_jump` tells whether boundary values jump in space.
    pub fn warning(&self, space: &Space, has_jump: bool) -> Option<String> {
        let worst = self.worst.filter(|worst| worst.size > self.threshold())?;
        let (side, limit) = match worst.value < self.allowed.least {
            true => ("below", self.allowed.least),
            false => ("above", self.allowed.most),
        };
        let place = match &worst.at[..space.mesh.dimension()] {
            [x] => format!("x = {}", short(*x)),
            point => {
                let coordinates: Vec<String> = point.iter().copied().map(short).collect();
                format!("({})", coordinates.join(", "))
            }
        };
        let when = (self.plan.time.as_ref())
            .map_or(String::new(), |_| format!(" and t = {}", short(worst.t)));
        let site = self.site(space, worst.at).ok().flatten();
        Some(format!(
            "u is {:.2e} {side} {} at {place}{when}, which the maximum principle forbids. {}",
            worst.size,
            short(limit),
            self.remedy(site, worst.tau, has_jump)
        ))
    }

    fn site(&self, space: &Space, at: Point) -> Result<Option<Site>> {
        let Some((cell, _)) = space.mesh.locate(at) else {
            return Ok(None);
        };
        let (slot, simplex) = (space.slot_of(cell), space.element.simplex());
        let material = &self.materials[space.material_in(slot)];
        let middle = between(at, space.place(slot, simplex.centroid()), 0.5);
        let value = |field: &Field| field.at(middle, 0.0);
        let (a, mut diffusion) = (material.diffusion.entries(), f64::INFINITY);
        for (entry, _) in (a.iter().zip(positions(a.len()))).filter(|(_, [i, j])| i == j) {
            diffusion = diffusion.min(value(entry)?);
        }
        let mut speed = 0.0f64;
        for component in material.convection.iter().flatten() {
            speed = speed.hypot(value(component)?);
        }
        Ok(Some(Site {
            diameter: space.map(|cell| cell.diameter()).by_slot()[slot],
            capacity: value(&material.capacity)?,
            diffusion,
            speed,
            reaction: value(&material.reaction)?,
        }))
    }

    /// The likely cause at this `site`, and what this run could do about it.
    fn remedy(&self, site: Option<Site>, tau: f64, has_jump: bool) -> String {
        let is_monotone = self.plan.degree == 1 && self.plan.mass == Mass::Lumped;
        let or_monotone = match is_monotone {
            true => "",
            false => {
                ", or take --degree 1 --mass lumped, which is less accurate but hardly overshoots"
            }
        };
        if let Some(site) = site.as_ref().filter(|site| site.peclet() > 1.0) {
            return format!(
                "The cell Péclet number is {:.1} there: refine the mesh until it is below 1",
                site.peclet()
            );
        }
        let time = self.plan.time.as_ref();
        if time.is_some_and(|time| time.scheme == Scheme::Lobatto) {
            return "Lobatto does not damp sudden changes: take --scheme euler or radau".into();
        }
        if has_jump && !is_monotone {
            return "Beside a jump of the boundary values, only --degree 1 --mass lumped avoids that".into();
        }
        let thin = site.filter(|site| !is_monotone && site.layer(tau) < site.diameter);
        if let Some(site) = thin {
            let or_later = time.map_or(
                "",
                |_| ", or let the first output after a shock come later (fewer --steps)",
            );
            return format!(
                "A layer there is about {:.1e} thick, and the cells are {:.1e} wide: refine the mesh there{or_later}{or_monotone}",
                site.layer(tau),
                site.diameter
            );
        }
        match time {
            Some(time) if !time.resolve => {
                "The steps are too long for a sudden change: let inner steps follow it (--set time.resolve=true), or take more --steps".into()
            }
            Some(_) => "The steps are too long for a sudden change: take more --steps".into(),
            None if is_monotone => {
                "Obtuse or stretched cells can cause that: improve the mesh there".into()
            }
            None => format!("The mesh is too coarse there: refine it{or_monotone}"),
        }
    }
}

impl Site {
    fn peclet(&self) -> f64 {
        self.speed * self.diameter / (2.0 * self.diffusion)
    }

    /// How far heat spreads in the time `tau`, which is 0 in a steady problem, against the reaction.
    fn layer(&self, tau: f64) -> f64 {
        let storage = if tau > 0.0 { self.capacity / tau } else { 0.0 };
        (self.diffusion / (storage + self.reaction.max(0.0))).sqrt()
    }
}

/// A number to six digits, without trailing zeros.
fn short(number: f64) -> String {
    let rounded = format!("{number:.5e}").parse().unwrap_or(number) + 0.0;
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
