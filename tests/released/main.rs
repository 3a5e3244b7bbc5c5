//! What version 0.1.0 (commit cf50674) released, and later versions must keep.
//!
//! Everything in this folder compiles and passes against that commit. A failure here means that a
//! change breaks users' programs, scripts or results, so change the product and not these files.

mod api;
mod commands;
mod results;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

/// A file of this folder.
fn frozen(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/released")
        .join(path)
}

/// An empty folder for one test.
fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join("released")
        .join(name);
    if folder.exists() {
        fs::remove_dir_all(&folder).unwrap();
    }
    fs::create_dir_all(&folder).unwrap();
    folder
}

/// Runs the binary in this folder, with the arguments split at spaces, and expects an exit status.
#[track_caller]
fn run(arguments: &str, out: Option<&Path>, status: i32) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_parabound"));
    command.current_dir(frozen("")).args(arguments.split(' '));
    if let Some(out) = out {
        command.arg("--out").arg(out);
    }
    let output = command.output().unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(status), "{arguments}: {stderr}");
    output
}

fn json(output: Output) -> Value {
    serde_json::from_slice(&output.stdout).unwrap()
}
