//! `parabound completions`: the script that lets a shell complete the commands and options.

use clap::{Arg, CommandFactory, ValueHint};
use clap_complete::Shell;

use super::args::Cli;
use super::status::Status;
use super::terminal::print_script;
use crate::error::Result;
use crate::problem::{Mass, Scheme};

pub(super) fn completions(shell: Shell) -> Result<Status> {
    // clap_complete panics on a closed pipe, so it writes into memory.
    let mut script = Vec::new();
    let mut command = Cli::command().mut_subcommands(|command| command.mut_args(with_hints));
    clap_complete::generate(shell, &mut command, "parabound", &mut script);
    print_script(&String::from_utf8_lossy(&script))?;
    Ok(Status::Done)
}

/// The parser takes these values as text, and leaves their check to the reader of problems.
fn with_hints(option: Arg) -> Arg {
    match option.get_id().as_str() {
        "mass" => option.value_parser(Mass::ALL.map(Mass::name)),
        "scheme" => option.value_parser(Scheme::ALL.map(Scheme::name)),
        "out" | "folder" => option.value_hint(ValueHint::DirPath),
        _ => option,
    }
}
