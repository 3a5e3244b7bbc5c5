//! The likely error in the table and in the files, and the advice under the table.

use crate::{Sandbox, assert_mentions, number};

const SQUARE: &str = "solve @examples/square.toml --mesh @meshes/square_coarse.msh";

#[test]
fn a_check_shows_in_the_table_and_in_every_file() {
    let sandbox = Sandbox::new();
    let arguments = format!("{SQUARE} --check --set equation.exact=");
    for extra in [
        "",
        " --no-estimate",
        " --guaranteed",
        " --tol 1e-2",
        " --set time=",
    ] {
        // A steady problem takes no data that change with time.
        let source = if extra.ends_with('=') {
            " --source 1"
        } else {
            ""
        };
        let summary = sandbox.json(&format!("{arguments}{extra}{source}"));
        let [likely, at_probe] =
            ["/check/error", "/check/probes/0"].map(|key| number(&summary, key));
        assert!(0.0 < at_probe.abs() && at_probe.abs() <= likely);
        let table = sandbox.read("results/steps.csv");
        assert!(
            table
                .lines()
                .next()
                .unwrap()
                .contains(",probe_1,inner_steps,check,check_probe_1,flow_")
        );
        assert!(
            table
                .lines()
                .last()
                .unwrap()
                .contains(&format!(",{likely:?},{at_probe:?},"))
        );
        let fields = std::fs::read(sandbox.path("results/solution_0000.vtu")).unwrap();
        assert!(String::from_utf8_lossy(&fields).contains("Name=\"error\""));
    }
    // The probe, the largest error, three values of u, four flows and three heats.
    assert_eq!(
        sandbox
            .run(&arguments)
            .stdout
            .matches("likely error")
            .count(),
        12
    );
    let plain = sandbox.json(SQUARE);
    assert!(plain["check"].is_null() && plain["inner_steps"] == 0);
}

#[test]
fn advice_fits_the_run() {
    let sandbox = Sandbox::new();
    let lid = "solve @meshes/square_coarse.msh --set boundary.top.value=1 --probe 0.5,0.5";
    let exact = "solve @meshes/square_coarse.msh --set boundary.default.value=x+y";
    let shock = "solve @meshes/square.msh --initial 1 --end 0.2 --degree 5 --order 2 --steps 4";
    for (arguments, status, wanted, unwanted) in [
        (lid.to_string(), 0, "cannot fall on any mesh", "refine"),
        (
            format!("{lid} --check"),
            0,
            "go by the likely errors",
            "refine",
        ),
        (format!("{lid} --tol 1e-3"), 3, "--check gives", "dominate"),
        (exact.to_string(), 0, "round-off", "--refine"),
        (
            format!("{SQUARE} --degree 6 --order 8 --steps 64"),
            0,
            "Space dominates",
            "--degree",
        ),
        (shock.to_string(), 0, "Time dominates", "graded"),
        (
            format!("{SQUARE} --tol 1e-9 --max-unknowns 300"),
            3,
            "largest part",
            "dominate",
        ),
        (
            format!("{SQUARE} --certify --max-unknowns 300"),
            3,
            "dominates",
            "largest part",
        ),
    ] {
        let outcome = sandbox
            .run(&format!("{arguments} --no-fields"))
            .with_status(status);
        let text = outcome.stdout + &outcome.stderr;
        assert_mentions(&text, &[wanted]);
        assert!(!text.contains(unwanted), "`{unwanted}` is in:\n{text}");
    }
}
