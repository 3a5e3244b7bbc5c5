//! The limits on size. `tests/cli/memory.rs` compares the estimate with the process's real peak.

use super::*;
use crate::problem::{Job, Problem, Steps, TimePlan};
use crate::time::TimeMesh;

const ROD: &str = "mesh = { interval = [0, 1], cells = 8 }\n";
const SQUARE: &str = "mesh = 'meshes/square.msh'\n";

fn read(parts: &[&str]) -> Result<Problem> {
    Problem::from_toml(&parts.concat(), "")
}

fn job(parts: &[&str]) -> Result<Job> {
    read(parts)?.job()
}

#[test]
fn amounts_of_memory_are_read_with_their_units() {
    let limit = |value: &str| {
        Ok::<_, Error>(
            read(&[ROD, "[solver]\nmax_memory = ", value])?
                .solver
                .max_memory,
        )
    };
    for (value, bytes) in [
        ("'8GB'", 8_000_000_000),
        ("'8G'", 8_000_000_000),
        ("' 8 gb '", 8_000_000_000),
        ("'8\u{a0}GB'", 8_000_000_000),
        ("'500MB'", 500_000_000),
        ("'1.5GiB'", 3 << 29),
        ("'512Mi'", 1 << 29),
        ("'2e3 kB'", 2_000_000),
        ("'1TiB'", 1 << 40),
        ("'3000000B'", 3_000_000),
        ("8e9", 8_000_000_000),
        ("1e30", u64::MAX),
    ] {
        assert_eq!(limit(value).unwrap(), Some(bytes), "{value}");
    }
    for value in [
        "8", "0", "'-1GB'", "'1,5GB'", "'GB'", "'8XB'", "'8iB'", "''", "nan", "inf", "true",
        "['8GB']",
    ] {
        let message = limit(value).unwrap_err().to_string();
        assert!(
            message.contains("problem:3: solver.max_memory") && message.contains("such as 8GB"),
            "{message}"
        );
    }
}

#[test]
fn a_run_past_the_limit_is_refused_and_the_offered_mesh_fits() {
    let text = |cells: &str| {
        format!("mesh = {{ interval = [0, 1], cells = {cells} }}\n[solver]\nmax_memory = '30MB'")
    };
    let Err(Error::Memory {
        needed,
        available,
        place,
        remedy,
        ..
    }) = read(&[&text("1e6")])
    else {
        panic!("the interval is made")
    };
    assert_eq!((available, place.as_str()), (30_000_000, "problem:1: mesh"));
    assert!(needed > 10 * available && remedy.contains("problem:3: solver.max_memory"));
    let offered = remedy
        .split("about ")
        .nth(1)
        .unwrap()
        .split(' ')
        .next()
        .unwrap();
    assert_eq!(
        job(&[&text(offered)])
            .unwrap()
            .plan
            .mesh
            .cell_count()
            .to_string(),
        offered
    );
    assert!(matches!(
        job(&[&text(&format!("'2 * {offered}'"))]),
        Err(Error::Memory { .. })
    ));
}

#[test]
fn the_library_setting_is_checked_before_refining() {
    let mut problem = read(&[SQUARE]).unwrap();
    (problem.space.refine, problem.solver.max_memory) = (6, Some(1 << 30));
    assert!(matches!(problem.job(), Err(Error::Memory { place, .. }) if place == "space.refine"));
}

#[test]
fn a_large_interval_is_checked_as_it_is_read() {
    let large = "mesh = { interval = [0, 1], cells = 29e6 }\n";
    for (rest, piece) in [
        ("[space]\ndegree = 6", "1.7e8 unknowns"),
        ("[space]\ndegree = 7", "1 to 6"),
        ("[space]\ndegree = 1\nrefine = 1", "space.refine"),
        (
            "[space]\ndegree = 1\n[solver]\nmax_memory = '2GB'",
            "of memory",
        ),
        (
            "[space]\ndegree = 1\n[time]\nend = 1\nsteps = 1e6\ngraded = 1",
            "time.graded",
        ),
    ] {
        let message = read(&[large, rest]).unwrap_err().to_string();
        assert!(message.contains(piece), "{message}");
    }
    // What is no limit may still be mended in code.
    let steady = read(&["mesh = { interval = [0, 1], cells = 20000 }\n[equation]\nsource = 't'"]);
    assert_eq!(steady.unwrap().mesh.cell_count(), 20_000);
}

#[test]
fn steps_are_counted_after_grading() {
    let graded = |steps: usize, levels: usize| {
        let mut problem =
            read(&[ROD, &format!("[time]\nend = {steps}\ngraded = {levels}")]).unwrap();
        let time = problem.time.as_mut().unwrap();
        time.steps = Some(steps);
        let uniform = problem.job().map_err(|error| error.to_string()).map(drop);
        let time = problem.time.as_mut().unwrap();
        (time.steps, time.nodes) = (None, Some((0..=steps).map(|j| j as f64).collect()));
        assert_eq!(
            problem.job().map_err(|error| error.to_string()).map(drop),
            uniform
        );
        uniform
    };
    assert_eq!(graded(800_000, 1), Ok(()));
    assert!(graded(800_001, 1).unwrap_err().contains("1000001 steps"));
    assert!(
        graded(1_000_000, 30)
            .unwrap_err()
            .contains("time.graded: 30 levels of grading make 8500000 steps")
    );

    for (count, graded) in (1..40).flat_map(|count| [0, 1, 7].map(|graded| (count, graded))) {
        let plan = TimePlan {
            steps: Steps::Uniform { end: 1.0, count },
            graded,
            scheme: Default::default(),
            order: 3,
            resolve: true,
            inner: Vec::new(),
        };
        assert_eq!(plan.step_count(), TimeMesh::new(&plan).steps());
    }
}

#[test]
fn a_pass_needs_room_for_an_earlier_solution_and_for_its_companion() {
    let Job {
        mut model, plan, ..
    } = job(&[SQUARE]).unwrap();
    let run = RunSize::new(&model, &plan);
    model.memory.limit = Some(need::peak_bytes(&[run]) as u64 + 1);
    assert!(check_memory(&model, &plan).is_err());
    model.memory.limit = Some((need::peak_bytes(&[run]) + run.solution_bytes()) as u64 + 1);
    assert!(check_memory(&model, &plan).is_ok());
    assert!(check_memory_of(&model, &[run, run]).is_err());
    assert!(check_memory_of(&model, &[run.refined(1)]).is_err());
}

#[test]
fn only_a_large_run_asks_the_system() {
    let Job { model, plan, .. } = job(&[SQUARE, "[time]\nend = 1"]).unwrap();
    check_memory(&model, &plan).unwrap();
    assert_eq!(model.memory.free.get(), None);
    // No machine has the petabytes that this would take.
    let huge = RunSize::new(&model, &plan).refined(16);
    assert!(matches!(
        check_memory_of(&model, &[huge]),
        Err(Error::Memory { available: 1.., .. })
    ));
}

#[test]
fn the_estimate_matches_the_peaks_in_the_page_on_performance() {
    let Job {
        model, mut plan, ..
    } = Problem::read("benches/peers/problem.toml")
        .unwrap()
        .job()
        .unwrap();
    for (degree, cells, mebibytes) in [
        (1, 370_000, 680),
        (2, 92_600, 518),
        (1, 10_300_000, 18_682),
        (2, 2_560_000, 16_339),
    ] {
        plan.degree = degree;
        let run = RunSize::with_cells(model.memory.data, &plan, cells);
        let ratio = need::peak_bytes(&[run]) / (f64::from(mebibytes) * 1_048_576.0);
        assert!((0.8..1.3).contains(&ratio), "{ratio} for {cells} cells");
    }
}
