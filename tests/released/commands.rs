//! The released commands, exit statuses, result files and JSON keys.

use std::fs;

use serde_json::Value;

use crate::{frozen, json, run, scratch};

const SMALL: &str = "examples/square.toml --mesh meshes/square_coarse.msh --steps 2";

/// The JSON pointers are split at white space.
#[track_caller]
fn assert_has(json: &Value, pointers: &str) {
    for pointer in pointers.split_whitespace() {
        assert!(json.pointer(pointer).is_some(), "no {pointer} in {json}");
    }
}

#[test]
fn solve_writes_the_released_files() {
    let out = scratch("solve");
    for quiet in ["-q", "--quiet"] {
        let output = run(&format!("solve {SMALL} {quiet}"), Some(&out), 0);
        assert!(output.stdout.is_empty() && output.stderr.is_empty());
    }
    for name in ["solution.pvd", "solution_0000.vtu", "solution_0002.vtu"] {
        assert!(out.join(name).is_file(), "{name}");
    }
    let steps = fs::read_to_string(out.join("steps.csv")).unwrap();
    assert!(steps.starts_with("step,t,tau,bound,initial,source,time,space,boundary,error,probe_1"));
    let summary: Value =
        serde_json::from_slice(&fs::read(out.join("summary.json")).unwrap()).unwrap();
    assert_eq!(summary["format"], 1);
    assert_has(
        &summary,
        "/program /mesh/dimension /mesh/vertices /mesh/cells /mesh/boundary_facets /mesh/measure
         /bound/why_not /effectivity /probes/0/at/1 /boundary/0/groups /boundary/0/facets
         /boundary/0/default /boundary/0/value /tolerance /passes /shortfall /warnings /seconds/read
         /seconds/assemble /seconds/factor /seconds/step /seconds/estimate /seconds/write",
    );
}

#[test]
fn a_tolerance_out_of_reach_gives_status_3_and_the_best_result() {
    let out = scratch("tolerance");
    let arguments = "solve meshes/square_coarse.msh --source 1 --tol 1e-9";
    let summary = json(run(
        &format!("{arguments} --max-unknowns 300 --json"),
        Some(&out),
        3,
    ));
    assert!(summary["shortfall"].is_string() && out.join("adapted.msh").is_file());
    assert_has(
        &summary["passes"][0],
        "/scout /degree /order /cells /unknowns /steps /bound/total /seconds",
    );
}

#[test]
fn converge_reports_each_level() {
    let out = scratch("converge");
    let study = json(run(
        &format!("converge {SMALL} --levels 2 --json"),
        Some(&out),
        0,
    ));
    assert_eq!(study["format"], 1);
    assert_eq!(study["levels"][1]["mesh"]["cells"], 4 * 42);
    assert_eq!(study["levels"][1]["steps"], 4);
    let table = fs::read_to_string(out.join("convergence.csv")).unwrap();
    assert!(table.starts_with(
        "level,h,tau,unknowns,steps,bound,initial,source,time,space,boundary,error,probe_1"
    ));
}

#[test]
fn mesh_describes_a_mesh() {
    let text = run("mesh meshes/square_coarse.msh", None, 0).stdout;
    assert!(String::from_utf8(text).unwrap().contains("bottom"));
    let mesh = json(run("mesh meshes/square_coarse.msh --slits --json", None, 0));
    assert_eq!(mesh["cells"], 42);
    assert_has(
        &mesh,
        "/dimension /vertices /boundary_facets /measure /extent/1/1 /pieces /quality/h_min /quality/h_max
         /quality/min_angle /quality/max_angle /groups/regions/0/tag /groups/regions/0/name
         /groups/regions/0/cells /groups/boundaries/3/facets /groups/boundaries/3/interior_facets
         /ungrouped_boundary_facets /warnings",
    );
}

#[test]
fn init_prints_a_problem_file() {
    let text =
        String::from_utf8(run("init meshes/square_coarse.msh --slits", None, 0).stdout).unwrap();
    let problem = parabound::Problem::from_toml(&text, frozen("")).unwrap();
    assert_eq!(problem.mesh.cell_count(), 42);
}

#[test]
fn failures_keep_their_exit_statuses() {
    let out = scratch("failures");
    run(&format!("solve {SMALL} --degree 7"), Some(&out), 2);
    run(&format!("solve {SMALL} --unknown"), Some(&out), 2);
    run(
        "solve examples/nafems_t3.toml --initial 1e308 --source 1e308 --end 1e50",
        Some(&out),
        1,
    );
    for arguments in ["--help", "-h", "--version", "-V", "help solve"] {
        assert!(!run(arguments, None, 0).stdout.is_empty());
    }
}
