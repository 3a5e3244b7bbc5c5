//! `parabound mesh`: what a mesh holds.

use serde_json::{Value, json};

use super::Status;
use super::terminal::{columns, print, warn};
use crate::error::Result;
use crate::mesh::{Affine, Group, Mesh, Shape};
use crate::output::mesh_json;
use crate::problem::AXIS_NAMES;
use crate::text::numbers::{counted, significant};
use crate::text::{is_unprintable, printable};

pub(super) fn describe(mesh: &Mesh, json: bool) -> Result<Status> {
    mesh.warnings().iter().for_each(|message| warn(message));
    print(&if json {
        let text = format!("{:#}", as_json(mesh));
        text.lines().map(escaped).collect::<Vec<_>>().join("\n")
    } else {
        as_text(mesh)
    })?;
    Ok(Status::Done)
}

/// A TOML string. A quote is written by its number, since `\"` would end a quoted path.
pub(super) fn quoted(text: &str) -> String {
    format!(
        "\"{}\"",
        escaped(&text.replace('\\', "\\\\").replace('"', "\\u0022"))
    )
}

/// Writes the characters that would act on a terminal as `\uXXXX`, so that they still read back.
fn escaped(text: &str) -> String {
    let show = |c: char| {
        if is_unprintable(c) {
            format!("\\u{:04x}", u32::from(c))
        } else {
            c.into()
        }
    };
    text.chars().map(show).collect()
}

/// What the cells' angles are called, if they have any.
fn angles(mesh: &Mesh) -> Option<&'static str> {
    match mesh.shape() {
        Shape::Interval => None,
        Shape::Triangle => Some("angles"),
        Shape::Tetrahedron => Some("dihedral angles"),
    }
}

/// The number of boundary facets that are in no group.
pub(super) fn ungrouped_facets(mesh: &Mesh) -> usize {
    let mut is_grouped = vec![false; mesh.facet_label_count()];
    mesh.boundary_groups()
        .iter()
        .flat_map(|group| &group.labels)
        .for_each(|&label| is_grouped[label as usize] = true);
    mesh.boundary()
        .iter()
        .filter(|facet| !is_grouped[facet.label as usize])
        .count()
}

/// The least and the greatest coordinate along each axis.
fn extent(mesh: &Mesh) -> Vec<[f64; 2]> {
    (0..mesh.dimension())
        .map(|axis| crate::problem::extent(mesh, axis))
        .collect()
}

fn pieces(mesh: &Mesh) -> u32 {
    mesh.components()
        .into_iter()
        .max()
        .map_or(0, |last| last + 1)
}

fn curved_cells(mesh: &Mesh) -> usize {
    (0..mesh.cell_count())
        .filter_map(|cell| mesh.patch(cell))
        .count()
}

fn map_as_json(mesh: &Mesh, map: &Affine) -> Value {
    let axes = || 0..mesh.dimension();
    let row = |i| Vec::from_iter(axes().map(|j| map.linear[(i, j)]));
    json!({
        "description": map.describe(mesh.shape()),
        "matrix": Vec::from_iter(axes().map(row)),
        "shift": Vec::from_iter(axes().map(|i| map.shift[i])),
    })
}

fn maps_as_text(mesh: &Mesh) -> String {
    if !mesh.has_periodic_section() {
        return String::new();
    }
    let line = |map: &Affine| format!("  {}\n", map.describe(mesh.shape()));
    match mesh.periodic_maps() {
        [] => "Periodic maps\n  none that can be used\n".into(),
        maps => format!(
            "Periodic maps\n{}",
            String::from_iter(maps.iter().map(line))
        ),
    }
}

fn as_json(mesh: &Mesh) -> Value {
    let region =
        |group: &Group| json!({ "tag": group.tag, "name": group.name, "cells": group.count });
    let curve = |group: &Group| json!({ "tag": group.tag, "name": group.name, "facets": group.count, "interior_facets": group.interior });
    let quality = mesh.quality();
    let mut object = mesh_json(mesh);
    object["extent"] = json!(extent(mesh));
    object["pieces"] = json!(pieces(mesh));
    object["curved_cells"] = json!(curved_cells(mesh));
    object["quality"] = json!({ "h_min": quality.h_min, "h_max": quality.h_max });
    if angles(mesh).is_some() {
        object["quality"]["min_angle"] = json!(quality.min_angle);
        object["quality"]["max_angle"] = json!(quality.max_angle);
    }
    object["groups"] = json!({
        "regions": Value::from_iter(mesh.regions().iter().map(region)),
        "boundaries": Value::from_iter(mesh.boundary_groups().iter().map(curve)),
    });
    object["ungrouped_boundary_facets"] = json!(ungrouped_facets(mesh));
    if mesh.has_periodic_section() {
        let maps = mesh.periodic_maps().iter();
        object["periodic_maps"] = maps.map(|map| map_as_json(mesh, map)).collect();
    }
    object["warnings"] = json!(mesh.warnings());
    object
}

fn as_text(mesh: &Mesh) -> String {
    let (cell, facet) = (mesh.shape().cell_noun(), mesh.shape().facet_noun());
    let range = |[low, high]: [f64; 2], digits| {
        format!(
            "{} to {}",
            significant(low, digits),
            significant(high, digits)
        )
    };
    let quality = mesh.quality();
    let mut facts = vec![
        (
            mesh.shape().cells_noun().into(),
            mesh.cell_count().to_string(),
        ),
        ("vertices".into(), mesh.vertex_count().to_string()),
        (
            format!("boundary {facet}s"),
            mesh.boundary().len().to_string(),
        ),
        ("pieces".into(), pieces(mesh).to_string()),
        (
            mesh.shape().measure_noun().into(),
            significant(mesh.measure(), 9),
        ),
    ];
    facts.extend(
        AXIS_NAMES
            .into_iter()
            .zip(extent(mesh))
            .map(|(axis, ends)| (axis.into(), range(ends, 9))),
    );
    if mesh.is_curved() {
        let curved = curved_cells(mesh);
        facts.push((
            "order".into(),
            format!("{}, with {}", mesh.order(), counted(curved, "curved cell")),
        ));
    }
    facts.push(("cell size".into(), range([quality.h_min, quality.h_max], 3)));
    facts.extend(angles(mesh).map(|name| {
        (
            name.into(),
            range([quality.min_angle, quality.max_angle], 4) + " degrees",
        )
    }));
    let facts: Vec<_> = facts
        .into_iter()
        .map(|(name, value)| vec![name, value])
        .collect();

    let row = |group: &Group, member: &str| {
        let members = match (group.count, group.interior) {
            (count, 0) => counted(count, member),
            (0, inner) => format!("{} inside the mesh", counted(inner, member)),
            (count, inner) => format!("{}, and {inner} inside the mesh", counted(count, member)),
        };
        vec![
            group.tag.to_string(),
            printable(group.name.as_deref().unwrap_or_default()).into_owned(),
            members,
        ]
    };
    let regions: Vec<_> = mesh
        .regions()
        .iter()
        .map(|group| row(group, cell))
        .collect();
    let mut curves: Vec<_> = mesh
        .boundary_groups()
        .iter()
        .map(|group| row(group, facet))
        .collect();
    let ungrouped = ungrouped_facets(mesh);
    curves.extend((ungrouped > 0).then(|| {
        vec![
            String::new(),
            "(in no group)".into(),
            counted(ungrouped, facet),
        ]
    }));
    let regions = if regions.is_empty() {
        "  none\n".to_string()
    } else {
        columns(&regions)
    };
    format!(
        "{}\n{}Regions\n{regions}Boundary groups\n{}{}",
        printable(mesh.name()),
        columns(&facts),
        columns(&curves),
        maps_as_text(mesh)
    )
}
