//! What a file holds that the mesh leaves out, and what it seems to lack.

use std::collections::{BTreeMap, BTreeSet};

use super::content::Content;
use super::element_types::Family;
use super::entities::{Entity, Key};
use crate::mesh::element::list;
use crate::mesh::io::import::{Deflection, straightening};
use crate::mesh::shape::Shape;

/// Gmsh gives a compound surface the tag of one of its members plus this.
const COMPOUND_OFFSET: i32 = 100_000;

pub(super) fn about(content: &Content, shape: Shape) -> Vec<String> {
    let deflections = content.elements.records.iter().map(|record| Deflection {
        element: record.element.tag,
        size: record.deflection,
    });
    let partition = lone_partition(content, shape);
    let warnings = [
        straightening(deflections),
        surfaces_without_triangles(content, partition.is_some()),
        partition,
        periodicity(content),
        empty_groups(content),
    ];
    warnings.into_iter().flatten().collect()
}

fn lone_partition(content: &Content, shape: Shape) -> Option<String> {
    let evidence = match content.entities.partition_count {
        // MSH 2 has no list of partitions, but marks each element with its own.
        0 => {
            let mut owners = content
                .records(Family::of_cells(shape))
                .map(|record| record.partition);
            let first = owners.next().filter(|&first| first != 0)?;
            let is_alone = owners.all(|owner| owner == first);
            is_alone.then(|| format!("all cells are marked as number {first}"))?
        }
        count => {
            let meshed = content.elements.meshed.iter();
            let present: BTreeSet<i32> = meshed
                .filter(|key| key.dimension == shape.dimension() as i32)
                .filter_map(|key| content.entities.by_key.get(key))
                .flat_map(|entity| entity.partitions.iter().copied())
                .collect();
            let only = present
                .first()
                .filter(|_| present.len() == 1 && count > 1)?;
            format!("number {only} of {count}")
        }
    };
    Some(format!(
        "the file holds only one partition of the mesh ({evidence}), so the domain leaves the others out \
         and the cut becomes boundary; save it with Mesh.PartitionSplitMeshFiles = 0, or without -part_split"
    ))
}

fn surfaces_without_triangles(content: &Content, is_partition: bool) -> Option<String> {
    let surfaces = content.entities.by_key.iter();
    let surfaces: Surfaces = surfaces
        .filter(|(key, entity)| key.dimension == 2 && entity.parent.is_none())
        .map(|(key, entity)| (key.tag, entity))
        .collect();
    let is_meshed = |tag: i32| content.elements.meshed.contains(&Key { dimension: 2, tag });
    let has_groups = |surface: &Entity| !content.sets.tags(surface.set).is_empty();

    // The triangles of a compound are saved either for the compound or for its members.
    let mut covered = BTreeSet::new();
    for (&tag, compound) in surfaces.range(COMPOUND_OFFSET..) {
        let first = tag - COMPOUND_OFFSET;
        if is_meshed(tag) {
            covered.extend(compound_members(&surfaces, compound, first));
        } else if surfaces.contains_key(&first) && !has_groups(compound) {
            covered.insert(tag);
        }
    }
    // A surface that Gmsh saves may have its triangles in the files of other partitions.
    let saves_all = !surfaces.values().any(|surface| has_groups(surface));
    let is_elsewhere = |surface| is_partition && (saves_all || has_groups(surface));
    let left_out = surfaces.iter().filter(|&(tag, surface)| {
        !is_meshed(*tag) && !covered.contains(tag) && !is_elsewhere(surface)
    });
    let left_out = list(left_out.map(|(tag, _)| format!("surface {tag}")));
    (!left_out.is_empty()).then(|| format!(
        "the file has no triangles for {left_out}, so the domain leaves that part out; if it belongs there, add it to a Physical Surface"
    ))
}

/// The surfaces of the model by tag.
type Surfaces<'a> = BTreeMap<i32, &'a Entity>;

/// The file does not list a compound's members. They are the surfaces that can be reached from
/// the first one without crossing the compound's boundary.
fn compound_members(surfaces: &Surfaces, compound: &Entity, first: i32) -> BTreeSet<i32> {
    let mut members = BTreeSet::new();
    let mut pending: Vec<_> = surfaces.get_key_value(&first).into_iter().collect();
    while let Some((&tag, surface)) = pending.pop() {
        // The boundary lists a compound curve in place of its members, so the box is checked too.
        if !compound.bounds.holds_centre_of(&surface.bounds) || !members.insert(tag) {
            continue;
        }
        let inner: Vec<_> = surface
            .boundary
            .iter()
            .filter(|curve| !compound.boundary.contains(curve))
            .collect();
        pending.extend(surfaces.iter().filter(|(tag, other)| {
            !members.contains(tag) && other.boundary.iter().any(|curve| inner.contains(&curve))
        }));
    }
    members
}

fn periodicity(content: &Content) -> Option<String> {
    content.is_periodic.then(|| {
        "the $Periodic section is ignored: u is not made periodic, and the paired parts of the boundary \
         take ordinary conditions; if the solution is symmetric there, give them flux = 0"
            .into()
    })
}

fn empty_groups(content: &Content) -> Option<String> {
    let mut records = content.elements.records.iter();
    let are_empty = !content.names.is_empty()
        && records.all(|record| content.sets.tags(record.element.set).is_empty());
    are_empty.then(|| {
        "the physical groups have names but no elements; Mesh.SaveAll does this in MSH 2, so switch it off or save as MSH 4.1".into()
    })
}
