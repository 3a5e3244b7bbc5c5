//! Ctrl-C, SIGTERM and a kill.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, ChildStderr, Command, Stdio};
use std::time::Duration;

use crate::keeping::{assert_whole, files};
use crate::{Sandbox, assert_mentions};

const SQUARE: &str = "@meshes/square_coarse.msh --source 1 --end 1";

/// A run in the background. It is killed if the test fails.
struct Running {
    child: Child,
    stderr: BufReader<ChildStderr>,
}

impl Running {
    fn start(mut command: Command) -> Self {
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let stderr = BufReader::new(child.stderr.take().unwrap());
        Self { child, stderr }
    }

    fn signal(&self, name: &str) {
        let script = format!("kill -s {name} {}", self.child.id());
        assert!(
            Command::new("sh")
                .args(["-c", &script])
                .status()
                .unwrap()
                .success()
        );
    }

    fn await_line(&mut self, piece: &str) {
        let mut lines = self.stderr.by_ref().lines();
        assert!(
            lines.any(|line| line.unwrap().contains(piece)),
            "no `{piece}`"
        );
    }

    fn await_file(&mut self, sandbox: &Sandbox, name: &str) {
        while !sandbox.path(name).exists() {
            assert!(self.child.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    /// Waits for the status of an interrupted run, and gives the rest of standard error.
    fn interrupted(mut self) -> String {
        let mut rest = String::new();
        self.stderr.read_to_string(&mut rest).unwrap();
        assert_eq!(self.child.wait().unwrap().code(), Some(130), "{rest}");
        rest
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn an_interrupted_adaptation_writes_its_best_pass() {
    for (goal, signal) in [
        ("--tol 1e-10 --degree 2 --order 3", "INT"),
        (
            "--certify --mesh @meshes/lshape_coarse.msh --degree 5 --order 6 --steps 8",
            "TERM",
        ),
    ] {
        let sandbox = Sandbox::new();
        let mut run = Running::start(sandbox.command(&format!("solve {SQUARE} {goal}")));
        run.await_file(&sandbox, "results/best.parabound");
        run.signal(signal);
        assert_mentions(
            &run.interrupted(),
            &["interrupted", "best result has been written"],
        );
        assert_mentions(
            assert_whole(&sandbox)["shortfall"].as_str().unwrap(),
            &["interrupted"],
        );
    }
}

#[test]
fn a_plain_run_leaves_its_steps_in_place_and_the_earlier_results_beside_them() {
    for signal in ["INT", "KILL"] {
        let sandbox = Sandbox::new();
        sandbox.json(&format!("solve {SQUARE} --steps 2"));
        let before = files(&sandbox.path("results"));
        let mut run = Running::start(sandbox.command(&format!("solve {SQUARE} --steps 1000000")));
        run.await_file(&sandbox, "results/solution_0020.vtu");
        run.signal(signal);
        if signal == "INT" {
            assert_mentions(
                &run.interrupted(),
                &["results/solution.pvd", "results/earlier.parabound"],
            );
        } else {
            drop(run);
        }
        assert_mentions(
            &sandbox.read("results/solution.pvd"),
            &["solution_0019.vtu", "</VTKFile>"],
        );
        assert!(!sandbox.path("results/summary.json").exists());
        // A failure on top of that loses neither.
        let steps = sandbox.read("results/steps.csv");
        sandbox
            .run(&format!("solve {SQUARE} --source sqrt(0.5-t)"))
            .with_status(2);
        assert_eq!(sandbox.read("results/steps.csv"), steps);
        assert!(files(&sandbox.path("results/earlier.parabound")) == before);
    }
}

#[test]
fn an_interrupted_study_keeps_its_levels() {
    let sandbox = Sandbox::new();
    let mut run = Running::start(sandbox.command(&format!("converge {SQUARE} --levels 7")));
    run.await_line("done 2 of 7");
    run.signal("INT");
    assert_mentions(&run.interrupted(), &["of 7 levels", "interrupted"]);
    assert!(sandbox.read("results/convergence.csv").lines().count() >= 3);
}

#[test]
fn a_second_signal_ends_a_run_that_cannot_poll() {
    let sandbox = Sandbox::new();
    assert!(
        Command::new("mkfifo")
            .arg(sandbox.path("pipe.toml"))
            .status()
            .unwrap()
            .success()
    );
    let mut run = Running::start(sandbox.command("solve pipe.toml"));
    // This returns once the run has opened its problem file, which it then waits to read.
    let _pipe = std::fs::File::create(sandbox.path("pipe.toml")).unwrap();
    run.signal("INT");
    run.await_line("Ctrl-C again");
    while run.child.try_wait().unwrap().is_none() {
        run.signal("INT");
        std::thread::sleep(Duration::from_millis(50));
    }
    run.interrupted();
}

#[test]
fn a_run_that_ignores_a_hangup_goes_on() {
    let sandbox = Sandbox::new();
    sandbox.write("rod.toml", "mesh = { interval = [0, 1], cells = 4 }");
    let script = "trap '' HUP; exec \"$0\" solve rod.toml --source 1 --end 1 --steps 1000000";
    let mut shell = Command::new("sh");
    shell
        .args(["-c", script, env!("CARGO_BIN_EXE_parabound")])
        .current_dir(sandbox.path(""));
    let mut run = Running::start(shell);
    run.await_file(&sandbox, "results/solution_0001.vtu");
    run.signal("HUP");
    let later = sandbox.results().len() + 500;
    run.await_file(&sandbox, &format!("results/solution_{later:04}.vtu"));
}
