//! Which folders a report reads or refuses, and what becomes of its file.

use std::fs;

use super::page::Page;
use super::{ROD, edit, released, solved};
use crate::assert_mentions;

#[test]
fn a_file_of_the_results_stands_for_its_folder() {
    let sandbox = solved(&format!("{ROD} --out out"));
    for path in ["out", "out/solution.pvd", "out/summary.json"] {
        assert_mentions(
            &sandbox.run(&format!("report {path}")).with_status(0).stdout,
            &["report.html"],
        );
        fs::remove_file(sandbox.path("out/report.html")).unwrap();
    }
    sandbox.write("empty/notes.txt", "");
    for (path, cause) in [
        ("results", "cannot read"),
        ("empty", "no results"),
        ("empty/notes.txt", "is a file"),
    ] {
        assert_mentions(
            &sandbox.run(&format!("report {path}")).with_status(2).stderr,
            &[path, cause, "remedy"],
        );
    }
    assert!(!sandbox.path("results").exists());
}

#[test]
fn damaged_files_are_refused_with_their_place() {
    type Change = fn(String) -> String;
    let cases: [(&str, Change, &str); 11] = [
        ("summary.json", |_| String::new(), "summary.json, line 1"),
        ("summary.json", |it| it[..it.len() / 2].into(), "EOF"),
        (
            "summary.json",
            |it| it.replace("\"format\": 1", "\"format\": 2"),
            "newer parabound",
        ),
        (
            "summary.json",
            |it| it.replace("\"guaranteed\"", "\"g\""),
            "missing field `guaranteed`",
        ),
        (
            "summary.json",
            |it| it.replace("\"total\": ", "\"total\": 1e-9, \"was\": "),
            "on the bound",
        ),
        (
            "steps.csv",
            |_| String::new(),
            "steps.csv: the file is empty",
        ),
        ("steps.csv", |it| it.replace(',', ";"), "steps.csv, line 1"),
        (
            "steps.csv",
            |it| it.replace("\n1,0.05", "\n1,O.05"),
            "line 3: `O.05` in the column `t`",
        ),
        (
            "steps.csv",
            |it| it[..it.len() - 3].into(),
            "line 4: the file ends inside",
        ),
        (
            "steps.csv",
            |it| it[..=it.trim_end().rfind('\n').unwrap()].into(),
            "on the number of steps",
        ),
        (
            "solution.pvd",
            |it| it.replace("_0002", "_0009"),
            "solution_0009.vtu: solution.pvd lists",
        ),
    ];
    for (file, change, message) in cases {
        let sandbox = released("solve");
        edit(&sandbox, file, change);
        assert_mentions(
            &sandbox.run("report").with_status(2).stderr,
            &[message, "remedy"],
        );
        assert!(!sandbox.path("results/report.html").exists());
    }
}

#[test]
fn a_field_with_a_changed_byte_is_drawn_or_refused() {
    let (sandbox, file) = (released("plate"), "results/solution_0000.vtu");
    let whole = fs::read(sandbox.path(file)).unwrap();
    let mut refused = 0;
    for place in (0..whole.len()).step_by(whole.len() / 40) {
        let mut bytes = whole.clone();
        bytes[place] ^= 0x5f;
        sandbox.write(file, bytes);
        let outcome = sandbox.run("report");
        if outcome.status != 0 {
            assert_mentions(
                &outcome.with_status(2).stderr,
                &["solution_0000.vtu", "remedy"],
            );
            refused += 1;
        }
    }
    assert!(refused >= 5);
}

#[test]
fn a_report_goes_with_its_results_and_another_s_file_stays() {
    let sandbox = solved(ROD);
    for command in ["solve", "converge --levels 1"] {
        Page::of(&sandbox);
        sandbox.run(&format!("{command} {ROD}")).with_status(0);
        assert!(
            sandbox
                .results()
                .iter()
                .all(|name| name != "report.html" && !name.ends_with(".parabound"))
        );
    }
    let before = Page::of(&sandbox).0;
    let failure = sandbox.run(&format!(
        "solve {ROD} --no-estimate --steps 8 --source sqrt(0.06-t)"
    ));
    assert_mentions(&failure.stderr, &["earlier results are unchanged"]);
    assert_eq!(sandbox.read("results/report.html"), before);
    assert_mentions(&Page::of(&sandbox).words("answer"), &["failed.parabound"]);

    sandbox.write("results/report.html", "<!DOCTYPE html>\nmine");
    assert_mentions(
        &sandbox.run("report").with_status(2).stderr,
        &["report.html", "not be overwritten"],
    );
    sandbox.run(&format!("solve {ROD}")).with_status(0);
    assert_eq!(sandbox.read("results/report.html"), "<!DOCTYPE html>\nmine");
}
