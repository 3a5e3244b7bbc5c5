//! Where the operator varies, old errors are carried along by the linearised problem itself.
//!
//! That takes the place of the Green's function, whose bounds would need the whole future of m, a and
//! ∂f/∂u. It is a computed field, so the result is an estimate (docs/nonlinear.md).

use std::sync::Arc;

use super::carried::{Carried, Spreading, at_nodes};
use super::history::Sums;
use super::reconstruction::{Piece, TimeLevel};
use super::rigour::{Reason, Term};
use crate::error::Result;
use crate::fem::{CellField, Space};
use crate::forms::{Discretisation, Moment, Varying};
use crate::linear::{Newton, combine, extremes, max_norm};

/// An implicit step may span this part of the time in which an error grows e-fold,
const GROWTH_PER_STEP: f64 = 0.25;
/// unless that takes more steps than these.
const MOST_SUBSTEPS: f64 = 64.0;
/// A step that is not cut lets an error grow by about this factor at most.
const LEAST_GAIN: f64 = 1.7;
/// An error keeps its heat while m changes by up to this factor in a step. At a front of latent heat
/// m changes far more, and the defects there are not heat that was lost.
const GRADUAL: f64 = 1.25;
/// Growth takes an error to at most this many times the span of u. By then it is no longer linear.
const SATURATION: f64 = 2.0;
/// An error below this part of the span of u decays as the linearised problem says.
const SMALL: f64 = 0.01;
/// Unlike η, the defects in time and in the Galerkin equations have no room of their own for a
/// propagation that is only of first order.
const DEFECT_MARGIN: f64 = 2.0;

/// The parts that share `of_mesh`, and those that share `of_steps`.
const INITIAL: usize = 0;
const SPACE: usize = 1;
const TIME: usize = 0;
const SOURCE: usize = 1;

/// The errors that arise on one piece, beside those that the piece holds.
pub(super) struct Arising<'a> {
    pub sudden: Option<&'a CellField>,
    /// `None` unless the piece is a step in time.
    pub source: Option<&'a CellField>,
    /// The effect of the errors in u_D, which a growth amplifies as it does E.
    pub of_values: f64,
    /// ‖q − I q‖ on the step.
    pub of_fluxes: f64,
}

pub(super) struct Propagation {
    space: Arc<Space>,
    pub varying: Arc<Varying>,
    newton: Newton,
    /// |b|/(m diam Ω), the rate at which a flow moves E through the body.
    crossing: CellField,
    is_lumped: bool,
    /// The diagonal of M at the last level.
    masses: Vec<f64>,
    /// The least and the greatest u so far.
    seen: [f64; 2],
    /// The initial and the space part; the time and the source part.
    of_mesh: Carried,
    of_steps: Carried,
    /// Where the first of those has arisen, as far as it lasts.
    pub origins: CellField,
    /// The effect of the Galerkin defect. It keeps its signs, since those of a lumping error cancel.
    of_defect: Carried,
    /// The effect of q − I q, and the load of a unit flux.
    of_fluxes: Carried,
    unit_flux: Vec<f64>,
}

impl Propagation {
    /// `None` for a linear problem with fixed coefficients.
    pub fn new(discretisation: &Discretisation) -> Option<Self> {
        let (space, varying) = (&discretisation.space, discretisation.varying.clone()?);
        let per_length = 1.0 / space.mesh.diameter();
        Some(Self {
            space: space.clone(),
            newton: Newton::new(&varying.solver),
            varying,
            crossing: space.map(|cell| {
                let extremes = discretisation.coefficients.on(cell).extremes();
                extremes.speed / extremes.capacity.least * per_length
            }),
            is_lumped: discretisation.matrices.lumped.is_some(),
            masses: Vec::new(),
            seen: [f64::INFINITY, f64::NEG_INFINITY],
            of_mesh: Carried::default(),
            of_steps: Carried::default(),
            origins: CellField::default(),
            of_defect: Carried::default(),
            of_fluxes: Carried::default(),
            unit_flux: discretisation.boundary.walls.unit_load(space),
        })
    }

    /// Carries the old errors over a `piece`, and adds its own without any decay.
    pub fn advance(&mut self, piece: &Piece, arising: Arising) -> Result<()> {
        let (level, tau) = (&piece.level, piece.interpolation.tau());
        let [least, most] = extremes(&level.state.u);
        self.seen = [self.seen[0].min(least), self.seen[1].max(most)];
        let growth = self.varying.growth(level.state.t, &level.state.u)?;
        // E has no heat of its own, so it counts by its largest value and does not add up. A growth
        // or a flow does make a source of it.
        let (space, eta, mut gain) = (&self.space.clone(), &level.eta.local, 1.0);
        if arising.source.is_some() {
            let mut fed = growth.zip(eta, |rate, eta| tau * *rate * (*eta + arising.of_values));
            fed.add_scaled(tau, &self.crossing.zip(eta, |rate, eta| *rate * *eta));
            self.of_mesh.add(space, SPACE, &fed);
            gain = self.spread(level, tau, growth.max_norm(), arising.of_fluxes)?;
        }
        (self.of_mesh).add(
            space,
            INITIAL,
            arising.sudden.unwrap_or(&CellField::default()),
        );
        self.of_mesh.raise(space, SPACE, eta);
        self.origins.raise_to(eta);

        // An error that arises early in the step grows until its end, as far as the old ones have.
        let (gain, ceiling) = (gain.max(LEAST_GAIN), self.ceiling());
        let gains = growth.select(|rate| rate.map(|rate| (tau * rate).exp().min(gain)));
        let grown = |errors: &CellField| {
            errors.zip(&gains, |error, gain| {
                (*error * *gain).min(error.max(ceiling))
            })
        };
        let mut of_source = arising.source.cloned().unwrap_or_default();
        let unplaced = piece.terms.source.value() - of_source.max_norm();
        of_source.add_scaled(unplaced.max(0.0), &CellField::uniform(space, 1.0));
        self.of_steps.add(space, TIME, &grown(&piece.time_local));
        self.of_steps.add(space, SOURCE, &grown(&of_source));
        Ok(())
    }

    /// How much u has varied so far.
    fn span(&self) -> f64 {
        self.seen[1] - self.seen[0]
    }

    /// What growth may make of an error.
    fn ceiling(&self) -> f64 {
        SATURATION * self.span()
    }

    /// At each node, the rate of decay that a large error does not have, since it may reach another
    /// stable state of the source. It is empty while the errors are small.
    fn lost_decay(&self, level: &TimeLevel) -> Result<Vec<f64>> {
        let mut errors = vec![0.0; self.space.size()];
        for own in [
            &self.of_mesh,
            &self.of_steps,
            &self.of_defect,
            &self.of_fluxes,
        ] {
            own.add_to(&mut errors);
        }
        let (small, state) = (SMALL * self.span(), &level.state);
        if small == 0.0 || max_norm(&errors) <= small {
            return Ok(Vec::new());
        }
        let lost = self.varying.lost_decay(state.t, &state.u, &errors, small)?;
        Ok(at_nodes(&self.space, &lost))
    }

    /// At each node, the factor by which an error keeps its heat as M gets this new diagonal.
    fn heat_keeping(&mut self, masses: Vec<f64>) -> Vec<f64> {
        let before = std::mem::replace(&mut self.masses, masses);
        // A capacity that rises with t alone takes nothing off an error.
        let least = match self.varying.capacity_uses_t() {
            true => 1.0,
            false => 1.0 / GRADUAL,
        };
        let pairs = before.iter().zip(&self.masses);
        pairs
            .map(|(old, new)| (old / new).clamp(least, GRADUAL))
            .collect()
    }

    /// Takes the fields through a step of length `tau`, with the problem linearised at its end. It
    /// tells by what factor they have grown.
    fn spread(&mut self, level: &TimeLevel, tau: f64, growth: f64, flux: f64) -> Result<f64> {
        let end = &level.state;
        let linearised = self.varying.linearised(Moment::at(end.t, &end.u))?;
        let mass = linearised.mass.clone();
        let ratios = self.heat_keeping(mass.diagonal());
        let substeps = (tau * growth / GROWTH_PER_STEP)
            .ceil()
            .clamp(1.0, MOST_SUBSTEPS);
        let step = Spreading {
            matrix: &linearised.of_step(tau / substeps),
            mass: &mass,
            length: tau / substeps,
            dirichlet: self.varying.dirichlet(),
        };
        let (ceiling, lost) = (self.ceiling(), self.lost_decay(level)?);
        let lasting: Vec<f64> = lost.iter().map(|rate| 1.0 + step.length * rate).collect();
        let mut carry = |errors: &mut Carried, source: Option<&[f64]>| {
            let before = errors.size();
            errors.multiply(&ratios);
            for _ in 0..substeps as usize {
                errors.multiply(&lasting);
                errors.spread(&mut self.newton, &step, source);
                errors.limit(ceiling.max(before));
            }
            errors.size() / before.max(f64::MIN_POSITIVE)
        };
        let (of_mesh, of_steps) = (
            carry(&mut self.of_mesh, None),
            carry(&mut self.of_steps, None),
        );
        carry(&mut self.of_defect, level.defect.as_deref());
        let on_walls = (flux > 0.0).then(|| combine([(flux, &self.unit_flux[..])]));
        carry(&mut self.of_fluxes, on_walls.as_deref());
        self.origins = self.origins.select(|origin| *origin * of_mesh.min(1.0));
        Ok(of_mesh.max(of_steps))
    }

    /// The effect of q − I q.
    pub fn on_walls(&self) -> f64 {
        DEFECT_MARGIN * self.of_fluxes.size()
    }

    /// In the place of the stand-ins' `sums`.
    pub fn sums(&self, sums: Sums) -> Sums {
        let term = |part: f64| Term::estimated(part, Reason::Calibrated);
        let [initial, mut space] = self.of_mesh.parts().map(term);
        let [mut time, source] = self.of_steps.parts().map(|part| term(DEFECT_MARGIN * part));
        // Without lumping, the defect is mostly that of extrapolating a nonlinear term.
        let defect = if self.is_lumped {
            &mut space
        } else {
            &mut time
        };
        *defect += term(DEFECT_MARGIN * self.of_defect.size());
        Sums {
            initial,
            source,
            time,
            space,
            ..sums
        }
    }
}
