//! `signpad verify`: the verdict on a captured request, and the cause if it is not valid.

use std::path::PathBuf;

use clap::Args;

use super::args::SetupArgs;
use super::output::Format;
use super::report::{self, SearchArgs};
use super::{Failure, Outcome, ask, input, output};
use crate::interchange::{Captured, Consent, Input, captures};
use crate::net::deadline;
use crate::request::PublicUrl;
use crate::workspace::{BODY_LIMIT, Workspace};

const EXAMPLES: &str = "\
The secret is enough: other variables are read from the request. --time is the present moment.

Examples:
  signpad verify request.txt --scheme stripe-webhook --var-env secret=STRIPE_SECRET
  signpad verify request.txt -p ilivedata -e live --time 2026-01-02T03:04:05Z
  signpad verify session.har -p binance --entry 12
  signpad sign nxcloud/send-text | signpad verify - -p nxcloud";

/// Judge a captured HTTP request, and prove why its signature is wrong
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Verify {
    /// The request as HTTP text, a curl command or a HAR file, or - for standard input
    #[arg(value_name = "FILE|-")]
    file: PathBuf,
    /// Of several requests, judge the one with this number
    #[arg(long, value_name = "N")]
    entry: Option<usize>,
    /// Read the files that a curl command names, without asking
    #[arg(short, long)]
    yes: bool,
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
        let consent = if self.yes { Consent::Given } else { Consent::Unasked };
        let input = Input { consent, ..input::read(&self.file, BODY_LIMIT)? };
        let found = input::with_consent(input, |input| captures(input, url.as_ref(), &verifier, self.entry))?;
        let [captured] = found.as_slice() else { return Err(several(&found)) };
        let report = captured.diagnose(&verifier, &deadline(search.time()));
        report::print(&report.map_err(|error| Failure::of_scheme(&verifier.scheme, error))?, format, reveal)
    }
}

fn several(found: &[Captured]) -> Failure {
    let table = output::table("  ", found.iter().map(|captured| [captured.number.to_string(), captured.label()]));
    Failure::usage(format!("{} requests are signed; choose one with --entry N\n{}", found.len(), table.trim_end()))
}
