//! `parabound completions`: the script that lets a shell complete the commands and options.

use clap::CommandFactory;
use clap_complete::Shell;

use super::args::Cli;
use super::status::Status;
use super::terminal::print_script;
use crate::error::Result;

pub(super) fn completions(shell: Shell) -> Result<Status> {
    // clap_complete panics on a closed pipe, so it writes into memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "parabound", &mut script);
    print_script(&String::from_utf8_lossy(&script))?;
    Ok(Status::Done)
}
