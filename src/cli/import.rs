//! `signpad import`: requests from other programs, into a profile.

use std::path::PathBuf;

use clap::Args;

use super::{Answer, Outcome, input, output};
use crate::interchange::{self, Consent, IMPORT_LIMIT};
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
        let mut input = input::read(&self.file, IMPORT_LIMIT)?;
        input.consent = match (self.yes, self.skip_files) {
            (true, _) => Consent::Given,
            (_, true) => Consent::Refused,
            _ => Consent::Unasked,
        };
        let import = input::with_consent(input, interchange::Import::read)?;
        let applied = import.apply(workspace, &self.into, self.environment.as_deref())?;
        output::text(&applied.requests.iter().map(|name| format!("{}/{name}\n", self.into)).collect::<String>())?;
        applied.summary(&applied.profile.path.display().to_string()).iter().for_each(|line| output::note(line));
        applied.notes.iter().for_each(|note| output::note(&format!("note: {}", note.replace('\n', "␊"))));
        Ok(Answer::Yes)
    }
}
