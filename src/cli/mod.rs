//! The command line: one file for each command, and here the choice among them and the exit status.

mod args;
mod ask;
mod completions;
mod connection;
mod download;
mod explain;
mod export;
mod failure;
mod history;
mod import;
mod input;
mod listen;
mod man_page;
mod open;
mod output;
mod profile;
mod progress;
mod report;
mod scheme;
mod send;
mod sign;
mod steps;
mod verify;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::failure::Failure;
use crate::workspace::{Start, Workspace, filter};

const AFTER_HELP: &str = "\
Examples:
  signpad                                 open the app
  signpad send nxcloud/send-text          send a starter request to the built-in sandbox
  signpad explain nxcloud/send-text       show each step of its signature
  signpad profile new acme --scheme nxcloud --base-url https://api2.nxcloud.com

Exit status:
  0  yes
  1  no: a signature is not valid, or the server refused, perhaps by an error code inside a 200
  2  bad input, and nothing was sent
  3  the exchange failed";

/// Compose, sign and send HTTP requests, and see every step of the signature
#[derive(Parser)]
#[command(name = "signpad", version, max_term_width = 100, after_help = AFTER_HELP)]
struct Cli {
    /// Use the profiles in this folder in place of your own
    #[arg(long, global = true, value_name = "DIR", display_order = 100)]
    profiles: Option<PathBuf>,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    Open(open::Open),
    Sign(sign::Sign),
    Explain(explain::Explain),
    Send(send::Send),
    History(history::History),
    Import(import::Import),
    Export(export::Export),
    Verify(verify::Verify),
    Listen(listen::Listen),
    #[command(subcommand)]
    Profile(profile::Command),
    #[command(subcommand)]
    Scheme(scheme::Command),
    Completions(completions::Completions),
    Man(man_page::Man),
}

/// What a command that ran to its end found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Answer {
    Yes,
    No,
}

impl From<bool> for Answer {
    fn from(yes: bool) -> Self {
        if yes { Self::Yes } else { Self::No }
    }
}

type Outcome<T = Answer> = Result<T, Failure>;

/// Runs signpad with the arguments of this process.
#[must_use]
pub fn run() -> ExitCode {
    if std::env::args_os().skip(1).eq([filter::WORKER]) {
        return filter::work();
    }
    let outcome = Cli::parse().run();
    if let Err(failure) = &outcome {
        output::note(&format!("error: {failure}{}", failure.advice()));
    }
    ExitCode::from(match outcome {
        Ok(Answer::Yes) => 0,
        Ok(Answer::No) => 1,
        Err(Failure::Usage(_) | Failure::Workspace(_) | Failure::Input(_) | Failure::Io(..)) => 2,
        Err(Failure::Exchange(_) | Failure::Filter(_)) => 3,
    })
}

impl Cli {
    fn run(self) -> Outcome {
        let workspace = Workspace::open(self.profiles.as_deref())?;
        match self.command {
            None => open::app(workspace, Start::default()),
            Some(Command::Open(open)) => open.run(workspace),
            Some(Command::Sign(sign)) => sign.run(&workspace),
            Some(Command::Explain(explain)) => explain.run(&workspace),
            Some(Command::Send(send)) => send.run(&workspace),
            Some(Command::History(history)) => history.run(&workspace),
            Some(Command::Import(import)) => import.run(&workspace),
            Some(Command::Export(export)) => export.run(&workspace),
            Some(Command::Completions(completions)) => completions.run(),
            Some(Command::Man(man)) => man.run(),
            Some(Command::Verify(verify)) => verify.run(&workspace),
            Some(Command::Listen(listen)) => listen.run(&workspace),
            Some(Command::Profile(command)) => command.run(&workspace),
            Some(Command::Scheme(command)) => command.run(&workspace),
        }
    }
}
