//! Failures and interruptions lose neither earlier results, nor finished passes, nor the input.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use parabound::{Error, Observer, Problem, ResultFiles, Start, Step, solve_into, solve_with};

use crate::{Sandbox, assert_mentions, number};

const RUN: &str = "solve @meshes/square_coarse.msh --end 1";
/// Not a number from t = 0.5 on.
const NAN: &str = "--source sqrt(0.5-t)";

/// The files in a folder, without its subfolders.
pub fn files(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    entries
        .filter(|entry| entry.path().is_file())
        .map(|entry| {
            (
                entry.file_name().into_string().unwrap(),
                fs::read(entry.path()).unwrap(),
            )
        })
        .collect()
}

fn shelves(sandbox: &Sandbox) -> Vec<String> {
    let names = sandbox.results().into_iter();
    names.filter(|name| name.ends_with(".parabound")).collect()
}

#[test]
fn a_failure_in_mid_run_keeps_the_earlier_results_and_its_own_steps() {
    let sandbox = Sandbox::new();
    sandbox.json(&format!("{RUN} --source 1 --tol 1e-2"));
    let before = files(&sandbox.path("results"));
    for (options, shelf) in [
        ("", "failed"),
        (" --certify", "failed-2"),
        (" --tol 1 --degree 2 --order 3", "failed-3"),
    ] {
        let outcome = sandbox.run(&format!("{RUN} {NAN}{options}")).with_status(2);
        assert!(files(&sandbox.path("results")) == before);
        let shelf = Path::new("results").join(format!("{shelf}.parabound"));
        let series = shelf.join("solution.pvd").display().to_string();
        assert_mentions(
            &outcome.stderr,
            &["NaN", &series, "earlier results are unchanged"],
        );
        assert_mentions(&sandbox.read(&series), &["solution_0002.vtu"]);
        assert!(
            sandbox
                .path("")
                .join(shelf)
                .join("solution_0002.vtu")
                .exists()
        );
    }
    sandbox.write("results/failed.parabound/notes.txt", "mine");
    sandbox.json(&format!("{RUN} --source 1"));
    assert_eq!(shelves(&sandbox), ["failed.parabound"]);
    assert!(
        files(&sandbox.path("results/failed.parabound"))
            .keys()
            .eq(["notes.txt"])
    );
}

#[test]
fn a_failure_in_an_empty_folder_leaves_its_steps_there() {
    let sandbox = Sandbox::new();
    let outcome = sandbox
        .run(&format!("{RUN} {NAN} --no-fields"))
        .with_status(2);
    assert_mentions(
        &outcome.stderr,
        &["steps so far are in results", "steps.csv"],
    );
    assert_eq!(sandbox.results(), ["steps.csv"]);
}

#[test]
fn a_failed_study_keeps_the_earlier_one() {
    let sandbox = Sandbox::new();
    let study =
        "converge @meshes/square_coarse.msh --end 1 --steps 1 --order 2 --no-estimate --levels 3";
    sandbox.json(&format!("{study} --source 1"));
    sandbox.json(&format!("{RUN} --source 1"));
    let before = files(&sandbox.path("results"));
    // Only the third level has a step that ends at t = 1/4.
    let outcome = sandbox
        .run(&format!(
            "{study} --source 1/(t-0.25) --set time.resolve=false"
        ))
        .with_status(2);
    assert_mentions(&outcome.stderr, &["levels so far", "failed.parabound"]);
    assert!(files(&sandbox.path("results")) == before);
    assert_eq!(
        sandbox
            .read("results/failed.parabound/convergence.csv")
            .lines()
            .count(),
        3
    );
}

fn rod(settings: &str) -> Problem {
    let text = format!("mesh = {{ interval = [0, 1], cells = 4 }}\ntime.end = 1\n{settings}");
    Problem::from_toml(&text, ".").unwrap()
}

#[test]
fn the_library_keeps_the_earlier_results_too() {
    let sandbox = Sandbox::new();
    let folder = sandbox.path("results");
    solve_into(&rod("equation.source = 1"), &folder).unwrap();
    let (before, failing) = (files(&folder), rod("equation.source = 'sqrt(0.5 - t)'"));
    let error = solve_into(&failing, &folder).unwrap_err();
    assert!(matches!(error, Error::Input { .. }));
    assert_mentions(&error.to_string(), &["failed.parabound"]);
    assert!(files(&folder) == before);
    solve_with(&failing, &mut ResultFiles::new(&failing, &folder).unwrap()).unwrap_err();
    assert!(files(&folder) == before);
}

/// Hands a run to its files, and cancels it at a step of a full pass.
struct Impatient<'a> {
    files: ResultFiles<'a>,
    starts: usize,
    index: usize,
    /// The pass, counted from 1, and the step in it.
    stop: (usize, usize),
}

impl Observer for Impatient<'_> {
    fn start(&mut self, start: &Start) -> parabound::Result<()> {
        self.starts += 1;
        self.files.start(start)
    }

    fn wants_fields(&self, index: usize, steps: usize) -> bool {
        self.files.wants_fields(index, steps)
    }

    fn step(&mut self, step: Step) -> parabound::Result<()> {
        self.index = step.index;
        self.files.step(step)
    }

    fn is_cancelled(&self) -> bool {
        (self.starts, self.index) == self.stop
    }
}

/// The files in `results` are those of one whole pass, which the summary describes.
pub fn assert_whole(sandbox: &Sandbox) -> serde_json::Value {
    let summary = serde_json::from_str(&sandbox.read("results/summary.json")).unwrap();
    let (steps, table) = (
        number(&summary, "/steps") as usize,
        sandbox.read("results/steps.csv"),
    );
    let last: Vec<&str> = table.lines().last().unwrap().split(',').collect();
    assert_eq!(table.lines().count(), steps + 2);
    assert_eq!(last[3].parse(), Ok(number(&summary, "/bound/total")));
    assert_eq!(
        sandbox
            .read("results/solution.pvd")
            .matches("<DataSet")
            .count(),
        steps + 1
    );
    let size = format!("NumberOfPoints=\"{}\"", summary["unknowns"]);
    let mut series = files(&sandbox.path("results"));
    series.retain(|name, _| name.ends_with(".vtu"));
    assert_eq!(series.len(), steps + 1);
    assert!(
        series
            .values()
            .all(|bytes| String::from_utf8_lossy(&bytes[..400]).contains(&size))
    );
    if summary["tolerance"].is_number() {
        assert_eq!(
            sandbox.json("mesh results/adapted.msh")["cells"],
            summary["mesh"]["cells"]
        );
    }
    assert_eq!(shelves(sandbox), [""; 0]);
    summary
}

#[test]
fn a_cancelled_pass_leaves_the_files_of_the_best_one() {
    let problem = rod("equation.source = 1\nspace.degree = 2\nestimator.tolerance = 1e-9");
    let sandbox = Sandbox::new();
    for stop in [(2, 0), (2, 1), (2, 9), (3, 0), (3, 5)] {
        let files = ResultFiles::new(&problem, sandbox.path("results")).unwrap();
        let mut observer = Impatient {
            files,
            starts: 0,
            index: 0,
            stop,
        };
        let solution = solve_with(&problem, &mut observer).unwrap();
        observer.files.finish(&solution).unwrap();
        assert_mentions(
            assert_whole(&sandbox)["shortfall"].as_str().unwrap(),
            &["interrupted"],
        );
    }
}

#[test]
fn a_budget_too_small_for_any_pass_still_gives_whole_results() {
    for goal in ["--tol 1e-9", "--certify"] {
        let sandbox = Sandbox::new();
        let options = "--source 1 --refine 5 --steps 100000 --degree 6 --max-seconds 1e-9";
        let outcome = sandbox
            .run(&format!("{RUN} {options} {goal}"))
            .with_status(3);
        assert_mentions(
            &outcome.stderr,
            &["fallback pass 1", "max_seconds", "cheaper run"],
        );
        assert_eq!(assert_whole(&sandbox)["bound"]["guaranteed"], true);
    }
}

#[test]
fn a_tolerance_never_replaces_its_own_mesh() {
    let sandbox = Sandbox::new();
    sandbox.json("solve @meshes/lshape_coarse.msh --source 1 --tol 1e-2");
    let mesh = sandbox.path("results/adapted.msh");
    let before = fs::read(&mesh).unwrap();
    sandbox.write("case/problem.toml", "mesh = '../results/adapted.msh'");
    let mut inputs = vec![
        "results/adapted.msh",
        "./case/../results/adapted.msh",
        "case/problem.toml",
    ];
    #[cfg(unix)]
    for (target, link, input) in [
        ("results/adapted.msh", "link.msh", "link.msh"),
        ("results", "alias", "alias/adapted.msh"),
        ("results", "out", "results/adapted.msh --out out"),
    ] {
        std::os::unix::fs::symlink(target, sandbox.path(link)).unwrap();
        inputs.push(input);
    }
    for input in inputs {
        let outcome = sandbox
            .run(&format!("solve {input} --source 1 --tol 1e-3 --json"))
            .with_status(0);
        assert!(fs::read(&mesh).unwrap() == before, "{input}");
        assert_mentions(&outcome.stderr, &["adapted_2.msh"]);
        assert_eq!(
            sandbox.json("mesh results/adapted_2.msh")["cells"],
            outcome.json()["mesh"]["cells"]
        );
    }
    let second = fs::read(sandbox.path("results/adapted_2.msh")).unwrap();
    sandbox.json("solve results/adapted_2.msh --source 1 --tol 1e-3");
    assert!(fs::read(sandbox.path("results/adapted_2.msh")).unwrap() == second);
}

/// Each command fails with `pieces` in its message, and before it could meet the NaN in its data.
fn assert_refused_early(run: impl Fn(&str) -> crate::Outcome, out: &str, pieces: &[&str]) {
    for command in ["solve", "converge"] {
        let outcome = run(&format!(
            "{command} rod.toml --source sqrt(-1-x) --out {out}"
        ))
        .with_status(1);
        assert_mentions(&outcome.stderr, pieces);
        assert!(!outcome.stderr.contains("free some space"));
    }
}

#[test]
fn a_path_that_cannot_be_a_folder_is_found_before_the_solve() {
    let sandbox = Sandbox::new();
    sandbox.write("rod.toml", "mesh = { interval = [0, 1] }");
    let run = |arguments: &str| sandbox.run(arguments);
    assert_refused_early(run, "rod.toml/a/b", &["cannot write", "not a folder"]);
    assert_refused_early(run, &"a".repeat(300), &["cannot write", "check the path"]);
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("nowhere", sandbox.path("dangling")).unwrap();
        assert_refused_early(run, "dangling", &["not a folder"]);
        fs::create_dir(sandbox.path("busy")).unwrap();
        let problem = rod("");
        let _other = ResultFiles::new(&problem, sandbox.path("busy")).unwrap();
        assert_refused_early(run, "busy", &["another run", "wait"]);
    }
    let outcome = solve_into(
        &rod("equation.source = 'sqrt(-1-x)'"),
        sandbox.path("rod.toml/a"),
    );
    assert!(matches!(outcome, Err(Error::Write { .. })));
}

#[cfg(unix)]
#[test]
fn a_folder_without_permission_is_found_before_the_solve() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    use std::os::unix::process::CommandExt;
    use std::process::Command;

    let sandbox = Sandbox::new();
    sandbox.write("rod.toml", "mesh = { interval = [0, 1] }");
    fs::create_dir(sandbox.path("locked")).unwrap();
    // Root may write anywhere, so it runs a copy of the binary as the user "nobody".
    let mut copy = Command::new("cp");
    copy.arg(env!("CARGO_BIN_EXE_parabound"))
        .arg(sandbox.path("parabound"));
    assert!(copy.status().unwrap().success());
    for (name, mode) in [
        ("", 0o755),
        ("parabound", 0o755),
        ("rod.toml", 0o644),
        ("locked", 0o555),
    ] {
        fs::set_permissions(sandbox.path(name), fs::Permissions::from_mode(mode)).unwrap();
    }
    let run = |arguments: &str| {
        let mut command = Command::new("./parabound");
        command
            .current_dir(sandbox.path(""))
            .args(arguments.split(' '));
        if fs::metadata(sandbox.path("locked")).unwrap().uid() == 0 {
            command.uid(65534).gid(65534);
        }
        crate::Outcome::of(&mut command)
    };
    for out in ["locked", "locked/new/deeper"] {
        assert_refused_early(run, out, &[out, "get permission"]);
    }
}

/// A limit on the size of a file stands in for a full disk.
#[cfg(unix)]
#[test]
fn a_failed_write_keeps_the_earlier_results() {
    let sandbox = Sandbox::new();
    sandbox.write("rod.toml", "mesh = { interval = [0, 1], cells = 4 }");
    sandbox.json("solve rod.toml --source 1");
    let before = files(&sandbox.path("results"));
    let run = |blocks: u32, arguments: &str| {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" \"$@\"");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_parabound")]);
        shell.args(arguments.split(' '));
        crate::Outcome::of(shell.current_dir(sandbox.path("")))
    };
    assert_refused_early(|arguments| run(0, arguments), "results", &["ulimit"]);
    let outcome = run(40, "solve rod.toml --source 1 --end 1 --steps 2000").with_status(1);
    assert_mentions(&outcome.stderr, &["cannot write", "failed.parabound"]);
    assert!(files(&sandbox.path("results")) == before);
}

#[test]
fn a_step_of_an_earlier_run_stays_while_it_is_the_mesh() {
    let sandbox = Sandbox::new();
    sandbox.json(&format!("{RUN} --source 1 --degree 1 --steps 4"));
    let before = files(&sandbox.path("results"));
    let rerun = "solve results/../results/solution_0003.vtu --source 1";
    for options in ["", " --tol 1e-2"] {
        let outcome = sandbox.run(&format!("{rerun}{options}")).with_status(2);
        assert_mentions(&outcome.stderr, &["the run's mesh", "--out"]);
        assert!(files(&sandbox.path("results")) == before);
    }
    sandbox.json(&format!("{rerun} --tol 1e-2 --no-fields"));
    let mut series = files(&sandbox.path("results"));
    series.retain(|name, _| name.ends_with(".vtu"));
    assert!(series.values().eq([&before["solution_0003.vtu"]]));
}

#[test]
fn a_later_pass_or_level_that_lacks_memory_keeps_the_finished_ones() {
    let sandbox = Sandbox::new();
    let problem = "@meshes/square_coarse.msh --source 1 --max-memory 30MB";
    let pieces = ["needs about", "30 MB are available"];
    let outcome = sandbox
        .run(&format!("solve {problem} --degree 2 --tol 1e-9"))
        .with_status(3);
    assert_mentions(&outcome.stderr, &pieces);
    assert_whole(&sandbox);
    let outcome = sandbox
        .run(&format!("converge {problem} --levels 9 --json"))
        .with_status(3);
    let study = outcome.json();
    assert_mentions(study["shortfall"].as_str().unwrap(), &pieces);
    let levels = study["levels"].as_array().unwrap().len();
    let rows = sandbox.read("results/convergence.csv").lines().count();
    assert!(levels > 1 && rows == levels + 1);
}
