//! The mass matrix M and the stiffness matrix K.

use std::sync::Arc;

use super::boundary::Walls;
use super::{bilinear, linear};
use crate::error::Result;
use crate::fem::{Coefficients, Piecewise, Space, Which};
use crate::linear::{Functional, Matrix, Pattern, Stiffness, sum};
use crate::problem::{Mass, Model};

/// M and K, for one way to integrate.
#[derive(Clone)]
pub(crate) struct Operators {
    pub mass: Arc<Matrix>,
    pub stiffness: Arc<Stiffness>,
    /// (b·∇u + c u, 1), the heat that the convection and the reaction take away.
    pub uptake: Arc<Functional>,
}

impl Operators {
    /// Σ weight · load − K u
    pub fn residual(&self, loads: &[(f64, &[f64])], u: &[f64]) -> Vec<f64> {
        self.stiffness.residual(loads, u)
    }

    /// M v
    pub fn mass_times(&self, v: &[f64]) -> Vec<f64> {
        self.mass.times(v)
    }

    /// K + `shift` · M
    pub fn shifted(&self, shift: f64) -> Arc<Matrix> {
        Arc::new(self.stiffness.matrix.plus(shift, &self.mass))
    }
}

/// The operators of a run.
pub(crate) struct Matrices {
    /// With the accurate rule.
    pub accurate: Operators,
    /// With the capacity and the reaction taken at the nodes, if the scheme does that.
    pub lumped: Option<Operators>,
}

impl Matrices {
    pub(super) fn assemble(
        space: &Space,
        pattern: &Arc<Pattern>,
        model: &Model,
        coefficients: &Coefficients,
        walls: &Walls,
        mass: Mass,
    ) -> Result<Self> {
        let [m, mut gradients, c] =
            space.assemble_matrices(pattern, &space.element.rule, |cell, [m, gradients, c]| {
                let data = coefficients.on(cell);
                bilinear::mass(cell, &data.capacity, m);
                bilinear::diffusion(cell, &data.diffusion, gradients);
                bilinear::convection(cell, &data.convection, gradients);
                bilinear::reaction(cell, &data.reaction, c);
                Ok(())
            })?;
        // A contact joins the terms with gradients, whose rows add up to zero.
        for (contact, alpha) in walls
            .with_alpha()
            .filter(|(wall, _)| wall.is_contact() && wall.is_first(space))
        {
            bilinear::transfer(space, contact, alpha, &mut gradients);
        }
        let operators = |mass: Matrix, mut values: Matrix| {
            let uptake = uptake(&values, model.has_convection().then_some(&gradients));
            for (wall, alpha) in walls.with_alpha().filter(|(wall, _)| !wall.is_contact()) {
                bilinear::transfer(space, wall, alpha, &mut values);
            }
            let stiffness = Stiffness {
                matrix: gradients.plus(1.0, &values),
                row_sums: values.row_sums(),
                is_symmetric: !model.has_convection(),
            };
            Operators {
                mass: Arc::new(mass),
                stiffness: Arc::new(stiffness),
                uptake: Arc::new(uptake),
            }
        };
        let accurate = operators(m, c);
        let at_nodes = |which, datum| {
            let weight = Piecewise::new(&model.materials, datum);
            linear::lumped_coefficient(space, &weight, coefficients, which)
                .map(|values| diagonal(pattern, &values))
        };
        let lumped = match mass {
            Mass::Consistent => None,
            Mass::Lumped => Some(operators(
                at_nodes(Which::Capacity, |material| &material.capacity)?,
                at_nodes(Which::Reaction, |material| &material.reaction)?,
            )),
        };
        Ok(Self { accurate, lumped })
    }

    /// Those of the scheme: the paper's (·,·)_h and a_h.
    pub fn of_scheme(&self) -> &Operators {
        self.lumped.as_ref().unwrap_or(&self.accurate)
    }
}

/// From the matrix of the `reaction`, and one of the `convection` and the diffusion.
fn uptake(reaction: &Matrix, convection: Option<&Matrix>) -> Functional {
    let mut weights = reaction.row_sums();
    let total = sum(&weights);
    if let Some(matrix) = convection {
        let carried = matrix.sum_of_rows(0..weights.len());
        (weights.iter_mut().zip(carried)).for_each(|(weight, carried)| *weight += carried);
    }
    Functional::new(weights, total)
}

fn diagonal(pattern: &Arc<Pattern>, values: &[f64]) -> Matrix {
    let mut matrix = Matrix::zeros(pattern);
    for (node, &value) in values.iter().enumerate() {
        matrix.values[pattern.position(node, node)] = value;
    }
    matrix
}
