//! The command line. It is public only so that the binary can call it.

mod advice;
mod args;
mod completions;
mod converge;
mod init;
mod interrupt;
mod matrices;
mod mesh;
mod progress;
mod report;
mod solve;
mod status;
mod terminal;
mod totals;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Parser;

use crate::adapt::thread_pool;
use crate::error::Result;
use crate::text::printable;
use args::{Cli, Command};
use status::Status;

/// Runs the command that the process was given.
pub fn main() -> ExitCode {
    ExitCode::from(main_with(std::env::args_os().collect()))
}

/// Runs a command line as the only work of this process, and gives its exit status.
pub(crate) fn main_with(words: Vec<OsString>) -> u8 {
    // With an arena for each thread, large buffers that one thread frees are lost to the others.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it only sets an option of the allocator, and no other thread is at work yet.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
    let status = run(arguments(&words).command).unwrap_or_else(|error| {
        terminal::note(&format!("error: {error}"));
        Status::of(&error)
    });
    status as u8
}

fn arguments(words: &[OsString]) -> Cli {
    Cli::try_parse_from(words).unwrap_or_else(|error| {
        // clap quotes the arguments as they are, so its message is made from escaped ones.
        let escaped = (words.iter()).map(|word| printable(&word.to_string_lossy()).into_owned());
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
        Command::Report { folder, quiet } => report::report(&folder, quiet),
        Command::Matrices(run) => on_threads(run.threads, || matrices::matrices(&run)),
        Command::Mesh { file, json } => mesh::describe(&file.read()?, json),
        Command::Init(file) => init::init(&file),
        Command::Completions { shell } => completions::completions(shell),
    }
}

fn on_threads(
    threads: Option<u16>,
    work: impl FnOnce() -> Result<Status> + Send,
) -> Result<Status> {
    thread_pool(threads.map(usize::from))?.install(work)
}
