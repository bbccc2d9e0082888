//! `signpad verify`: the verdict on a captured request, and the cause if it is not valid.

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;

use super::args::SetupArgs;
use super::output::Format;
use super::report::{self, SearchArgs};
use super::{Failure, Outcome, ask};
use crate::net::deadline;
use crate::request::{Capture, PublicUrl};
use crate::workspace::{BODY_LIMIT, Workspace, read_file, read_stream};

const EXAMPLES: &str = "\
The secret is enough: other variables are read from the request. --time is the present moment.

Examples:
  signpad verify request.txt --scheme stripe-webhook --var-env secret=STRIPE_SECRET
  signpad verify request.txt -p ilivedata -e live --time 2026-01-02T03:04:05Z
  signpad sign nxcloud/send-text | signpad verify - -p nxcloud";

/// Judge a captured HTTP request, and prove why its signature is wrong
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Verify {
    /// The request as HTTP text, or - for standard input
    #[arg(value_name = "FILE|-")]
    file: PathBuf,
    #[command(flatten)]
    judging: JudgingArgs,
}

/// The options that `verify` and `listen` share.
#[derive(Args)]
pub struct JudgingArgs {
    /// The public URL that the sender addressed, or just its protocol and host
    #[arg(long)]
    pub url: Option<PublicUrl>,
    /// How to print the verdict
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// Show secrets
    #[arg(long)]
    pub reveal: bool,
    #[command(flatten)]
    pub search: SearchArgs,
    #[command(flatten)]
    pub setup: SetupArgs,
}

impl Verify {
    pub fn run(self, workspace: &Workspace) -> Outcome {
        let JudgingArgs { url, format, reveal, search, setup } = self.judging;
        let verifier = ask::verifier(workspace, &mut setup.setup(workspace, None)?)?;
        let capture = Capture::parse(&read_input(&self.file)?, url.as_ref())
            .map_err(|error| Failure::usage(format!("in {}: {error}", name(&self.file))))?;
        let report = verifier.diagnose(&capture, &deadline(search.time()));
        report::print(&report.map_err(|error| Failure::of_scheme(&verifier.scheme, error))?, format, reveal)
    }
}

fn name(path: &Path) -> String {
    if path == "-" { "standard input".into() } else { path.display().to_string() }
}

/// A file, or standard input for `-`.
pub fn read_input(path: &Path) -> Outcome<Vec<u8>> {
    Ok(if path == "-" {
        read_stream(io::stdin().lock(), &name(path), BODY_LIMIT)
    } else {
        read_file(path, BODY_LIMIT)
    }?)
}
