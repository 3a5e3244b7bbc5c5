//! Flows, means and the balance in the files and in the closing table; restarts and failures.

use crate::{Sandbox, assert_mentions, number};

const WALL: &str = "mesh = { rectangle = [[0, 0], [2, 1]], cells = 2 }\n\
    equation = { diffusion = 3, capacity = 5, initial = 'x' }\n\
    boundary = { left.value = 0, right.flux = 3, default.flux = 0 }\ntime = { end = 1, dt = 0.5 }";

#[test]
fn the_table_of_steps_and_the_summary_have_the_same_totals() {
    let sandbox = Sandbox::new();
    sandbox.write("wall.toml", WALL);
    let (summary, table) = (
        sandbox.json("solve wall.toml --check"),
        sandbox.read("results/steps.csv"),
    );
    let rows: Vec<Vec<&str>> = table.lines().map(|row| row.split(',').collect()).collect();
    assert!(rows.len() == 4 && rows.iter().all(|row| row.len() == rows[0].len()));
    for (column, pointer, value) in [
        ("flow_left", "/flows/left", -3.0),
        ("flow_right", "/flows/right", 3.0),
        ("mean", "/body/mean", 1.0),
        ("max", "/body/max", 2.0),
        ("heat", "/body/heat", 10.0),
        ("stored", "/balance/stored", 0.0),
        ("check_flow_left", "/check/flows/left", 0.0),
        ("check_mean", "/check/body/mean", 0.0),
    ] {
        let last: f64 = rows[3][rows[0].iter().position(|name| *name == column).unwrap()]
            .parse()
            .unwrap();
        assert!(
            last == number(&summary, pointer) && (last - value).abs() < 1e-10,
            "{column}"
        );
    }
    let closing = sandbox.run("solve wall.toml --check").stdout;
    assert_mentions(&closing, &["flow in at left", "mean u", "heat stored"]);
    assert!(!closing.contains("at top"));
}

#[test]
fn an_option_for_the_steps_wins_over_the_file() {
    let sandbox = Sandbox::new();
    sandbox.write("wall.toml", WALL);
    assert_eq!(sandbox.json("solve wall.toml --steps 5")["steps"], 5);
    assert_eq!(
        sandbox.json("solve @examples/square.toml --end 1 --dt 0.25 --no-fields")["steps"],
        4
    );
}

#[test]
fn the_name_of_a_group_stays_one_column() {
    let sandbox = Sandbox::new();
    let mesh = std::fs::read_to_string(crate::project("meshes/wilson.msh")).unwrap();
    sandbox.write("a.msh", mesh.replace("held", "cold, wet"));
    sandbox.json("solve a.msh --source 1");
    assert_mentions(
        &sandbox.read("results/steps.csv"),
        &[",\"flow_cold, wet\","],
    );
}

#[test]
fn a_run_whose_iteration_fails_keeps_its_steps() {
    let sandbox = Sandbox::new();
    let text = "mesh = { interval = [0, 1], cells = 4 }\nequation = { source = 'u^2', initial = 1 }\n\
                boundary.default.flux = 0\ntime = { end = 2, steps = 100 }";
    sandbox.write("a.toml", text);
    let failed = sandbox.run("solve a.toml").with_status(1);
    assert_mentions(
        &failed.stderr,
        &["Newton's method failed at t = 0.9", "blows up"],
    );
    assert!(sandbox.read("results/steps.csv").lines().count() > 40);
}

#[test]
fn results_of_the_first_release_can_be_started_from() {
    let (sandbox, stored) = (
        Sandbox::new(),
        crate::project("tests/released/stored/result/solution.pvd"),
    );
    for (key, time) in [("", 1.0), (", time = 0.5", 0.5)] {
        let text = format!(
            "mesh = {{ rectangle = [[0, 0], [1, 1]], cells = 3 }}\nconstants.w = 'x^2 + y^2 + 4*(t + {time})'\n\
             equation = {{ initial = {{ file = '{}'{key} }}, exact = 'w' }}\nboundary.default.value = 'w'\ntime.end = 1",
            stored.display()
        );
        sandbox.write("a.toml", text);
        let summary = sandbox.json("solve a.toml");
        assert!(number(&summary, "/error") < 1e-11);
        assert_mentions(&summary["warnings"].to_string(), &["clock starts again"]);
    }
}
