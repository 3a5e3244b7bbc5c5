//! The results folder: what is in it, and that nothing is lost.

use std::fs;
use std::process::Stdio;
use std::time::Duration;

use fenris::vtkio::Vtk;
use fenris::vtkio::model::{Attribute, CellType, DataSet};
use parabound::{Mesh, Problem, solve_into};

use crate::{Sandbox, assert_mentions, number, project};

const RUN: &str = "solve @meshes/square_coarse.msh --source 1 --end 0.3";

/// The time and the file of each step in `solution.pvd`, all of which must be complete.
fn listed_steps(sandbox: &Sandbox) -> Vec<(f64, String)> {
    let text = sandbox.read("results/solution.pvd");
    assert!(text.ends_with("</Collection>\n</VTKFile>\n"));
    let step = |line: &str| {
        let pieces: Vec<&str> = line.split('"').collect();
        let bytes = fs::read(sandbox.path("results").join(pieces[5])).unwrap();
        assert!(bytes.ends_with(b"</VTKFile>\n"));
        (pieces[1].parse().unwrap(), pieces[5].to_string())
    };
    text.lines()
        .filter(|line| line.contains("<DataSet"))
        .map(step)
        .collect()
}

fn contents(sandbox: &Sandbox) -> Vec<Vec<u8>> {
    sandbox
        .results()
        .iter()
        .map(|name| fs::read(sandbox.path("results").join(name)).unwrap())
        .collect()
}

/// vtkio 0.7 reads no raw data, so this uses the 0.6 that fenris exports. That takes a byte `<` for
/// XML, so this mesh is too plain to have one. Real VTK reads the others, in `tests/vtk`.
#[test]
fn vtkio_reads_the_solution_back() {
    let sandbox = Sandbox::new();
    let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    let mesh = Mesh::from_triangles(&corners, &[[0, 1, 2], [0, 2, 3]]).unwrap();
    let text = "equation.source = -2\nboundary.default.value = 'x^2 + 3*y'\n\
                space.mass = 'consistent'\nestimator.enabled = false\noutput.heat_flux = false";
    let problem = Problem::from_toml_on(mesh, text).unwrap();
    solve_into(&problem, sandbox.path("results")).unwrap();
    let vtk = Vtk::import(sandbox.path("results/solution_0000.vtu")).unwrap();
    let DataSet::UnstructuredGrid { pieces, .. } = vtk.data else {
        panic!("not a grid")
    };
    let piece = pieces[0].load_piece_data(None).unwrap();
    assert!(
        piece
            .cells
            .types
            .iter()
            .all(|&cell| cell == CellType::QuadraticTriangle)
    );
    let Attribute::DataArray(u) = &piece.data.point[0] else {
        panic!("not an array")
    };
    let (points, u) = (
        piece.points.cast_into::<f64>().unwrap(),
        u.data.clone().cast_into::<f64>().unwrap(),
    );
    assert_eq!(points.len(), 3 * u.len());
    for (point, value) in points.chunks(3).zip(u) {
        assert!((value - point[0].powi(2) - 3.0 * point[1]).abs() < 1e-10);
    }
}

#[test]
fn the_table_the_series_and_the_summary_agree() {
    let sandbox = Sandbox::new();
    let summary = sandbox.json(&format!(
        "{RUN} --steps 7 --set output.every=3 --probe 0.5,0.5"
    ));
    let table = sandbox.read("results/steps.csv");
    let rows: Vec<Vec<&str>> = table
        .lines()
        .map(|line| line.split(',').collect())
        .collect();
    assert_eq!(
        rows[0].join(","),
        "step,t,tau,bound,initial,source,time,space,boundary,error,probe_1,inner_steps,\
         flow_left,flow_right,flow_bottom,flow_top,mean,min,max,heat,stored,entered,generated,\
         mean_domain,min_domain,max_domain,heat_domain"
    );
    assert!(rows.len() == 9 && rows.iter().all(|row| row.len() == 27));
    for (column, key) in [
        (0, "/steps"),
        (1, "/time"),
        (3, "/bound/total"),
        (7, "/bound/space"),
        (10, "/probes/0/value"),
    ] {
        assert_eq!(rows[8][column].parse(), Ok(number(&summary, key)));
    }
    let expected = [0, 3, 6, 7].map(|step| {
        (
            rows[step + 1][1].parse().unwrap(),
            format!("solution_000{step}.vtu"),
        )
    });
    assert_eq!(listed_steps(&sandbox), expected);
}

#[test]
fn the_library_writes_the_same_files() {
    let (by_command, by_library) = (Sandbox::new(), Sandbox::new());
    by_command.json("solve @examples/nafems_t3.toml");
    let problem = Problem::read(project("examples/nafems_t3.toml")).unwrap();
    solve_into(&problem, by_library.path("results")).unwrap();
    assert_eq!(by_command.results(), by_library.results());
    // The summary comes last, and differs in its seconds.
    assert!(
        contents(&by_command).split_last().unwrap().1
            == contents(&by_library).split_last().unwrap().1
    );
}

#[test]
fn a_rerun_removes_its_own_files_and_no_others() {
    let sandbox = Sandbox::new();
    sandbox.json(&format!("{RUN} --steps 8"));
    sandbox.write("results/solution_0007.vtu", "mine");
    sandbox.write(
        "results/solution_0003.vtu.parabound-part",
        "left by a killed run",
    );
    fs::copy(
        sandbox.path("results/solution_0005.vtu"),
        sandbox.path("results/solution_5.vtu"),
    )
    .unwrap();
    sandbox.json(&format!("{RUN} --steps 1"));
    let kept = [
        "solution_0007.vtu",
        "solution_5.vtu",
        "steps.csv",
        "summary.json",
    ];
    assert_eq!(
        sandbox.results(),
        [
            &["solution.pvd", "solution_0000.vtu", "solution_0001.vtu"],
            &kept[..]
        ]
        .concat()
    );
    sandbox.json(&format!("{RUN} --no-fields"));
    assert_eq!(sandbox.results(), kept);
    assert_eq!(sandbox.read("results/solution_0007.vtu"), "mine");
}

#[test]
fn a_users_file_in_the_way_stops_the_run() {
    for name in [
        "solution.pvd",
        "solution_0002.vtu",
        "steps.csv",
        "summary.json",
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(&format!("results/{name}"), "mine");
        assert_mentions(&sandbox.run(RUN).with_status(2).stderr, &[name, "--out"]);
        assert_eq!(contents(&sandbox), [b"mine"]);
    }
}

#[test]
fn an_adapted_mesh_stays_while_it_is_the_input() {
    let sandbox = Sandbox::new();
    sandbox.json("solve @meshes/lshape_coarse.msh --source 1 --tol 1e-2");
    sandbox.json("solve results/adapted.msh --source 1 --set boundary.notch.flux=0");
    assert!(sandbox.path("results/adapted.msh").exists());
    sandbox.json(RUN);
    assert!(!sandbox.path("results/adapted.msh").exists());
}

#[test]
fn bad_input_leaves_the_earlier_results() {
    let sandbox = Sandbox::new();
    sandbox.json(&format!("{RUN} --steps 2"));
    let before = contents(&sandbox);
    for options in [
        "--degree 9",
        "--set equation.diffusion=-1",
        "--initial ln(x-2)",
        "--source ln(-t) --no-estimate",
    ] {
        sandbox.run(&format!("{RUN} {options}")).with_status(2);
        assert!(contents(&sandbox) == before, "{options}");
    }
}

#[test]
fn a_killed_run_leaves_its_steps_and_no_stale_summary() {
    let sandbox = Sandbox::new();
    sandbox.json(&format!("{RUN} --steps 2"));
    let mut child = sandbox
        .command(&format!("{RUN} --steps 1000000"))
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while !sandbox.path("results/solution_0100.vtu").exists() && child.try_wait().unwrap().is_none()
    {
        std::thread::sleep(Duration::from_millis(5));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(listed_steps(&sandbox).len() >= 100);
    assert!(!sandbox.path("results/summary.json").exists());
    sandbox.json(&format!("{RUN} --no-fields"));
    assert_eq!(sandbox.results(), ["steps.csv", "summary.json"]);
}

/// A limit on the size of a file stands in for a full disk.
#[cfg(unix)]
#[test]
fn a_failed_write_ends_with_status_1_and_whole_files() {
    let sandbox = Sandbox::new();
    sandbox.write("rod.toml", "mesh = { interval = [0, 1], cells = 4 }");
    let script =
        "trap '' XFSZ; ulimit -f 40; exec \"$0\" solve rod.toml --source 1 --end 1 --steps 2000";
    let mut shell = std::process::Command::new("sh");
    shell
        .args(["-c", script, env!("CARGO_BIN_EXE_parabound")])
        .current_dir(sandbox.path(""));
    assert_mentions(
        &crate::Outcome::of(&mut shell).with_status(1).stderr,
        &["results", "cannot write"],
    );
    assert!(listed_steps(&sandbox).len() > 50);
    assert!(sandbox.read("results/steps.csv").ends_with('\n'));
    assert!(sandbox.results().iter().all(|name| !name.ends_with("part")));
}

#[test]
fn a_file_in_place_of_the_folder_is_a_failed_write() {
    let sandbox = Sandbox::new();
    sandbox.write("results", "mine");
    assert_mentions(
        &sandbox.run(RUN).with_status(1).stderr,
        &["results", "cannot write"],
    );
}
