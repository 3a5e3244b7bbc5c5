//! No control or direction character from a user's text reaches the terminal.

use std::fs;

use crate::{Outcome, Sandbox, assert_mentions, project};

const CHARACTERS: [char; 9] = [
    '\x1b', '\x07', '\r', '\n', '\x7f', '\u{9b}', '\u{202e}', '\u{2067}', '\u{200f}',
];

/// Runs with `#` in the arguments replaced by `name`, and checks both streams.
fn run(sandbox: &Sandbox, arguments: &str, name: &str) -> Outcome {
    let outcome = sandbox.run(&arguments.replace('#', name));
    let shown = format!("{}{}", outcome.stdout, outcome.stderr);
    assert!(!shown.contains(name), "{arguments}: {shown:?}");
    assert!(
        !shown.contains(|c| c != '\n' && CHARACTERS.contains(&c)),
        "{arguments}: {shown:?}"
    );
    outcome
}

#[test]
fn paths_keys_formulas_and_options_are_escaped() {
    for c in CHARACTERS {
        let (sandbox, name) = (Sandbox::new(), format!("A{c}Z"));
        let escaped = format!("A\\u{:04x}Z", u32::from(c));
        let rod = "mesh = { interval = [0, 1] }\n";
        sandbox.write("rod.toml", rod);
        for (file, text) in [
            ("key.toml", format!("{rod}\"{escaped}\" = 1")),
            (
                "group.toml",
                format!("{rod}[boundary.\"{escaped}\"]\nflux = 1"),
            ),
            (
                "formula.toml",
                format!("{rod}equation.source = \"{escaped}\""),
            ),
            ("mesh.toml", format!("mesh = \"{escaped}.msh\"")),
            ("syntax.toml", format!("{rod}{name} {name}")),
        ] {
            sandbox.write(file, text);
            run(&sandbox, &format!("solve {file}"), &name).with_status(2);
        }
        for arguments in [
            "solve #.toml",
            "solve #.msh",
            "solve rod.toml --source #",
            "solve rod.toml --set #=1",
            "solve rod.toml --set #",
            "solve rod.toml --mass #",
            "solve rod.toml --probe #",
            "solve rod.toml --threads #",
            "solve rod.toml --#",
            "#",
        ] {
            run(&sandbox, arguments, &name).with_status(2);
        }
        if cfg!(unix) {
            run(&sandbox, "solve rod.toml --out rod.toml/#", &name).with_status(1);
            sandbox.write(
                &format!("{name}.toml"),
                format!("{rod}equation.source = 'sin(x)/x'"),
            );
            for command in ["solve rod.toml --out #", "converge rod.toml --out #"] {
                assert_mentions(
                    &run(&sandbox, command, &name).with_status(0).stdout,
                    &["Wrote A\\"],
                );
            }
            run(&sandbox, "solve #.toml --guaranteed", &name);
            run(
                &sandbox,
                "solve #.toml --out # --end 1 --source sqrt(0.5-t)",
                &name,
            )
            .with_status(2);
        }
    }
}

#[test]
fn the_names_of_groups_are_escaped_and_json_keeps_their_meaning() {
    let mesh = fs::read_to_string(project("meshes/square_coarse.msh")).unwrap();
    for c in CHARACTERS.into_iter().filter(|c| !c.is_whitespace()) {
        let (sandbox, name) = (Sandbox::new(), format!("A{c}Z"));
        sandbox.write("a.msh", mesh.replace("\"top\"", &format!("\"{name}\"")));
        // The jump at the corners gets a warning that names a group.
        let table = format!("[boundary.\"A\\u{:04x}Z\"]", u32::from(c));
        sandbox.write("a.toml", format!("mesh = 'a.msh'\n{table}\nvalue = 1"));
        for command in [
            "solve a.toml",
            "converge a.toml --levels 1",
            "converge a.toml --levels 1 --json",
        ] {
            assert_mentions(
                &run(&sandbox, command, &name).with_status(0).stderr,
                &["A\\u{"],
            );
        }
        run(&sandbox, "solve a.toml --set boundary.absent.flux=0", &name).with_status(2);
        let outcome = run(&sandbox, "solve a.toml --json", &name);
        let parts = outcome.json()["boundary"].as_array().unwrap().clone();
        assert!(parts.iter().any(|part| part["groups"][0] == name));
        assert_eq!(sandbox.read("results/summary.json"), outcome.stdout);
    }
}
