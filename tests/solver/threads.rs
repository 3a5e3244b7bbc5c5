//! The number of threads changes no number.

use parabound::{Mesh, Problem};

use crate::support::*;

/// Every bit of every step, its fields and its indicators included.
fn steps_on(threads: usize, problem: &Problem) -> String {
    struct All(String);
    impl parabound::Observer for All {
        fn wants_fields(&self, _: usize, _: usize) -> bool {
            true
        }

        fn step(&mut self, step: parabound::Step) -> parabound::Result<()> {
            self.0 += &format!("{step:?}\n");
            Ok(())
        }
    }
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap();
    let mut all = All(String::new());
    pool.install(|| parabound::solve_with(problem, &mut all))
        .unwrap();
    all.0
}

fn assert_same_on_all_threads(mesh: Mesh, text: &str) {
    let problem = problem(mesh, text);
    let alone = steps_on(1, &problem);
    for threads in [2, 5] {
        assert!(
            alone == steps_on(threads, &problem),
            "{threads} threads change\n{text}"
        );
    }
}

const DATA: &str = "[equation]\ndiffusion = '1 + x/2'\nreaction = 'x'\nsource = 'cos(3*x + 5*t)'\n\
                    initial = 'sin(x)'\n[boundary.default]\nvalue = 'sin(x + t)'\n";

#[test]
fn for_every_scheme_reconstruction_and_estimator() {
    // Both have over a thousand unknowns, so that a step does use the threads.
    for mesh in [shipped("square"), Mesh::interval(0.0, 1.0, 700).unwrap()] {
        for (scheme, mass) in [
            ("scheme = 'euler'\norder = 3", "lumped"),
            ("scheme = 'euler'\norder = 4", "consistent"),
            ("scheme = 'radau'", "consistent"),
            ("scheme = 'lobatto'", "lumped"),
        ] {
            for reconstruction in ["legendre", "stencil"] {
                for guaranteed in [false, true] {
                    let text = format!(
                        "{DATA}[space]\nmass = '{mass}'\n[time]\nend = 1\nsteps = 5\n{scheme}\n\
                         [estimator]\nguaranteed = {guaranteed}\nreconstruction = '{reconstruction}'"
                    );
                    assert_same_on_all_threads(mesh.clone(), &text);
                }
            }
        }
    }
}

/// The two estimates of one step run side by side here, each with transfers of its own.
#[test]
fn for_a_guarantee_with_the_papers_reconstruction_on_a_finer_mesh() {
    let text = format!(
        "{}[space]\nrefine = 1\n[time]\nend = 1\nsteps = 12\n{GUARANTEED}reconstruction = 'legendre'",
        square()
    );
    assert_same_on_all_threads(shipped("square"), &text);
}

#[test]
fn for_walls_steady_problems_tolerances_and_certificates() {
    let time = "[time]\nend = 1\nsteps = 4\n";
    for text in [
        format!("{DATA}[boundary.top]\ntransfer = 2\nambient = 't'\n{time}"),
        format!("[equation]\nsource = 'x'\nconvection = [1, 2]\n{time}"),
        format!("[equation]\nsource = 'exp(x*y)'\n{GUARANTEED}"),
        "[equation]\nsource = 'exp(x*y)'\n[estimator]\ntolerance = 1e-5".into(),
        "[equation]\nsource = 'exp(x*y)'\n[space]\ndegree = 1\n[estimator]\ncertify = true".into(),
    ] {
        assert_same_on_all_threads(shipped("square"), &text);
    }
}
