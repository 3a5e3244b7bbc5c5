//! The command line. It is public only so that the binary can call it.

mod args;
mod converge;
mod init;
mod mesh;
mod progress;
mod solve;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

use crate::error::{Error, Result};
use args::{Cli, Command};

/// The exit statuses, which scripts rely on.
#[derive(Clone, Copy)]
enum Status {
    Done = 0,
    Failed = 1,
    BadInput = 2,
    NotReached = 3,
}

/// Runs the command that the process was given.
pub fn main() -> ExitCode {
    let status = run(Cli::parse().command).unwrap_or_else(|error| {
        terminal::note(&format!("error: {error}"));
        if matches!(error, Error::Input { .. } | Error::Memory { .. }) {
            Status::BadInput
        } else {
            Status::Failed
        }
    });
    ExitCode::from(status as u8)
}

fn run(command: Command) -> Result<Status> {
    match command {
        Command::Solve(run) => on_threads(run.threads, || solve::solve(&run)),
        Command::Converge { run, levels } => {
            on_threads(run.threads, || converge::converge(&run, levels.into()))
        }
        Command::Mesh { file, json } => mesh::describe(&file.read()?, json),
        Command::Init(file) => init::init(&file),
    }
}

fn on_threads(
    threads: Option<u16>,
    work: impl FnOnce() -> Result<Status> + Send,
) -> Result<Status> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, usize::from))
        .build();
    let failure = |error| {
        Error::computation(
            format!("cannot start the threads: {error}"),
            "ask for fewer with --threads",
        )
    };
    pool.map_err(failure)?.install(work)
}
