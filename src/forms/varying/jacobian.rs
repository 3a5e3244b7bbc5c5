//! The problem, linearised at one u.

use super::law::Site;
use super::operator::{Moment, Varying};
use crate::error::Result;
use crate::fem::{Gradient, TensorCoefficient, Value};
use crate::forms::bilinear;
use crate::forms::operators::Operators;
use crate::linear::Matrix;

/// The matrices of the problem for small changes of one u.
pub(crate) struct Linearisation {
    pub mass: Matrix,
    pub stiffness: Matrix,
}

impl Varying {
    /// M(u), and K′(u) with the term (w ∂a/∂u ∇u, ∇χ).
    pub fn linearised(&self, moment: Moment) -> Result<Linearisation> {
        let Operators {
            mass, stiffness, ..
        } = &self.operators;
        let [mut own_mass, mut own] = match self.acts_in_cells() {
            true => self.linearised_in_cells(moment)?,
            false => [(); 2].map(|()| Matrix::zeros(&mass.pattern)),
        };
        own_mass.add_scaled(1.0, mass);
        own.add_scaled(1.0, &stiffness.matrix);
        let (space, walls) = (&*self.space, &self.boundary.walls);
        let transfer = walls.stretched(
            self.walls
                .excess(space, walls, moment.t, moment.u)?
                .transfer,
        );
        (walls.with(&transfer))
            .for_each(|(wall, alpha)| bilinear::transfer(space, wall, alpha, &mut own));
        Ok(Linearisation {
            mass: own_mass,
            stiffness: own,
        })
    }

    fn linearised_in_cells(&self, moment: Moment) -> Result<[Matrix; 2]> {
        let Moment { t, u: v, lagged } = moment;
        let (rule, pattern) = (self.rule(), &self.operators.mass.pattern);
        self.space
            .assemble_matrices(pattern, &rule.rule, |cell, [mass, stiffness]| {
                let laws = &self.cells[cell.material()];
                let (points, u) = (rule.points(), &*rule.values(cell, v));
                if let Some(capacity) = &laws.capacity {
                    rule.integrate(cell, capacity.excess(cell, Site { points, t, u })?, mass);
                }
                if let Some(sink) = &laws.sink {
                    rule.integrate(cell, sink.slope(cell, Site { points, t, u })?, stiffness);
                }
                if let Some(diffusion) = &laws.diffusion {
                    let (points, (u, gradient)) =
                        (&rule.rule.points, moment.for_diffusion(cell, rule));
                    let on_twin = |a: TensorCoefficient| self.coefficients.pulled_back(cell, a);
                    let (site, stand_in) = (
                        Site { points, t, u },
                        &self.coefficients.given(cell).diffusion,
                    );
                    bilinear::diffusion(
                        cell,
                        &on_twin(diffusion.excess(cell, site, stand_in)?),
                        stiffness,
                    );
                    if diffusion.has_slope() && lagged.is_none() {
                        let drift = on_twin(diffusion.slope(cell, site)?).times(gradient);
                        cell.integrate(Gradient, &drift, Value, stiffness);
                    }
                }
                Ok(())
            })
    }
}

impl Linearisation {
    /// The Jacobian M/h + K′ of an implicit step of this `length`.
    pub fn of_step(mut self, length: f64) -> Matrix {
        self.stiffness.add_scaled(1.0 / length, &self.mass);
        self.stiffness
    }
}
