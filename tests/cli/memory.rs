//! Runs that are too large are refused with a figure, and the figure is near the truth.

use crate::{Sandbox, assert_mentions};

#[test]
fn max_memory_overrides_the_file() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.toml",
        "mesh = { interval = [0, 1], cells = 8 }\n[solver]\nmax_memory = '1MB'",
    );
    let refused = sandbox.run("solve a.toml").with_status(2);
    assert_mentions(
        &refused.stderr,
        &["needs about", "1.00 MB", "a.toml:3: solver.max_memory"],
    );
    sandbox
        .run("solve a.toml --max-memory 1.5GiB")
        .with_status(0);
    let refused = sandbox
        .run("solve a.toml --max-memory 500MB --refine 20")
        .with_status(2);
    assert_mentions(
        &refused.stderr,
        &["--refine", "500 MB", "would fit", "--max-memory"],
    );
    let refused = sandbox.run("solve a.toml --max-memory 8").with_status(2);
    assert_mentions(&refused.stderr, &["--max-memory", "counts bytes", "8GB"]);
}

#[cfg(target_os = "linux")]
mod linux {
    use std::process::{Command, Stdio};
    use std::time::Duration;

    use crate::{Outcome, Sandbox, assert_mentions};

    #[test]
    fn large_runs_are_refused_within_a_ulimit() {
        let sandbox = Sandbox::new();
        let rod = |cells| {
            format!("mesh = {{ interval = [0, 1], cells = {cells} }}\n[equation]\nsource = 1\n")
        };
        for (text, piece) in [
            (rod(29_000_000) + "[space]\ndegree = 6", "unknowns"),
            (rod(29_000_000) + "[space]\ndegree = 1", "of memory"),
            (rod(8) + "[space]\nrefine = 18", "of memory"),
            (
                rod(8) + "[time]\nend = 1\nsteps = 1000000\ngraded = 30",
                "8500000 steps",
            ),
        ] {
            sandbox.write("a.toml", text);
            for limit in ["-v", "-d"] {
                let script =
                    format!("ulimit {limit} 500000 && exec \"$0\" solve a.toml --threads 2");
                let mut shell = Command::new("sh");
                shell.current_dir(sandbox.path("")).args([
                    "-c",
                    &script,
                    env!("CARGO_BIN_EXE_parabound"),
                ]);
                assert_mentions(&Outcome::of(&mut shell).with_status(2).stderr, &[piece]);
            }
        }
    }

    /// The peak resident memory of a command, in MB.
    fn peak(mut command: Command) -> f64 {
        let mut child = command
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let (status, mut kibibytes) = (format!("/proc/{}/status", child.id()), 0.0);
        while child.try_wait().unwrap().is_none() {
            let text = std::fs::read_to_string(&status).unwrap_or_default();
            if let Some(line) = text.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
                kibibytes = line.trim().trim_end_matches(" kB").parse().unwrap();
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        assert!(child.wait().unwrap().success());
        kibibytes * 1024.0 / 1e6
    }

    #[test]
    fn the_estimate_is_near_the_peak() {
        let sandbox = Sandbox::new();
        for problem in [
            "@examples/square.toml --refine 2 --steps 8",
            "@examples/square.toml --refine 3 --steps 8 --degree 1 --guaranteed --no-fields",
            "@examples/plate.toml --refine 1 --steps 2 --degree 4 --scheme radau --no-estimate",
            "@examples/nafems_t4.toml --refine 3 --set equation.convection=[1,1]",
            "@examples/nafems_t3.toml --refine 8 --steps 10 --order 5",
        ] {
            let arguments = format!("solve {problem} --threads 2");
            let refusal = sandbox
                .run(&format!("{arguments} --max-memory 1MB"))
                .with_status(2)
                .stderr;
            let figure = refusal
                .split("needs about ")
                .nth(1)
                .and_then(|rest| rest.split_once(" MB"));
            let estimate: f64 = figure.unwrap().0.parse().unwrap();
            let peak = peak(sandbox.command(&arguments));
            assert!(
                (0.7..1.4).contains(&(estimate / peak)),
                "{problem}: {estimate} MB for {peak} MB"
            );
        }
    }
}
