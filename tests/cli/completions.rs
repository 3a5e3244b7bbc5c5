//! The scripts with which shells complete the command line.

use super::{Sandbox, assert_mentions};

#[test]
fn every_shell_gets_the_commands_and_the_options() {
    let sandbox = Sandbox::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let outcome = sandbox.run(&format!("completions {shell}")).with_status(0);
        assert_mentions(&outcome.stdout, &["converge", "report", "max-unknowns"]);
    }
    let refusal = sandbox.run("completions tcsh").with_status(2);
    assert_mentions(&refusal.stderr, &["bash", "zsh"]);
}

#[cfg(target_os = "linux")]
#[test]
fn bash_completes_commands_options_and_choices() {
    let sandbox = Sandbox::new();
    sandbox.write("script", sandbox.run("completions bash").stdout);
    let offered = |line: &str| {
        let script = format!(
            r#"source ./script; COMP_WORDS=({line}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
            _parabound parabound "${{COMP_WORDS[-1]}}" "${{COMP_WORDS[-2]}}"; echo "${{COMPREPLY[@]}}""#
        );
        let mut bash = std::process::Command::new("bash");
        super::Outcome::of(bash.current_dir(sandbox.path("")).args(["-c", &script])).stdout
    };
    assert_eq!(offered("parabound rep"), "report\n");
    assert_eq!(offered("parabound solve a.toml --gua"), "--guaranteed\n");
    assert_eq!(offered("parabound converge a.toml --scheme r"), "radau\n");
    // Each choice that is offered is accepted.
    for option in ["--mass", "--scheme"] {
        for choice in offered(&format!("parabound solve a.toml {option} ''")).split_whitespace() {
            let run = format!("solve @meshes/square_coarse.msh --end 1 --quiet {option} {choice}");
            sandbox.run(&run).with_status(0);
        }
    }
}
