//! Paths with backslashes, in the file and through `--set`.

use std::fs;
use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tempfile::TempDir;

use crate::error::Result;
use crate::mesh::Mesh;
use crate::problem::document::Entry;
use crate::problem::read::MeshSource;
use crate::problem::{Override, Problem};

/// A folder with these meshes. Each has as many cells as its place in the list, from 1.
fn folder_with(files: &[&str]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (i, name) in files.iter().enumerate() {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        let mesh = Mesh::interval(0.0, 1.0, i + 1).unwrap();
        mesh.write_msh(fs::File::create(path).unwrap()).unwrap();
    }
    folder
}

/// Which of the folder's meshes a problem file names, from 1.
fn named(folder: &TempDir, text: &str) -> Result<usize> {
    Ok(Problem::from_toml(text, folder.path())?.mesh.cell_count())
}

fn named_by_option(value: &str) -> Result<usize> {
    let option = Override::parse(&format!("mesh={value}"))?;
    let (root, folder) = (Entry::parse("", "problem")?, Path::new(""));
    let problem = Problem::from_tree(root, folder, MeshSource::Named, vec![option])?;
    Ok(problem.mesh.cell_count())
}

#[test]
fn a_backslash_parts_folders_even_where_it_looks_like_an_escape() {
    let folder = folder_with(&[
        "runs/u0123456/a.msh",
        "runs/u0123456.msh",
        "runs/new/table.msh",
        "runs/U00000041.msh",
        "runs/x41.msh",
        "runs/ud800/a.msh",
    ]);
    let paths = [
        r"runs\u0123456\a.msh",
        r"runs\u0123456.msh",
        r"runs\new\table.msh",
        r"runs\U00000041.msh",
        r"runs\x41.msh",
        r"runs\ud800\a.msh",
    ];
    for (path, expected) in paths.into_iter().zip(1..) {
        for text in [
            format!("mesh = \"{path}\""),
            format!("# a comment\r\n  \"mesh\"=“{path}” # \"more\"\r\n[space]"),
            format!("mesh = \"\"\"{path}\"\"\""),
            format!("mesh = '{path}'"),
        ] {
            assert_eq!(named(&folder, &text).unwrap(), expected, "{text}");
        }
        let path = format!("{}/{path}", folder.path().display());
        for value in [format!("\"{path}\""), format!("'{path}'"), path] {
            assert_eq!(named_by_option(&value).unwrap(), expected, "{value}");
        }
    }
}

#[test]
fn escapes_keep_their_meaning() {
    let folder = folder_with(&["café.msh", "a/b.msh", "a/café.msh", "a#1.msh"]);
    for (path, expected) in [
        (r"caf\u00e9.msh", 1),
        (r"caf\U000000e9.msh", 1),
        (r"a\\b.msh", 2),
        (r"a\\caf\u00e9.msh", 3),
        (r"a\caf\u00e9.msh", 3),
        (r"a#1.msh", 4),
    ] {
        assert_eq!(
            named(&folder, &format!("mesh = \"{path}\"")).unwrap(),
            expected,
            "{path}"
        );
        let value = format!("\"{}/{path}\"", folder.path().display());
        assert_eq!(named_by_option(&value).unwrap(), expected, "{value}");
    }
    assert_eq!(
        named(&folder, "mesh = \"\"\"a\\\\\\\n  b.msh\"\"\"").unwrap(),
        2
    );
}

#[test]
fn a_path_that_names_two_files_is_refused() {
    let folder = folder_with(&["café.msh", "caf/u00e9.msh"]);
    let message = named(&folder, r#"mesh = "caf\u00e9.msh""#)
        .unwrap_err()
        .to_string();
    for piece in ["problem:1: mesh", "café.msh", "u00e9.msh", "single quotes"] {
        assert!(message.contains(piece), "{message}");
    }
    assert_eq!(named(&folder, r"mesh = 'caf\u00e9.msh'").unwrap(), 2);
}

#[cfg(not(windows))]
#[test]
fn a_missing_path_is_shown_as_it_was_meant() {
    let folder = folder_with(&["a.msh"]);
    let message = |path: &str| {
        named(&folder, &format!("mesh = {path}"))
            .unwrap_err()
            .to_string()
    };
    assert!(message(r#""runs\u0123456\a.msh""#).contains("runs/u0123456/a.msh"));
    for path in [
        r#""\\server\share\a.msh""#,
        r#""\\\\server\\share\\a.msh""#,
        r"'\\server\share\a.msh'",
    ] {
        assert!(
            message(path).contains(r"`\\server\share\a.msh` is a Windows path"),
            "{path}"
        );
    }
    assert!(message(r#""C:\\a\\b.msh""#).contains(r"`C:\a\b.msh` is a Windows path"));

    // A server is not the local folder of the same name.
    let local = folder
        .path()
        .join("a.msh")
        .display()
        .to_string()
        .replace('/', r"\");
    assert!(message(&format!(r#""\{local}""#)).contains("Windows path"));
    assert_eq!(named(&folder, &format!("mesh = {local:?}")).unwrap(), 1);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_path_is_found_whether_it_is_pasted_or_escaped(
        parts in prop::collection::vec("[uUxnbte][0-9a-f]{0,9}é?", 1..4),
    ) {
        let folder = folder_with(&[&format!("{}.msh", parts.join("/"))]);
        let pasted = format!("{}.msh", parts.join(r"\"));
        let escaped = pasted.replace('\\', r"\\").replace('é', r"\u00e9");
        for path in [pasted, escaped] {
            let text = format!("mesh = \"{path}\"");
            prop_assert!(named(&folder, &text).is_ok(), "{text}");
        }
    }
}
