//! `signpad import`: requests from other programs, into a profile.

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;

use super::failure::named_files;
use super::{Answer, Failure, Outcome, ask, output};
use crate::interchange::{self, Consent, Input};
use crate::workspace::Workspace;

const EXAMPLES: &str = "\
The format is told from the content. Credentials go to the secret store, and no saved request is
overwritten. The new requests are printed, and what was left out goes to standard error.

Examples:
  pbpaste | signpad import - --into acme
  signpad import acme.postman_collection.json --into acme
  signpad import staging.postman_environment.json --into acme
  signpad import openapi.yaml --into acme";

/// Import a curl command, a .http file, a Postman collection or environment, or OpenAPI 3
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Import {
    /// The file, or - for standard input
    #[arg(value_name = "FILE|-")]
    file: PathBuf,
    /// The profile, which is created if need be
    #[arg(long, value_name = "PROFILE")]
    into: String,
    /// The environment that gets the credentials, in place of the default
    #[arg(short, long = "env", value_name = "NAME")]
    environment: Option<String>,
    /// Use the files that the import names, without asking
    #[arg(short, long)]
    yes: bool,
    /// Leave out whatever needs a file that the import names
    #[arg(long, conflicts_with = "yes")]
    skip_files: bool,
}

impl Import {
    pub fn run(self, workspace: &Workspace) -> Outcome {
        let mut input = input(&self.file)?;
        input.consent = match (self.yes, self.skip_files) {
            (true, _) => Consent::Given,
            (_, true) => Consent::Refused,
            _ => Consent::Unasked,
        };
        let import = with_consent(input, interchange::Import::read)?;
        let applied = import.apply(workspace, &self.into, self.environment.as_deref())?;
        output::text(&applied.requests.iter().map(|name| format!("{}/{name}\n", self.into)).collect::<String>())?;
        applied.summary(&applied.profile.path.display().to_string()).iter().for_each(|line| output::note(line));
        applied.notes.iter().for_each(|note| output::note(&format!("note: {}", note.replace('\n', "␊"))));
        Ok(Answer::Yes)
    }
}

/// Reads a file, or with `-` standard input.
pub fn input(path: &Path) -> Outcome<Input> {
    Ok(if path == "-" { Input::of_stream(io::stdin().lock(), "standard input") } else { Input::of_file(path) }?)
}

/// Reads an input, and again once the user has agreed to the files that it names.
pub fn with_consent<T>(input: Input, read: impl Fn(&Input) -> Result<T, interchange::Error>) -> Outcome<T> {
    match read(&input) {
        Err(interchange::Error::NeedsConsent { name, files }) if ask::can_ask() => {
            output::note(&format!("{name} would read or send:{}", named_files(&files)));
            if !ask::yes("Use these files?")? {
                return Err(Failure::usage("no file was read, and nothing was changed"));
            }
            Ok(read(&Input { consent: Consent::Given, ..input })?)
        }
        outcome => Ok(outcome?),
    }
}
