//! The samples of m, a, b and c on the cells where the plain ones miss a layer or a jump.

use std::ops::Range;
use std::sync::Arc;

use super::adaptive::{Findings, Integrand, Places, Role, Survey};
use super::space::Space;
use crate::problem::{Field, Material};

/// One scalar among the coefficients of a material.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Which {
    Capacity,
    /// By the entry of the tensor.
    Diffusion(usize),
    /// By axis.
    Convection(usize),
    Reaction,
}

impl Which {
    /// Those of a material, with their formulas.
    pub fn all(material: &Material, axes: usize) -> impl Iterator<Item = (Self, &Field)> {
        let diffusion = material.diffusion.entries().iter().enumerate();
        let convection = material.convection.iter().flatten().take(axes).enumerate();
        [
            (Self::Capacity, &material.capacity),
            (Self::Reaction, &material.reaction),
        ]
        .into_iter()
        .chain(diffusion.map(|(entry, a)| (Self::Diffusion(entry), a)))
        .chain(convection.map(|(axis, b)| (Self::Convection(axis), b)))
    }
}

/// What the plain samples miss of one coefficient in one material.
#[derive(Debug)]
pub(crate) struct Correction {
    pub which: Which,
    pub material: usize,
    pub findings: Findings,
}

/// For each coefficient that is missed somewhere. If `is_lumped`, m and c are also taken at the nodes.
pub(super) fn corrections(
    space: &Arc<Space>,
    materials: &[Material],
    is_lumped: bool,
) -> Vec<Correction> {
    let mut found = Vec::new();
    for (index, slots) in space.material_slots() {
        let material = &materials[index];
        for (which, field) in Which::all(material, space.mesh.dimension()) {
            let role = match which {
                Which::Capacity | Which::Reaction => Role::of_load(is_lumped),
                Which::Diffusion(_) => Role::Barrier,
                Which::Convection(_) => Role::Integrated,
            };
            let is_tensor = role == Role::Barrier && material.diffusion.entries().len() > 1;
            found.push(Correction {
                which,
                material: index,
                findings: survey(space, field, slots.clone(), role, is_tensor),
            });
        }
    }
    found.retain(|correction| correction.findings.is_missed);
    found
}

/// The new samples keep the mean, and as much of the other moments as the values that were seen allow.
/// A tensor keeps only its mean, which is positive definite.
fn survey(
    space: &Arc<Space>,
    field: &Field,
    slots: Range<usize>,
    role: Role,
    is_tensor: bool,
) -> Findings {
    let survey = Survey::new(
        Places::Cells(space.clone()),
        vec![(Integrand::of(field), slots)],
        role,
    );
    survey.adjusted(0.0, &[], &|_, modes, seen| {
        survey.confine(modes, seen.lo, seen.hi);
        if is_tensor {
            modes[1..].fill(0.0);
        }
    })
}
