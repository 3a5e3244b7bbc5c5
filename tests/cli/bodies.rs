//! Solids, curved cells and symmetry, from the command line.

use std::f64::consts::PI;

use serde_json::json;

use crate::{Sandbox, assert_mentions, number};

#[test]
fn a_solid_is_described_and_gets_a_problem_file_that_runs() {
    let sandbox = Sandbox::new();
    let text = sandbox
        .run("mesh @meshes/heat_sink.msh")
        .with_status(0)
        .stdout;
    assert_mentions(
        &text,
        &[
            "tetrahedra",
            "boundary faces",
            "volume",
            "dihedral angles",
            "curved cells",
            "  z ",
        ],
    );
    assert!(
        !text.contains("triangle") && !text.contains("edge"),
        "{text}"
    );
    let facts = sandbox.json("mesh @meshes/heat_sink.msh");
    assert_eq!(
        (&facts["order"], &facts["extent"][2]),
        (&json!(2), &json!([0.0, 0.02]))
    );

    let file = sandbox
        .run("init @meshes/heat_sink.msh")
        .with_status(0)
        .stdout;
    assert_mentions(&file, &["[boundary.bore]", "[0, 0, 0]", "azz", "geometry"]);
    sandbox.write("a.toml", file);
    let run = sandbox.run("solve a.toml --source z --steps 2 --probe 0.005,0.01,0.015");
    assert_mentions(
        &run.with_status(0).stdout,
        &["u(0.005, 0.01, 0.015)", "curved"],
    );
}

#[test]
fn a_box_takes_tensors_velocities_and_probes_in_three_axes() {
    let sandbox = Sandbox::new();
    // The element holds the solution, so a misplaced entry shows at once.
    sandbox.write(
        "a.toml",
        "mesh = { box = [[0, 0, 0], [1, 2, 3]], cells = [2, 3, 2] }
         [constants]
         U = 'x^2 + 2*y^2 + 3*z^2 + 5*x*y + 7*x*z + 11*y*z'
         drift = '(2*x + 5*y + 7*z) + 2*(4*y + 5*x + 11*z) - 3*(6*z + 7*x + 11*y)'
         [equation]
         diffusion = [[4, 0.1, 0.2], [0.1, 5, 0.3], [0.2, 0.3, 6]]
         convection = [1, 2, -3]
         source = 'drift - (8 + 20 + 36 + 2*(0.5 + 1.4 + 3.3))'
         exact = 'U'
         [boundary.default]
         value = 'U'
         [boundary.front]
         flux = '0.2*(2*x + 5*y + 7*z) + 0.3*(4*y + 5*x + 11*z) + 6*(6*z + 7*x + 11*y)'
         [output]
         probes = [[0.5, 1, 2]]",
    );
    let summary = sandbox.json("solve a.toml");
    assert!(number(&summary, "/error") < 1e-9, "{summary}");
    assert_eq!(summary["probes"][0]["at"], json!([0.5, 1.0, 2.0]));
    assert!((number(&summary, "/probes/0/value") - 45.75).abs() < 1e-9);
}

#[test]
fn a_study_on_a_box_shows_the_order() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.toml",
        "mesh = { box = [[0, 0, 0], [1, 1, 1]], cells = 2 }
         equation = { source = '3*pi^2*U', exact = 'U' }
         constants.U = 'sin(pi*x) * sin(pi*y) * sin(pi*z)'",
    );
    let study = sandbox.json("converge a.toml --levels 3");
    assert!(number(&study, "/levels/2/orders/error") > 2.5, "{study}");
}

/// With f = 2d and u = 0 at r = 1, a ball of d dimensions has u = 1 − r².
#[test]
fn the_axis_and_the_centre_need_no_condition() {
    let sandbox = Sandbox::new();
    let section = "{ rectangle = [[0, 0], [1, 1]], cells = 2 }
        boundary = { top.flux = 0, bottom.flux = 0 }";
    let radius = "{ interval = [0, 1], cells = 3 }";
    for (mesh, symmetry, source) in [
        (section, "axial", 4),
        (radius, "axial", 4),
        (radius, "spherical", 6),
    ] {
        let rest = format!(
            "space.symmetry = '{symmetry}'\nequation = {{ source = {source}, exact = '1 - x^2' }}"
        );
        sandbox.write("a.toml", format!("mesh = {mesh}\n{rest}"));
        let run = sandbox.run("solve a.toml --json").with_status(0);
        assert_mentions(&run.stderr, &["at x = 0, inside the body"]);
        let summary = run.json();
        assert!(number(&summary, "/error") < 1e-12, "{summary}");
        assert_eq!(
            (&summary["symmetry"], &summary["warnings"]),
            (&json!(symmetry), &json!([]))
        );
    }
}

#[test]
fn straight_geometry_keeps_only_the_vertices() {
    let sandbox = Sandbox::new();
    let arguments = "solve @meshes/plate_curved.msh --source 1 --set space.geometry=straight";
    let mesh = &sandbox.json(arguments)["mesh"];
    let round = 2.0 - PI * (0.04 + 0.0289 + 0.0225);
    assert_eq!(mesh["order"], 1);
    assert!(number(mesh, "/measure") > round + 0.01, "{mesh}");
}
