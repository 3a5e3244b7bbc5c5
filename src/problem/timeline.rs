//! The data that change with time, and their switches.

use super::equation::Condition;
use super::field::Field;
use super::model::{Model, Switch, SwitchKind, TimeDatum, Timeline};
use super::switches::{self, MAX_SWITCHES};
use crate::formula::Interval;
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

/// The box around each part of the boundary.
fn boundary_extents(model: &Model, mesh: &Mesh) -> Vec<Extent> {
    let mut extents = vec![Extent::default(); model.conditions.len()];
    for (index, facet) in mesh.boundary().iter().enumerate() {
        let extent = &mut extents[model.condition_of(mesh, index)];
        extent.add(mesh, facet.cell as usize, mesh.boundary_vertices(index));
    }
    extents
}

fn time_data(model: &Model, mesh: &Mesh) -> Vec<TimeDatum> {
    let datum = |field: &Field, extent: Extent, jump| {
        field.formula().filter(|formula| formula.uses_t())?;
        Some(TimeDatum {
            field: field.clone(),
            region: extent.0?,
            jump,
        })
    };
    let sources = (model.materials.iter().zip(material_extents(model, mesh)))
        .filter_map(|(material, extent)| datum(&material.source, extent, SwitchKind::SourceJump));
    let parts = model.conditions.iter().zip(boundary_extents(model, mesh));
    let on_boundary = parts.filter_map(|(part, extent)| match &part.condition {
        Condition::Flux(field) => datum(field, extent, SwitchKind::FluxJump),
        Condition::Value(field) | Condition::Transfer { ambient: field, .. } => {
            datum(field, extent, SwitchKind::Shock)
        }
    });
    sources.chain(on_boundary).collect()
}

impl Timeline {
    /// For a run to the time `end` on `mesh`, or on any refinement of it.
    pub(super) fn new(model: &Model, mesh: &Mesh, end: f64) -> Self {
        if !model.memory.data.loads_use_t {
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
