//! `signpad explain`: each step of a signature, or how someone else's differs.

use std::path::{Path, PathBuf};

use clap::Args;

use super::args::RequestArgs;
use super::output::{self, Format};
use super::report::{self, SearchArgs};
use super::steps::View;
use super::{Answer, Failure, Outcome, ask, input};
use crate::net::deadline;
use crate::signing::ExpectError;
use crate::text::{list, unmarked};
use crate::workspace::{BODY_LIMIT, Pins, Prepared, Workspace};

const EXAMPLES: &str = "\
In a value, · is a space, ␊ a line feed, ␍ a carriage return and •••• a secret.

Examples:
  signpad explain nxcloud/send-text
  signpad explain binance/send-message --time 2022-03-11T13:59:12Z --reveal
  signpad explain /api/did/cdr -p nxcloud -d @query.json --var action=cdr --var biz_type=4
  signpad explain nxcloud/send-text --time 1655710885431 --expect 87c3560d3331ae23f1021e2025722354
  signpad explain nxcloud/send-text --time 1655710885431 --compare my-string.txt";

/// Print each step of a request's signature, and send nothing
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Explain {
    /// How to print them
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Show secrets
    #[arg(long)]
    reveal: bool,
    /// Show long values whole
    #[arg(long)]
    full: bool,
    /// Diagnose the signature that your own code made for this request, or the whole header with it
    #[arg(long, value_name = "SIGNATURE", allow_hyphen_values = true)]
    expect: Option<String>,
    /// Compare the string that your own code signed with the nearest step
    #[arg(long, value_name = "FILE|-", conflicts_with = "expect")]
    compare: Option<PathBuf>,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    request: RequestArgs,
}

impl Explain {
    pub fn run(self, workspace: &Workspace) -> Outcome {
        let (mut setup, draft) = self.request.request(workspace)?;
        setup.overrides.sign_only = true;
        let prepared = ask::prepare(workspace, &mut setup, &draft)?;
        if let Some(outcome) =
            self.expect.as_ref().and_then(|signature| self.diagnose(signature, &prepared, &setup.pins))
        {
            return outcome;
        }
        let Some((scheme, trace)) = prepared.scheme.as_ref().zip(prepared.trace.as_ref()) else {
            prepared.request?;
            return Err(Failure::usage("the request is not signed, so it has no steps; name a scheme with --scheme"));
        };
        if let Some(path) = &self.compare {
            prepared.request.clone()?;
            return self.compare(path, &prepared);
        }
        if self.expect.is_some() {
            prepared.request.clone()?;
        }
        let view =
            View { secrets: &prepared.secrets, reveal: self.reveal, full: self.full, colour: output::has_colour() };
        match (self.format, &prepared.request) {
            // The steps that do have a value help to find why the others have none.
            (Format::Text, request) => output::raw(&view.text(&scheme.title, request.as_ref().ok(), trace).into())?,
            (Format::Json, Ok(_)) => output::json(&view.json(&scheme.name, trace))?,
            (Format::Json, Err(_)) => {}
        }
        prepared.request?;
        Ok(Answer::Yes)
    }

    fn diagnose(&self, signature: &str, prepared: &Prepared, pins: &Pins) -> Option<Outcome> {
        let scheme = prepared.scheme.as_ref()?;
        Some(match prepared.diagnose(signature, pins, &deadline(self.search.time()))? {
            Ok(report) => report::print(&report, self.format, self.reveal),
            Err(ExpectError::Sign(error)) => Err(Failure::of_scheme(scheme, error)),
            Err(error @ ExpectError::Unpinned { time, nonce }) => {
                let options = [(time, "--time"), (nonce, "--nonce")].into_iter().filter(|(needed, _)| *needed);
                Err(Failure::usage(format!("{error}; pass {}", list(options.map(|(_, option)| option)))))
            }
            Err(error) => Err(Failure::usage(error.to_string())),
        })
    }

    fn compare(&self, path: &Path, prepared: &Prepared) -> Outcome {
        let theirs = unmarked(&input::read(path, BODY_LIMIT)?.bytes).into();
        let comparison =
            prepared.compare(&theirs).ok_or_else(|| Failure::usage("no step has a value to compare with"))?;
        match self.format {
            Format::Text => output::raw(&report::styled(&comparison.lines("yours", self.reveal)).into())?,
            Format::Json => output::json(&report::comparison_json(&comparison, self.reveal))?,
        }
        Ok(comparison.differences.is_empty().into())
    }
}
