//! Entries of `[tables]`, and the switches that their tables make.

use std::fs;
use std::path::Path;

use super::super::read;
use crate::error::Result;
use crate::formula::{Constants, Formula, Interval, Row, Table};
use crate::problem::document::{Entry, Value};
use crate::problem::model::{SwitchKind, TimeDatum};
use crate::problem::{Field, switches};

fn table(text: &str, folder: &Path) -> Result<Table> {
    let root = Entry::parse(&format!("[tables]\n{text}"), "p.toml")?;
    let entry = root
        .get("tables")
        .and_then(|tables| tables.get("k"))
        .unwrap();
    Ok(read("k", entry, folder, |entry| {
        entry.number(&Constants::default())
    })?
    .0)
}

fn names(table: Table) -> Constants {
    Constants::with_tables(Vec::new(), vec![("k".into(), table)]).unwrap()
}

#[test]
fn points_and_files_give_the_same_table() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("data")).unwrap();
    fs::write(
        folder.path().join("data/new.csv"),
        "T;c;k\n20;1;52\n820;1;27",
    )
    .unwrap();
    for text in [
        "k = { points = [[20, 52], [\"800 + 20\", 27]] }",
        r#"k = { file = "data/new.csv", columns = ["T", "k"] }"#,
        r#"k = { columns = [1, 3], file = "data\new.csv" }"#,
        r#"k = { file = 'data\new.csv', columns = [1, 3] }"#,
        "k.file = \"data\\\\new.csv\"\nk.columns = [1, 3]",
        "[tables.k]\n\"file\"=“.\\data\\new.csv”\ncolumns = [\"t\", 3]",
    ] {
        let names = names(table(text, folder.path()).unwrap());
        assert_eq!(
            Formula::parse("k(420)", &names).unwrap().constant(),
            Some(39.5),
            "{text}"
        );
    }
}

#[test]
fn options_keep_the_backslashes_of_a_file() {
    let whole = Entry::from_option("equation.initial", r#"{ file = "old\new.pvd" }"#, "--set");
    let alone = Entry::from_option("tables.k.file", r#""old\new.pvd""#, "--set");
    for entry in [whole.get("file").unwrap(), &alone] {
        assert!(matches!(&entry.value, Value::QuotedPath(typed) if typed == r"old\new.pvd"));
    }
}

#[test]
fn mistakes_are_named_with_their_place() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("k.csv"), "t;k\n0;1\n\n2;1\n1;1").unwrap();
    for (text, place, words) in [
        ("k = 3", "p.toml:2", "points = [["),
        ("k = {}", "p.toml:2", "neither"),
        ("k = { point = [] }", "p.toml:2", "did you mean `points`"),
        ("k = { points = [], file = 'k.csv' }", "p.toml:2", "either"),
        ("k = { points = [[0, 1]] }", "p.toml:2", "fewer than two"),
        (
            "k.points = [[0, 1],\n[1, 2,5]]",
            "p.toml:3",
            "decimals with a point",
        ),
        (
            "k.points = [[0, 1],\n[0, 2]]",
            "p.toml:3",
            "argument 0 twice",
        ),
        ("k = { file = 'none.csv' }", "p.toml:2", "there is no file"),
        ("k = { file = '.' }", "p.toml:2", "cannot read"),
        (
            "k = { file = 'k.csv', columns = [0, 1] }",
            "p.toml:2",
            "count from 1",
        ),
        (
            "k = { file = 'k.csv', columns = ['k', 2] }",
            "k.csv",
            "chosen twice",
        ),
        ("k = { file = 'k.csv' }", "k.csv:5", "1 follows 2"),
    ] {
        let message = table(text, folder.path()).unwrap_err().to_string();
        assert!(
            message.contains(place) && message.contains(words),
            "{message}"
        );
    }
}

#[test]
fn each_row_at_which_the_slope_changes_is_a_kink() {
    // Every other row lies on the line between its neighbours.
    let row = |i: i32| Row {
        x: 60.0 * f64::from(i),
        y: 15.0 + 0.1 * f64::from((i % 4 - 2).abs()),
    };
    let names = names(Table::new(&(0..10_000).map(row).collect::<Vec<_>>()).unwrap());
    for (text, end, count) in [("x*k(t)", 599_900.0, 4999), ("k(mod(t, 480))", 1000.0, 8)] {
        let datum = TimeDatum {
            field: Field::parse(text, &names, "").unwrap(),
            region: [Interval::new(0.0, 1.0); 3],
            jump: SwitchKind::Shock,
        };
        let mut found = switches::of(&datum, end, end).switches;
        found.retain(|switch| switch.before > 0.0);
        assert_eq!(found.len(), count, "{text}");
        for (i, switch) in (1..).zip(&found) {
            let t = 120.0 * f64::from(i);
            assert!(
                switch.before <= t && t <= switch.after,
                "{text}: {switch:?}"
            );
            assert!(switch.kind == SwitchKind::Kink || (text.contains("mod") && i % 4 == 0));
        }
    }
}
