//! The body as the isoperimetric inequality sees it: whole, and material by material.

use super::operator::{CoefficientRanges, OperatorBounds};
use super::wall_field::{Inequality, Parts};
use crate::error::Result;
use crate::estimate::rigour::{Reason, Rigour};
use crate::problem::{Condition, Model};

/// Materials get constants of their own from this ratio of their a or their m on.
const HIGH_CONTRAST: f64 = 10.0;

/// The body or one of its materials. A material's interfaces count as walls.
#[derive(Clone, Copy, Debug)]
pub(in crate::estimate) struct Part {
    pub inequality: Inequality,
    pub ranges: CoefficientRanges,
}

#[derive(Clone, Debug)]
pub(in crate::estimate) struct Body {
    pub whole: Part,
    /// Empty unless the contrast is high.
    pub materials: Vec<Part>,
    pub rigour: Rigour,
}

pub(in crate::estimate) fn has_contrast(operator: &OperatorBounds) -> bool {
    let whole = &operator.whole;
    operator.materials.iter().any(|own| {
        own.least_diffusion > HIGH_CONTRAST * whole.least_diffusion
            || own.least_capacity > HIGH_CONTRAST * whole.least_capacity
    })
}

impl Body {
    /// With a field H on the user's mesh, which holds for every refinement.
    pub fn proven(model: &Model, operator: &OperatorBounds) -> Result<Self> {
        Self::new(model, operator, operator.rigour.clone(), |parts| {
            parts.prove()
        })
    }

    /// With typical values, which cost no solve.
    pub fn guessed(model: &Model, operator: &OperatorBounds) -> Result<Self> {
        let rigour = Rigour::Estimated(Reason::Calibrated);
        Self::new(model, operator, rigour, |parts| Ok(parts.guess()))
    }

    /// A body without walls, taken whole.
    pub fn dirichlet(operator: &OperatorBounds) -> Self {
        let inequality = Inequality {
            beta: 1.0,
            kappa: 0.0,
            measure: operator.measure,
            walls: 0.0,
        };
        Self {
            whole: Part {
                inequality,
                ranges: operator.whole,
            },
            materials: Vec::new(),
            rigour: operator.rigour.clone(),
        }
    }

    fn new(
        model: &Model,
        operator: &OperatorBounds,
        rigour: Rigour,
        find: impl Fn(&Parts) -> Result<Vec<Inequality>>,
    ) -> Result<Self> {
        let is_wall = |facet: usize| {
            let part = &model.conditions[model.condition_of(&model.mesh, facet)];
            !matches!(part.condition, Condition::Value(_))
        };
        let symmetry = model.symmetry.filter(|_| operator.is_revolved);
        let mut body = Self {
            rigour,
            ..Self::dirichlet(operator)
        };
        if model.has_walls() {
            body.whole.inequality = find(&Parts::new(&model.mesh, |_| 0, is_wall, symmetry))?[0];
        }
        if has_contrast(operator) {
            let parts = Parts::new(
                &model.mesh,
                |label| model.material_of_label[label],
                is_wall,
                symmetry,
            );
            let materials = find(&parts)?.into_iter().zip(&operator.materials);
            body.materials = materials
                .map(|(inequality, &ranges)| Part { inequality, ranges })
                .collect();
        }
        Ok(body)
    }

    pub fn has_walls(&self) -> bool {
        self.whole.inequality.walls > 0.0
    }
}
