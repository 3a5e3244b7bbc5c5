//! The content of `summary.json`.

use serde_json::{Map, Value, json};

use crate::error::Result;
use crate::estimate::Bound;
use crate::mesh::Mesh;
use crate::problem::{Assignment, Condition, Problem, Symmetry};
use crate::run::{Check, Pass, ProbeValue, Statistics, Summary, Totals};

pub(crate) fn mesh_json(mesh: &Mesh) -> Value {
    json!({
        "dimension": mesh.dimension(),
        "vertices": mesh.vertex_count(),
        "cells": mesh.cell_count(),
        "boundary_facets": mesh.boundary().len(),
        "measure": mesh.measure(),
        "order": mesh.order(),
    })
}

/// The result of `problem` on `mesh`, which is the refined or adapted one.
pub(crate) fn summary_json(problem: &Problem, mesh: &Mesh, summary: &Summary) -> Result<Value> {
    let probe = |probe: &ProbeValue| json!({ "at": probe.at, "value": probe.value });
    let bound = summary.bound.map(|bound| {
        let mut object = bound_json(&bound);
        object["why_not"] = json!(summary.why_not);
        object
    });
    let (seconds, totals) = (summary.seconds, totals_json(&summary.totals, true));
    Ok(json!({
        "format": 1,
        "program": concat!("parabound ", env!("CARGO_PKG_VERSION")),
        "mesh": mesh_json(mesh),
        "symmetry": problem.space.symmetry.map(Symmetry::name),
        "degree": summary.degree,
        "order": summary.order,
        "unknowns": summary.unknowns,
        "steps": summary.steps,
        "inner_steps": summary.inner_steps,
        "time": summary.time,
        "bound": bound,
        "error": summary.error,
        "effectivity": summary.effectivity(),
        "probes": Value::from_iter(summary.probe_values.iter().map(probe)),
        "flows": totals["flows"],
        "body": totals["body"],
        "regions": totals["regions"],
        "balance": totals["balance"],
        "check": summary.check.as_ref().map(check_json),
        "boundary": Value::from_iter(problem.assignments()?.iter().map(assignment_json)),
        "tolerance": problem.estimator.tolerance,
        "passes": Value::from_iter(summary.passes.iter().map(pass_json)),
        "shortfall": summary.shortfall,
        "warnings": summary.warnings,
        "seconds": {
            "read": seconds.read,
            "assemble": seconds.assemble,
            "factor": seconds.factor,
            "step": seconds.step,
            "estimate": seconds.estimate,
            "write": seconds.write,
        },
    }))
}

fn bound_json(bound: &Bound) -> Value {
    let mut object = json!({ "total": bound.total, "guaranteed": bound.guaranteed });
    for (name, value) in bound
        .lower
        .map(|lower| ("lower", lower))
        .into_iter()
        .chain(bound.parts())
    {
        object[name] = json!(value);
    }
    object
}

fn check_json(check: &Check) -> Value {
    let mut object = json!({ "error": check.error, "probes": check.probes });
    for (key, value) in totals_json(&check.totals, false) {
        object[key] = value;
    }
    object
}

fn totals_json(totals: &Totals, with_measures: bool) -> Map<String, Value> {
    let statistics = |own: &Statistics| {
        let measure = with_measures.then_some(("measure", own.measure));
        Value::from_iter(measure.into_iter().chain(own.parts()))
    };
    let regions = (totals.regions.iter()).map(|(name, own)| (name, statistics(own)));
    let entries = [
        ("flows", Value::from_iter(totals.flows.iter().cloned())),
        ("body", statistics(&totals.body)),
        ("regions", Value::from_iter(regions)),
        ("balance", Value::from_iter(totals.balance.parts())),
    ];
    Map::from_iter(entries.map(|(key, value)| (key.to_string(), value)))
}

fn assignment_json(assignment: &Assignment) -> Value {
    let mut object = json!({
        "groups": assignment.groups,
        "facets": assignment.facets,
        "default": assignment.by_default(),
    });
    if assignment.on_axis {
        object["axis"] = json!(true);
    }
    if matches!(assignment.part.condition, Condition::Periodic) {
        object["periodic"] = json!(true);
    }
    for (key, field) in assignment.part.condition.data() {
        object[key] = field
            .constant()
            .map_or_else(|| json!(field.to_string()), Value::from);
    }
    object
}

fn pass_json(pass: &Pass) -> Value {
    json!({
        "scout": pass.scout,
        "fallback": pass.fallback,
        "degree": pass.degree,
        "order": pass.order,
        "cells": pass.cells,
        "unknowns": pass.unknowns,
        "steps": pass.steps,
        "inner_steps": pass.inner_steps,
        "bound": bound_json(&pass.bound),
        "seconds": pass.seconds,
    })
}
