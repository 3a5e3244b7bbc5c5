//! The released problem files give the released numbers.
//!
//! `results.json` maps the arguments of `parabound solve` to what the released binary printed.
//! Between them, the runs use every key of the problem file and every option that sets one.

use serde_json::{Map, Value};

use crate::{frozen, json, run, scratch};

/// How far a value of u may move, relative to the size of u.
const ROUND_OFF: f64 = 1e-10;
/// How far a part of the bound may move besides, relative to the whole bound. The time part
/// divides differences of u by the step, and so amplifies round-off.
const AMPLIFIED_ROUND_OFF: f64 = 1e-8;
/// What a guarantee may add for the rounding of the formulas, relative to the size of u.
const FORMULA_ROUNDING: f64 = 1e-9;

/// The runs whose bounds have become sharper, since old errors die away.
const SHARPER: [&str; 4] = [
    "examples/plate.toml --steps",
    "examples/two_materials.toml",
    "examples/nafems_t3.toml --guaranteed",
    "problems/keys.toml",
];
/// This one starts with a shock. Its released steps smear that, so it keeps its values only without inner steps.
const WITH_SHOCK: &str = "problems/keys.toml";

fn released() -> Map<String, Value> {
    serde_json::from_str(include_str!("results.json")).unwrap()
}

/// Describes each number of `summary` that differs from the `released` one.
fn differences(summary: &Value, released: &Value, is_sharper: bool) -> Vec<String> {
    let probes = released["probes"].as_array().unwrap();
    let size = probes
        .iter()
        .map(|probe| probe.as_f64().unwrap().abs())
        .fold(1.0, f64::max);
    let mut found = Vec::new();
    let mut compare = |name: &str, now: &Value, then: &Value, tolerance: f64| {
        let agree = match (now.as_f64(), then.as_f64()) {
            (Some(now), Some(then)) => (now - then).abs() <= tolerance,
            _ => now == then,
        };
        if !agree {
            found.push(format!("{name} is {now}, and was {then}"));
        }
    };
    compare("cells", &summary["mesh"]["cells"], &released["cells"], 0.0);
    for key in ["degree", "order", "unknowns", "steps", "time"] {
        compare(key, &summary[key], &released[key], 0.0);
    }
    compare(
        "error",
        &summary["error"],
        &released["error"],
        ROUND_OFF * size,
    );
    assert_eq!(summary["probes"].as_array().unwrap().len(), probes.len());
    for (i, probe) in probes.iter().enumerate() {
        compare(
            "a probe",
            &summary["probes"][i]["value"],
            probe,
            ROUND_OFF * size,
        );
    }
    match released["bound"].as_object() {
        None => compare("bound", &summary["bound"], &Value::Null, 0.0),
        Some(bound) => {
            let rounding = if bound["guaranteed"] == true {
                FORMULA_ROUNDING
            } else {
                ROUND_OFF
            };
            let tolerance =
                AMPLIFIED_ROUND_OFF * bound["total"].as_f64().unwrap() + rounding * size;
            // A certificate's parts only share it out.
            let has_parts = !is_sharper && bound.get("lower").is_none_or(Value::is_null);
            for (part, value) in bound {
                if part == "total" && is_sharper {
                    let now = summary["bound"][part].as_f64().unwrap();
                    compare(
                        "bound.total",
                        &now.max(value.as_f64().unwrap()).into(),
                        value,
                        tolerance,
                    );
                    continue;
                } else if !has_parts && !["total", "lower", "guaranteed"].contains(&part.as_str()) {
                    continue;
                }
                compare(
                    &format!("bound.{part}"),
                    &summary["bound"][part],
                    value,
                    tolerance,
                );
            }
        }
    }
    found
}

#[test]
fn the_released_problem_files_keep_their_numbers() {
    let (out, mut changes) = (scratch("results"), Vec::new());
    for (arguments, released) in released() {
        let solve = |options: &str| {
            json(run(
                &format!("solve {arguments} --json --no-fields{options}"),
                Some(&out),
                0,
            ))
        };
        let mut summary = solve("");
        if arguments == WITH_SHOCK {
            summary["probes"] = solve(" --set time.resolve=false")["probes"].take();
        }
        let found = differences(
            &summary,
            &released,
            SHARPER.iter().any(|run| arguments.starts_with(run)),
        );
        changes.extend(found.iter().map(|change| format!("{arguments}: {change}")));
    }
    assert!(changes.is_empty(), "{}", changes.join("\n"));
}

#[test]
fn every_frozen_problem_file_is_run() {
    let released = released();
    for folder in ["examples", "problems"] {
        for entry in frozen(folder).read_dir().unwrap() {
            let file = format!("{folder}/{}", entry.unwrap().file_name().display());
            assert!(released.keys().any(|run| run.starts_with(&file)), "{file}");
        }
    }
}
