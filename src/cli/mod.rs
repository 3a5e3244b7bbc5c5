//! The command line. It is public only so that the binary can call it.

mod advice;
mod args;
mod converge;
mod init;
mod interrupt;
mod matrices;
mod mesh;
mod progress;
mod solve;
mod status;
mod terminal;
mod totals;

use std::process::ExitCode;

use clap::Parser;

use crate::error::{Error, Result};
use crate::text::printable;
use args::{Cli, Command};
use status::Status;

/// Runs the command that the process was given.
pub fn main() -> ExitCode {
    let status = run(arguments().command).unwrap_or_else(|error| {
        terminal::note(&format!("error: {error}"));
        Status::of(&error)
    });
    ExitCode::from(status as u8)
}

fn arguments() -> Cli {
    Cli::try_parse().unwrap_or_else(|error| {
        // clap quotes the arguments as they are, so its message is made from escaped ones.
        let escaped =
            std::env::args_os().map(|word| printable(&word.to_string_lossy()).into_owned());
        Cli::try_parse_from(escaped).err().unwrap_or(error).exit()
    })
}

fn run(command: Command) -> Result<Status> {
    match command {
        Command::Solve(run) => {
            interrupt::install();
            on_threads(run.threads, || solve::solve(&run))
        }
        Command::Converge { run, levels } => {
            interrupt::install();
            on_threads(run.threads, || converge::converge(&run, levels.into()))
        }
        Command::Matrices(run) => on_threads(run.threads, || matrices::matrices(&run)),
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
