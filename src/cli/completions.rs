//! `signpad completions`: a shell's completion script, generated from the definition of the command line.

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::{Answer, Cli, Outcome, output};

const EXAMPLES: &str = "\
Examples:
  signpad completions bash > ~/.local/share/bash-completion/completions/signpad
  signpad completions zsh > ~/.zfunc/_signpad
  signpad completions fish > ~/.config/fish/completions/signpad.fish";

/// Print the script that completes signpad's commands and options in a shell
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "signpad", &mut script);
        output::raw(&script.into()).map(|()| Answer::Yes)
    }
}
