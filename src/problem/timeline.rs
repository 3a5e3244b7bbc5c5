//! The data that change with time, and their switches.

use super::equation::Condition;
use super::field::Field;
use super::model::{Model, Switch, SwitchKind, TimeDatum, Timeline};
use super::switches::{self, MAX_SWITCHES};
use crate::formula::{Formula, Interval};
use crate::mesh::{AXES, Mesh};

/// A box that grows to hold cells and facets.
#[derive(Clone, Default)]
struct Extent(Option<[Interval; AXES]>);

impl Extent {
    /// Adds the simplex with these `vertices`, which is `cell` or one of its facets.
    fn add(&mut self, mesh: &Mesh, cell: usize, vertices: impl Iterator<Item = usize>) {
        let (mut corners, mut count) = ([[0.0; AXES]; AXES + 1], 0);
        for vertex in vertices {
            (corners[count], count) = (mesh.twin()[vertex], count + 1);
        }
        let displacement = mesh.patch(cell).map(|patch| patch.on(&corners[..count]));
        let side = |axis: usize| {
            let along = corners[1..count]
                .iter()
                .map(|corner| Interval::point(corner[axis]));
            let straight = along.fold(Interval::point(corners[0][axis]), Interval::hull);
            let shift = displacement.as_ref().map(|by| by[axis].range());
            let own = shift.map_or(straight, |(lo, hi)| straight + Interval::new(lo, hi));
            self.0.map_or(own, |sides| sides[axis].hull(own))
        };
        self.0 = Some(std::array::from_fn(side));
    }
}

/// The box around each material.
fn material_extents(model: &Model, mesh: &Mesh) -> Vec<Extent> {
    let mut extents = vec![Extent::default(); model.materials.len()];
    for cell in 0..mesh.cell_count() {
        let vertices = mesh.cell(cell).iter().map(|&vertex| vertex as usize);
        extents[model.material_of_label[mesh.cell_label(cell)]].add(mesh, cell, vertices);
    }
    extents
}

impl Model {
    /// The same as sides, on the user's mesh.
    pub fn material_boxes(&self) -> Vec<[Interval; AXES]> {
        let extents = material_extents(self, &self.mesh).into_iter();
        extents.filter_map(|extent| extent.0).collect()
    }
}

/// The box around each part of the boundary.
fn boundary_extents(model: &Model, mesh: &Mesh) -> Vec<Extent> {
    let mut extents = vec![Extent::default(); model.conditions.len()];
    for (index, facet) in mesh.boundary().iter().enumerate() {
        let extent = &mut extents[model.condition_of(mesh, index)];
        extent.add(mesh, facet.cell as usize, mesh.boundary_vertices(index));
    }
    extents
}

impl Extent {
    /// `field` on this box, if it is a formula in t.
    fn datum(&self, field: &Field, jump: SwitchKind) -> Option<TimeDatum> {
        field.formula().filter(|formula| formula.uses_t())?;
        Some(TimeDatum {
            field: field.clone(),
            region: self.0?,
            jump,
        })
    }

    /// The parts of a `law` in t alone. As a whole it has no enclosure, and its stand-in may hide them.
    fn parts_of(&self, law: &Field) -> Vec<TimeDatum> {
        let parts = law.formula().map(Formula::time_parts).unwrap_or_default();
        let datum = |part| self.datum(&law.derived(|_| part), SwitchKind::FluxJump);
        parts.into_iter().filter_map(datum).collect()
    }
}

fn time_data(model: &Model, mesh: &Mesh) -> Vec<TimeDatum> {
    let (cells, facets) = (material_extents(model, mesh), boundary_extents(model, mesh));
    let sources = (model.materials.iter().zip(&cells))
        .filter_map(|(material, extent)| extent.datum(&material.source, SwitchKind::SourceJump));
    let on_boundary = (model.conditions.iter().zip(&facets)).filter_map(|(part, extent)| {
        let jump = match part.condition {
            Condition::Flux(_) => SwitchKind::FluxJump,
            _ => SwitchKind::Shock,
        };
        extent.datum(part.condition.load()?, jump)
    });
    let at_points = model.point_sources.iter().filter_map(|source| {
        Extent(Some(source.at.map(Interval::point))).datum(&source.power, SwitchKind::FluxJump)
    });
    let mut data: Vec<_> = sources.chain(on_boundary).chain(at_points).collect();
    if let Some(laws) = &model.laws {
        for (material, extent) in laws.materials.iter().zip(&cells) {
            data.extend(material.laws().flat_map(|law| extent.parts_of(law)));
        }
        for (condition, extent) in laws.conditions.iter().zip(&facets) {
            data.extend((condition.laws().into_iter()).flat_map(|law| extent.parts_of(law)));
        }
    }
    data
}

impl Timeline {
    /// For a run to the time `end` on `mesh`, or on any refinement of it.
    pub(super) fn new(model: &Model, mesh: &Mesh, end: f64) -> Self {
        if !model.memory.data.loads_use_t && model.laws.is_none() {
            return Self::empty(end);
        }
        let mut timeline = Self {
            data: time_data(model, mesh),
            ..Self::empty(end)
        };
        for datum in &timeline.data {
            let found = switches::of(datum, end, timeline.known_until);
            timeline.known_until = found.until;
            timeline.switches.extend(found.switches);
        }
        timeline.switches = Switch::merged(timeline.switches, end);
        if let Some(first_left_out) = timeline.switches.get(MAX_SWITCHES) {
            timeline.known_until = timeline.known_until.min(first_left_out.before);
        }
        (timeline.switches).retain(|switch| switch.before < timeline.known_until);
        timeline
    }
}
