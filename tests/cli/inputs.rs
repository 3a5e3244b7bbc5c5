//! Meshes and problem files as users bring them, good and bad.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{Outcome, Sandbox, assert_mentions, number, project};

fn forms(kind: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(project("tests/data/meshes").join(kind)).unwrap();
    let paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    assert!(paths.len() > 5);
    paths
}

fn solve(sandbox: &Sandbox, mesh: &Path, options: &str) -> Outcome {
    Outcome::of(
        sandbox
            .command(&format!("solve --source 1 --no-fields --json {options}"))
            .arg(mesh),
    )
}

#[test]
fn every_form_of_a_mesh_gives_the_same_solution() {
    let sandbox = Sandbox::new();
    let result = |mesh: &Path| {
        let summary = solve(&sandbox, mesh, "--end 0.1 --steps 4 --probe -0.4,0.3")
            .with_status(0)
            .json();
        ["/probes/0/value", "/bound/total"].map(|key| number(&summary, key))
    };
    let reference = result(&project("tests/data/meshes/same/v41_ascii.msh"));
    for mesh in forms("same") {
        for (value, expected) in result(&mesh).into_iter().zip(reference) {
            assert!((value / expected - 1.0).abs() < 1e-9, "{}", mesh.display());
        }
    }
}

#[test]
fn broken_meshes_are_refused_by_name() {
    let sandbox = Sandbox::new();
    for mesh in forms("refuse") {
        let outcome = solve(&sandbox, &mesh, "--quiet").with_status(2);
        assert_mentions(
            &outcome.stderr,
            &[mesh.file_name().unwrap().to_str().unwrap(), "remedy:"],
        );
        assert_eq!(outcome.stdout, "");
    }
    assert!(!sandbox.path("results").exists());
}

/// PARABOUND_PUBLIC_MESHES names a folder of other projects' meshes, which cannot be shipped.
#[test]
fn unusual_and_public_meshes_solve() {
    let sandbox = Sandbox::new();
    let public =
        std::env::var_os("PARABOUND_PUBLIC_MESHES").map(|folder| fs::read_dir(folder).unwrap());
    let meshes = public
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path())
        .chain(forms("unusual"));
    for mesh in meshes.filter(|path| path.extension().is_some_and(|extension| extension == "msh")) {
        let outcome = solve(&sandbox, &mesh, "--quiet");
        if mesh.ends_with("v1.msh") || mesh.ends_with("v3.msh") {
            assert!(outcome.status == 0 || outcome.status == 2);
            continue;
        }
        // No domain gets hotter than the disc of the same area.
        let summary = outcome.with_status(0).json();
        let hottest = number(&summary, "/mesh/measure") / (4.0 * std::f64::consts::PI);
        let bound = number(&summary, "/bound/total");
        assert!(
            0.0 < bound && bound < hottest,
            "{}: {summary}",
            mesh.display()
        );
    }
}

#[test]
fn problem_files_may_be_saved_in_many_ways() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "case/meshes/new.msh",
        fs::read(project("meshes/square_coarse.msh")).unwrap(),
    );
    let plain = "mesh = \"meshes/new.msh\" # 20°\n[equation]\nreaction = -1\nsource = \"2*x - pi\"\n[output]\nprobes = [[0.5, 0.5]]\n";
    let value = |bytes: &[u8]| {
        sandbox.write("case/problem.toml", bytes);
        number(&sandbox.json("solve case/problem.toml"), "/probes/0/value")
    };
    let expected = value(plain.as_bytes());
    assert!(expected < -0.1);
    let windows = format!("\u{feff}{}", plain.replace('\n', "\r\n").replace('/', "\\"));
    let typeset = plain
        .replace('-', "−")
        .replace("pi", "π")
        .replace("= \"", "=\u{a0}“")
        .replace('"', "”");
    let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = plain.chars().map(|c| c as u8).collect();
    for bytes in [windows.into_bytes(), typeset.into_bytes(), utf16, latin1] {
        assert_eq!(value(&bytes), expected);
    }
}

#[test]
fn bad_input_ends_with_status_2_and_names_its_place() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.toml",
        "mesh = { interval = [-1, 1] }\n[equation]\ndiffusion = \"x\"\n",
    );
    for (arguments, pieces) in [
        ("solve absent.toml", &["absent.toml", "cannot read"][..]),
        ("solve absent.msh", &["absent.msh"]),
        ("solve a.toml", &["a.toml:3: equation.diffusion"]),
        (
            "solve a.toml --set equation.difusion=1",
            &["--set equation.difusion", "`diffusion`?"],
        ),
        ("solve a.toml --set equation", &["table.key=value"]),
        (
            "solve @meshes/square.msh --source sin(x",
            &["--source", "column"],
        ),
        (
            "solve @meshes/square.msh --source sqrt(x-2)",
            &["--source", "NaN"],
        ),
        ("solve @meshes/square.msh --steps 8", &["--steps", "--end"]),
        ("solve @meshes/square.msh --end -1", &["--end", "positive"]),
        (
            "solve @meshes/square.msh --end 1 --steps 1e10",
            &["--steps", "limit"],
        ),
        (
            "solve @meshes/square.msh --refine 20",
            &["--refine", "limit"],
        ),
        (
            "solve @meshes/square.msh --tol 1e-3 --no-estimate",
            &["--tol", "--no-estimate"],
        ),
        ("solve @meshes/square.msh --threads 0", &["--threads"]),
        ("converge @meshes/square.msh --certify", &["solve"]),
        (
            "converge @meshes/square.msh --check",
            &["no check", "solve"],
        ),
    ] {
        assert_mentions(&sandbox.run(arguments).with_status(2).stderr, pieces);
    }
}
