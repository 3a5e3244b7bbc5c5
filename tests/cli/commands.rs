//! What the commands print, and their exit statuses.

use std::process::Stdio;

use serde_json::json;

use crate::{Outcome, Sandbox, assert_mentions, number};

const HEATED_SQUARE: &str = "solve @meshes/square_coarse.msh --source 1 --probe 0.5,0.5";
/// The centre of the unit square under a unit source, from its Fourier series.
const STEADY_CENTRE: f64 = 0.0736713533;

#[test]
fn a_mesh_and_flags_make_a_problem() {
    let sandbox = Sandbox::new();
    for (options, steps, centre) in [("", 0, STEADY_CENTRE), (" --end 0.1", 32, 0.0622634458)] {
        let summary = sandbox.json(&format!("{HEATED_SQUARE} --refine 2{options}"));
        assert!(
            (number(&summary, "/probes/0/value") - centre).abs() < 1e-5,
            "{summary}"
        );
        assert_eq!(
            (&summary["format"], &summary["steps"]),
            (&json!(1), &json!(steps))
        );
        assert_eq!(
            sandbox.read("results/summary.json"),
            format!("{summary:#}\n")
        );
        let parts = ["initial", "source", "time", "space", "boundary"];
        let sum: f64 = parts
            .iter()
            .map(|part| number(&summary, &format!("/bound/{part}")))
            .sum();
        assert!((sum / number(&summary, "/bound/total") - 1.0).abs() < 1e-12);
    }
}

#[test]
fn only_a_guaranteed_bound_is_called_one() {
    let sandbox = Sandbox::new();
    for (options, guaranteed) in [
        ("", false),
        (" --guaranteed", true),
        (" --guaranteed --set boundary.top.flux=0", true),
    ] {
        let Outcome { stdout, stderr, .. } = sandbox
            .run(&format!("{HEATED_SQUARE}{options}"))
            .with_status(0);
        assert_eq!(stdout.contains("estimate"), !guaranteed, "{stdout}");
        assert_eq!((stdout + &stderr).contains("guaranteed bound"), guaranteed);
    }
}

#[test]
fn the_closing_table_says_what_dominates() {
    let sandbox = Sandbox::new();
    let table = |options| {
        sandbox
            .run(&format!(
                "solve @examples/paper_1d.toml --no-fields {options}"
            ))
            .stdout
    };
    assert_mentions(&table("--set mesh.cells=8"), &["Space dominates"]);
    assert_mentions(
        &table("--steps 8 --source 0 --end 0.2"),
        &["Time dominates"],
    );
}

#[test]
fn a_run_says_which_condition_each_edge_got() {
    let outcome = Sandbox::new().run(&format!(
        "{HEATED_SQUARE} --set boundary.top.flux=2*x --json"
    ));
    let line = |group| {
        outcome
            .stderr
            .lines()
            .find(|line| line.contains(group))
            .unwrap()
    };
    assert_mentions(line("top"), &["4 edges", "flux = 2*x"]);
    assert_mentions(line("left"), &["value = 0 (the default)"]);
    let top = json!({ "groups": ["top"], "facets": 4, "default": false, "flux": "2*x" });
    assert!(
        outcome.json()["boundary"]
            .as_array()
            .unwrap()
            .contains(&top)
    );
}

#[test]
fn a_quiet_run_prints_nothing() {
    let outcome = Sandbox::new()
        .run(&format!("{HEATED_SQUARE} --quiet"))
        .with_status(0);
    assert_eq!(outcome.stdout + &outcome.stderr, "");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let sandbox = Sandbox::new();
    for arguments in [
        HEATED_SQUARE,
        "init @meshes/plate.msh",
        "mesh @meshes/plate.msh",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sandbox.command(arguments);
        command
            .stdout(writer.try_clone().unwrap())
            .stderr(Stdio::from(writer));
        assert_eq!(command.status().unwrap().code(), Some(0));
    }
}

#[test]
fn threads_do_not_change_the_numbers() {
    let sandbox = Sandbox::new();
    let [one, three] = [1, 3].map(|threads| {
        sandbox.json(&format!(
            "solve @examples/square.toml --steps 8 --threads {threads}"
        ));
        (
            sandbox.read("results/steps.csv"),
            std::fs::read(sandbox.path("results/solution_0008.vtu")).unwrap(),
        )
    });
    assert!(one == three);
}

#[test]
fn a_tolerance_out_of_reach_ends_with_status_3_and_the_best_result() {
    let sandbox = Sandbox::new();
    let outcome = sandbox
        .run(&format!(
            "{HEATED_SQUARE} --tol 1e-12 --max-unknowns 2000 --json"
        ))
        .with_status(3);
    let summary = outcome.json();
    assert_mentions(
        &outcome.stderr,
        &[
            "pass 1",
            "not reached",
            summary["shortfall"].as_str().unwrap(),
        ],
    );
    let error = (number(&summary, "/probes/0/value") - STEADY_CENTRE).abs();
    assert!(error < number(&summary, "/bound/total"));
    assert_eq!(
        sandbox.json("mesh results/adapted.msh")["cells"],
        summary["mesh"]["cells"]
    );
}

#[test]
fn a_certificate_brackets_the_error_in_every_file() {
    let sandbox = Sandbox::new();
    let summary = sandbox
        .json("solve @examples/square.toml --mesh @meshes/square_coarse.msh --degree 1 --certify");
    let [lower, error, total] =
        ["/bound/lower", "/error", "/bound/total"].map(|key| number(&summary, key));
    assert!(
        lower <= 1.05 * error && error <= total && total <= 1.5 * lower,
        "{summary}"
    );
    let table = sandbox.read("results/steps.csv");
    assert!(
        table
            .lines()
            .next()
            .unwrap()
            .contains(",probe_1,lower,inner_steps,check,check_probe_1,flow_")
    );
    let [likely, at_probe] = ["/check/error", "/check/probes/0"].map(|key| number(&summary, key));
    assert!(lower <= likely && likely <= total);
    assert!(
        table
            .lines()
            .last()
            .unwrap()
            .contains(&format!(",{lower:?},0,{likely:?},{at_probe:?},"))
    );
}

#[test]
fn converge_observes_the_orders() {
    let sandbox = Sandbox::new();
    let arguments =
        "converge @examples/square.toml --mesh @meshes/square_coarse.msh --steps 8 --levels 4";
    let study = sandbox.json(arguments);
    assert_eq!(study["levels"][3]["steps"], 64);
    assert_eq!(
        number(&study, "/levels/0/mesh/cells") * 64.0,
        number(&study, "/levels/3/mesh/cells")
    );
    let [error, bound] =
        ["error", "bound"].map(|name| number(&study, &format!("/levels/3/orders/{name}")));
    assert!(
        (2.7..3.3).contains(&error) && (2.5..3.3).contains(&bound),
        "{study}"
    );
    assert_eq!(sandbox.read("results/convergence.csv").lines().count(), 5);
    assert_mentions(
        &sandbox.run(arguments).stdout,
        &[&format!("({error:.2})"), "estimate"],
    );
    sandbox
        .run("converge @examples/square.toml --levels 20")
        .with_status(2);
}

#[test]
fn mesh_reports_counts_and_groups() {
    let sandbox = Sandbox::new();
    let mesh = sandbox.json("mesh @tests/data/meshes/same/names_utf8_v41.msh");
    let counts =
        ["/dimension", "/vertices", "/cells", "/boundary_facets"].map(|key| number(&mesh, key));
    assert_eq!(counts, [2.0, 81.0, 128.0, 32.0]);
    assert!((number(&mesh, "/measure") - 3.0).abs() < 1e-12);
    assert_eq!(mesh["groups"]["boundaries"][1]["name"], "切り欠き");
    let text = sandbox
        .run("mesh @tests/data/meshes/same/names_utf8_v41.msh")
        .with_status(0)
        .stdout;
    assert_mentions(&text, &["128", "Außenwand", "24 edges", "degrees"]);
}

#[test]
fn what_init_prints_runs_as_it_is() {
    let sandbox = Sandbox::new();
    for form in [
        "names_spaced_v41",
        "names_utf8_v41",
        "two_groups_v22",
        "no_groups_v41",
        "save_all_v22",
        "interior_curve_and_point_v41",
    ] {
        let text = sandbox
            .run(&format!("init @tests/data/meshes/same/{form}.msh"))
            .with_status(0)
            .stdout;
        sandbox.write("problem.toml", text);
        let summary = sandbox.json("solve problem.toml --steps 2 --no-fields");
        assert_eq!(summary["mesh"]["cells"], 128);
        assert!(form.starts_with("names") <= (summary["boundary"][0]["default"] == false));
    }
}
