//! Splits data that depend on u, and coefficients that depend on t, into linear stand-ins and laws.

use std::sync::Arc;

use super::equation::Condition;
use super::field::Field;
use super::model::{Diffusion, Laws, Material, Model};
use super::statement::Problem;
use crate::error::{Error, Result};
use crate::mesh::Point;

impl Material {
    /// Those of its data that change the operator during a run.
    pub fn laws(&self) -> impl Iterator<Item = &Field> {
        let coefficients = [&self.capacity, &self.reaction].into_iter();
        (coefficients.chain(self.diffusion.entries()))
            .filter(|field| field.varies())
            .chain(Some(&self.source).filter(|source| source.uses_u()))
    }

    fn stand_in(&self, u: f64) -> Self {
        Self {
            capacity: frozen(&self.capacity, u),
            diffusion: match &self.diffusion {
                Diffusion::Scalar(a) => Diffusion::Scalar(frozen(a, u)),
                Diffusion::Tensor(a) => Diffusion::Tensor(a.iter().map(|a| frozen(a, u)).collect()),
            },
            // Its value at one moment would promise a decay that may not last.
            reaction: match self.reaction.varies() {
                true => Field::from(0.0).placed(self.reaction.place()),
                false => self.reaction.clone(),
            },
            source: at_u(&self.source, u),
            ..self.clone()
        }
    }
}

impl Condition {
    /// Those of its data that change the operator during a run.
    pub(crate) fn laws(&self) -> Vec<&Field> {
        match self {
            Self::Flux(flux) if flux.uses_u() => vec![flux],
            Self::Transfer { coefficient, .. } if coefficient.varies() => vec![coefficient],
            Self::Radiation {
                transfer,
                radiation,
                ..
            } => vec![radiation, transfer],
            _ => Vec::new(),
        }
    }

    fn stand_in(&self, u: f64) -> Self {
        match self {
            Self::Flux(flux) => Self::Flux(at_u(flux, u)),
            Self::Transfer {
                coefficient: transfer,
                ambient,
            }
            | Self::Radiation {
                transfer, ambient, ..
            } => Self::Transfer {
                coefficient: frozen(transfer, u),
                ambient: ambient.clone(),
            },
            Self::Value(_) | Self::Periodic | Self::Contact(_) => self.clone(),
        }
    }
}

fn at_u(field: &Field, u: f64) -> Field {
    match field.uses_u() {
        true => (field.derived(|formula| formula.with_u(u)))
            .placed(&format!("{}, for u = {u}", field.place())),
        false => field.clone(),
    }
}

fn frozen(field: &Field, u: f64) -> Field {
    match field.uses_t() {
        true => at_u(field, u).derived(|formula| formula.with_t(0.0)),
        false => at_u(field, u),
    }
}

/// The centroid of one cell of each material.
fn inside_materials(model: &Model) -> Vec<Point> {
    let (mesh, mut points) = (&model.mesh, vec![None; model.materials.len()]);
    let share = 1.0 / mesh.shape().vertices() as f64;
    let centroid = std::array::from_fn(|axis| if axis < mesh.dimension() { share } else { 0.0 });
    for cell in 0..mesh.cell_count() {
        points[model.material_of_label[mesh.cell_label(cell)]]
            .get_or_insert_with(|| mesh.place(cell, centroid));
    }
    points.into_iter().flatten().collect()
}

/// A vertex of each part of the boundary.
fn on_parts(model: &Model) -> Vec<Option<Point>> {
    let (mesh, mut points) = (&model.mesh, vec![None; model.conditions.len()]);
    for index in 0..mesh.boundary().len() {
        let vertex = mesh.boundary_vertices(index).next();
        points[model.condition_of(mesh, index)] = vertex.map(|vertex| mesh.position(vertex));
    }
    points
}

/// The mean of the values and the ambient values at t = 0, or else 0.
fn typical_of_boundary(model: &Model) -> f64 {
    let parts = model.conditions.iter().zip(on_parts(model));
    let values: Vec<f64> = parts
        .filter(|(part, _)| !matches!(part.condition, Condition::Flux(_)))
        .filter_map(|(part, at)| part.condition.load()?.at(at?, 0.0).ok())
        .collect();
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

impl Problem {
    /// Moves the laws of `model` aside, if it has any, and leaves their stand-ins.
    pub(super) fn separate_laws(&self, model: &mut Model) -> Result<()> {
        let conditions: Vec<_> =
            (model.conditions.iter().map(|part| part.condition.clone())).collect();
        let in_cells = model.materials.iter().flat_map(Material::laws);
        if in_cells
            .chain(conditions.iter().flat_map(Condition::laws))
            .count()
            == 0
        {
            return Ok(());
        }
        let (is_guess, of_boundary) = (
            self.time.is_none() || model.steady_start,
            typical_of_boundary(model),
        );
        let typical = |(material, at): (&Material, Point)| match &material.initial {
            initial if is_guess && initial.is_zero() => Ok(of_boundary),
            initial => initial.at(at, 0.0),
        };
        let typical = (model
            .materials
            .iter()
            .zip(inside_materials(model))
            .map(typical))
        .collect::<Result<Vec<_>>>()?;
        let laws = Laws {
            materials: model.materials.clone(),
            conditions,
            typical_on_walls: typical[0],
            typical,
            absolute_zero: self.equation.absolute_zero.unwrap_or(0.0),
        };
        self.check_temperatures(model, &laws)?;
        for (material, &u) in model.materials.iter_mut().zip(&laws.typical) {
            *material = material.stand_in(u);
        }
        for part in &mut model.conditions {
            part.condition = part.condition.stand_in(laws.typical_on_walls);
        }
        model.laws = Some(Arc::new(laws));
        Ok(())
    }

    /// Radiation in degrees Celsius, with the default `absolute_zero`, shows if one is negative.
    fn check_temperatures(&self, model: &Model, laws: &Laws) -> Result<()> {
        if !laws.absolute_zero.is_finite() {
            let remedy = "give the value of u at 0 K, such as -273.15";
            return self.refuse(
                "equation.absolute_zero",
                "this is not a finite number",
                remedy,
            );
        }
        for (condition, at) in laws.conditions.iter().zip(on_parts(model)) {
            if let (Condition::Radiation { ambient, .. }, Some(at)) = (condition, at) {
                laws.check_ambient(ambient, ambient.at(at, 0.0)?)?;
            }
        }
        Ok(())
    }
}

impl Laws {
    /// Refuses a `value` of the surroundings that is colder than 0 K.
    pub fn check_ambient(&self, ambient: &Field, value: f64) -> Result<()> {
        if value >= self.absolute_zero {
            return Ok(());
        }
        Err(Error::input(
            ambient.place(),
            format!(
                "the surroundings radiate at {value}, which is below the absolute zero of {}",
                self.absolute_zero
            ),
            "for degrees Celsius, give absolute_zero = -273.15 in [equation]",
        ))
    }

    /// All of them.
    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        (self.materials.iter().flat_map(Material::laws))
            .chain(self.conditions.iter().flat_map(Condition::laws))
    }

    /// Whether only m and a vary, so that the range of the data still bounds u.
    pub fn keep_range(&self) -> bool {
        let is_neutral =
            |material: &Material| !material.reaction.varies() && !material.source.uses_u();
        self.materials.iter().all(is_neutral)
            && (self.conditions.iter()).all(|condition| condition.laws().is_empty())
    }

    /// Whether the Jacobian is symmetric and definite wherever the stand-ins' matrices are.
    pub fn are_definite(&self) -> bool {
        let in_cells = |material: &Material| {
            let diffusion = material.diffusion.entries();
            !(material.reaction.varies()
                || diffusion
                    .iter()
                    .chain([&material.source])
                    .any(Field::uses_u))
        };
        let on_walls = self.conditions.iter().flat_map(Condition::laws);
        self.materials.iter().all(in_cells) && !on_walls.into_iter().any(Field::uses_u)
    }
}
