//! The `parabound` command.

fn main() -> std::process::ExitCode {
    parabound::cli::main()
}
