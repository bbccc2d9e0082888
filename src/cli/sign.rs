//! `signpad sign`: the signed request, as HTTP text or as JSON.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use clap::Args;
use serde_json::json;

use super::args::RequestArgs;
use super::output::{self, Format};
use super::{Answer, Outcome, ask};
use crate::request::Request;
use crate::workspace::Workspace;

const EXAMPLES: &str = "\
The request is the real one: any credential that it carries is in clear.

Examples:
  signpad sign nxcloud/send-text
  signpad sign https://tsafe.ilivedata.com/api/v1/text/check -d '{\"content\":\"hi\"}' \\
      --scheme ilivedata --var app_id=1000 --var-env secret_key=SECRET --format json";

/// Print the signed request, and send nothing
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Sign {
    /// How to print it
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Changes nothing here, and is accepted so that the same options serve every command
    #[arg(long = "reveal", hide = true)]
    _reveal: bool,
    #[command(flatten)]
    request: RequestArgs,
}

impl Sign {
    pub fn run(self, workspace: &Workspace) -> Outcome {
        let (mut setup, draft) = self.request.request(workspace)?;
        setup.overrides.sign_only = true;
        let request = ask::prepare(workspace, &mut setup, &draft)?.request?;
        match self.format {
            Format::Text => output::exact(&request.to_text())?,
            Format::Json => output::json(&to_json(&request))?,
        }
        Ok(Answer::Yes)
    }
}

fn to_json(request: &Request) -> serde_json::Value {
    let headers: Vec<_> = request.headers.iter().map(|header| json!([header.name, header.value.to_text()])).collect();
    json!({
        "method": request.method,
        "url": request.url().to_text(),
        "headers": headers,
        "body_base64": STANDARD.encode(request.body.to_bytes()),
    })
}
