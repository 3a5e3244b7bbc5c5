//! `parabound matrices`, against matrices that are known in closed form.

use nalgebra::{DMatrix, DVector};
use nalgebra_sparse::io::load_coo_from_matrix_market_str;

use super::*;

fn matrix(sandbox: &Sandbox, name: &str) -> DMatrix<f64> {
    let text = sandbox.read(&format!("results/{name}.mtx"));
    assert!(text.starts_with("%%MatrixMarket matrix coordinate real general\n"));
    DMatrix::from(&load_coo_from_matrix_market_str::<f64>(&text).unwrap())
}

fn column(sandbox: &Sandbox, index: usize) -> DVector<f64> {
    let text = sandbox.read("results/nodes.csv");
    let entry = |line: &str| line.split(',').nth(index).unwrap().parse().unwrap();
    DVector::from_vec(text.lines().skip(1).map(entry).collect())
}

#[test]
fn linear_elements_on_an_interval_give_the_textbook_matrices() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "bar.toml",
        "mesh = { interval = [0, 1], cells = 2 }\nequation = { capacity = 12, diffusion = 3 }",
    );
    sandbox
        .run("matrices bar.toml --degree 1 --mass consistent")
        .with_status(0);
    let rows = |entries: [f64; 9]| DMatrix::from_row_slice(3, 3, &entries);
    assert!((matrix(&sandbox, "mass") - rows([2., 1., 0., 1., 4., 1., 0., 1., 2.])).amax() < 1e-13);
    assert!(
        (matrix(&sandbox, "stiffness") - rows([6., -6., 0., -6., 12., -6., 0., -6., 6.])).amax()
            < 1e-13
    );
    assert_eq!(
        sandbox.read("results/nodes.csv"),
        "node,fixed,x\n1,1,0.0\n2,0,0.5\n3,1,1.0\n"
    );

    assert_eq!(
        sandbox.json("matrices bar.toml --degree 1")["mass"],
        "lumped"
    );
    assert!((matrix(&sandbox, "mass") - rows([3., 0., 0., 0., 6., 0., 0., 0., 3.])).amax() < 1e-13);
}

#[test]
fn the_matrices_hold_every_term_of_the_weak_form() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "p.toml",
        "[equation]\ncapacity = '1 + x'\ndiffusion = [[2, 1], [1, 3]]\nconvection = [5, 0]\nreaction = 7\n\
         [boundary.right]\ntransfer = 11\nambient = 0",
    );
    sandbox
        .run("matrices p.toml --mesh @meshes/square_coarse.msh --degree 3")
        .with_status(0);
    let (x, y) = (column(&sandbox, 2), column(&sandbox, 3));
    // With the trial function x and the test function y, on the unit square.
    let form = |name| y.dot(&(matrix(&sandbox, name) * &x));
    assert!((form("mass") - (0.25 + 1.0 / 6.0)).abs() < 1e-12);
    assert!((form("stiffness") - (1.0 + 5.0 / 2.0 + 7.0 / 4.0 + 11.0 / 2.0)).abs() < 1e-11);
}

#[test]
fn matrices_and_results_share_a_folder_and_spare_other_files() {
    let sandbox = Sandbox::new();
    sandbox
        .run("matrices @meshes/square_coarse.msh")
        .with_status(0);
    sandbox
        .run("solve @meshes/square_coarse.msh --source 1 --no-fields")
        .with_status(0);
    sandbox
        .run("matrices @meshes/square_coarse.msh")
        .with_status(0);
    sandbox
        .run("solve @meshes/square_coarse.msh --source 1 --no-fields")
        .with_status(0);
    assert_eq!(
        sandbox.results(),
        [
            "mass.mtx",
            "nodes.csv",
            "steps.csv",
            "stiffness.mtx",
            "summary.json"
        ]
    );

    sandbox.write("results/stiffness.mtx", "mine");
    let outcome = sandbox
        .run("matrices @meshes/square_coarse.msh")
        .with_status(2);
    assert_mentions(
        &outcome.stderr,
        &["stiffness.mtx", "will not be overwritten"],
    );
    assert_eq!(sandbox.read("results/stiffness.mtx"), "mine");
}
