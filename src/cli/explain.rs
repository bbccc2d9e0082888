//! `signpad explain`: each step of a signature.

use clap::Args;

use super::args::RequestArgs;
use super::output::{self, Format};
use super::steps::View;
use super::{Answer, Failure, Outcome, ask};
use crate::workspace::Workspace;

const EXAMPLES: &str = "\
In a value, · is a space, ␊ a line feed, ␍ a carriage return and •••• a secret.

Examples:
  signpad explain nxcloud/send-text
  signpad explain binance/send-message --time 2022-03-11T13:59:12Z --reveal
  signpad explain /api/did/cdr -p nxcloud -d @query.json --var action=cdr --var biz_type=4";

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
    #[command(flatten)]
    request: RequestArgs,
}

impl Explain {
    pub fn run(self, workspace: &Workspace) -> Outcome {
        let (mut setup, draft) = self.request.request(workspace)?;
        setup.overrides.sign_only = true;
        let prepared = ask::prepare(workspace, &mut setup, &draft)?;
        let Some((scheme, trace)) = prepared.scheme.as_ref().zip(prepared.trace.as_ref()) else {
            prepared.request?;
            return Err(Failure::usage("the request is not signed, so it has no steps; name a scheme with --scheme"));
        };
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
}
