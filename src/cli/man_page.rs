//! `signpad man`: the man pages, generated from the definition of the command line.

use std::path::PathBuf;

use clap::{Args, CommandFactory};

use super::{Answer, Cli, Failure, Outcome, output};

const EXAMPLES: &str = "\
Examples:
  signpad man | man -l -
  signpad man --into ~/.local/share/man/man1";

/// Print the man page
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Man {
    /// Write it into this folder, with a page for each command
    #[arg(long, value_name = "DIR")]
    into: Option<PathBuf>,
}

impl Man {
    pub fn run(self) -> Outcome {
        let command = Cli::command().disable_help_subcommand(true);
        if let Some(folder) = &self.into {
            let written = std::fs::create_dir_all(folder).and_then(|()| clap_mangen::generate_to(command, folder));
            written.map_err(|error| Failure::Io(format!("write into {}", folder.display()), error))?;
        } else {
            let mut page = Vec::new();
            clap_mangen::Man::new(command)
                .render(&mut page)
                .map_err(|error| Failure::Io("write the page".into(), error))?;
            output::raw(&page.into())?;
        }
        Ok(Answer::Yes)
    }
}
