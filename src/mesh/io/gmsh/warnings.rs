//! What a file holds that the mesh leaves out, and what it seems to lack.

use std::collections::{BTreeMap, BTreeSet};

use super::content::Content;
use super::entities::{Entity, Key};
use crate::mesh::element::list;
use crate::mesh::shape::Shape;

/// Gmsh gives a compound surface the tag of one of its members plus this.
const COMPOUND_OFFSET: i32 = 100_000;

pub(super) fn about(content: &Content, shape: Shape) -> Vec<String> {
    let partition = lone_partition(content, shape);
    let warnings = [
        parts_without_cells(content, shape, partition.is_some()),
        partition,
        empty_groups(content),
    ];
    warnings.into_iter().flatten().collect()
}

fn lone_partition(content: &Content, shape: Shape) -> Option<String> {
    let evidence = match content.entities.partition_count {
        // MSH 2 has no list of partitions, but marks each element with its own.
        0 => {
            let mut owners = content
                .records(shape.dimension())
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

/// The surfaces of a plane mesh, or the volumes of a solid one, that the file leaves out.
fn parts_without_cells(content: &Content, shape: Shape, is_partition: bool) -> Option<String> {
    let (dimension, noun, cells, group) = match shape {
        Shape::Interval | Shape::Triangle => (2, "surface", "triangles", "Physical Surface"),
        Shape::Tetrahedron => (3, "volume", "cells", "Physical Volume"),
    };
    let parts = content.entities.by_key.iter();
    let parts: Parts = parts
        .filter(|(key, entity)| key.dimension == dimension && entity.parent.is_none())
        .map(|(key, entity)| (key.tag, entity))
        .collect();
    let is_meshed = |tag: i32| content.elements.meshed.contains(&Key { dimension, tag });
    let has_groups = |part: &Entity| !content.sets.tags(part.set).is_empty();

    // The triangles of a compound are saved either for the compound or for its members.
    let mut covered = BTreeSet::new();
    for (&tag, compound) in parts.range(COMPOUND_OFFSET..) {
        let first = tag - COMPOUND_OFFSET;
        if is_meshed(tag) {
            covered.extend(compound_members(&parts, compound, first));
        } else if parts.contains_key(&first) && !has_groups(compound) {
            covered.insert(tag);
        }
    }
    // A part that Gmsh saves may have its cells in the files of other partitions.
    let saves_all = !parts.values().any(|part| has_groups(part));
    let is_elsewhere = |part| is_partition && (saves_all || has_groups(part));
    let left_out = parts
        .iter()
        .filter(|&(tag, part)| !is_meshed(*tag) && !covered.contains(tag) && !is_elsewhere(part));
    let left_out = list(left_out.map(|(tag, _)| format!("{noun} {tag}")));
    (!left_out.is_empty()).then(|| format!(
        "the file has no {cells} for {left_out}, so the domain leaves that part out; if it belongs there, add it to a {group}"
    ))
}

/// The surfaces or the volumes of the model by tag.
type Parts<'a> = BTreeMap<i32, &'a Entity>;

/// The file does not list a compound's members. They are the surfaces that can be reached from
/// the first one without crossing the compound's boundary.
fn compound_members(surfaces: &Parts, compound: &Entity, first: i32) -> BTreeSet<i32> {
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

fn empty_groups(content: &Content) -> Option<String> {
    let mut records = content.elements.records.iter();
    let are_empty =
        !content.names.is_empty() && records.all(|record| content.sets.tags(record.set).is_empty());
    are_empty.then(|| {
        "the physical groups have names but no elements; Mesh.SaveAll does this in MSH 2, so switch it off or save as MSH 4.1".into()
    })
}
