//! The library, with data as closures: `cargo run --release --example closures`.

use std::f64::consts::PI;

use parabound::{At, Field, Mesh, Problem, TimeSettings};

fn main() -> parabound::Result<()> {
    let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    let square = Mesh::from_triangles(&corners, &[[0, 1, 2], [0, 2, 3]])?;
    let exact = |x: f64, y: f64, t: f64| (PI * x).sin() * (PI * y).sin() * (-t).exp();

    let mut problem = Problem::new(square.refined(4)?);
    let source = move |at: &At| (2.0 * PI * PI - 1.0) * exact(at.x(), at.y(), at.t());
    problem.equation.source = Some(Field::new(source));
    problem.equation.initial = Some(Field::new(move |at| exact(at.x(), at.y(), 0.0)));
    problem.time = Some(TimeSettings::until(1.0));

    // `solve_into(&problem, "results")` would also write the files for ParaView.
    let solution = parabound::solve(&problem)?;
    let value = solution
        .value_at([0.3, 0.4])
        .expect("the point is in the square");
    let bound = solution.summary().bound.expect("the estimator is on");
    println!(
        "u(0.3, 0.4) = {value:.6}, with an estimated error of at most {:.1e}",
        bound.total
    );
    assert!((value - exact(0.3, 0.4, 1.0)).abs() < bound.total);
    Ok(())
}

#[test]
fn the_estimate_covers_the_error() -> parabound::Result<()> {
    main()
}
