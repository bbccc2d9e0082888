//! `signpad export`: the signed request, for another program to send.

use clap::{Args, ValueEnum};

use super::args::RequestArgs;
use super::connection::RouteArgs;
use super::{Answer, Outcome, ask, output};
use crate::interchange::{self, Syntax};
use crate::workspace::Workspace;

const EXAMPLES: &str = "\
The request is the real one: any credential that it carries is in clear. Standard error says when
it expires.

Examples:
  signpad export nxcloud/send-text -e production --as curl
  signpad export nxcloud/send-text -e production --as http > send-text.http";

#[derive(Clone, Copy, Default, ValueEnum)]
enum As {
    /// A command for sh, bash or zsh
    #[default]
    Curl,
    /// HTTP text with the whole URL, as in a .http file
    Http,
}

/// Print the signed request as a curl command or a .http file, and send nothing
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Export {
    /// What to write
    #[arg(long = "as", value_name = "FORMAT", value_enum, default_value_t)]
    syntax: As,
    /// Changes nothing here, and is accepted so that the same options serve every command
    #[arg(long = "reveal", hide = true)]
    _reveal: bool,
    #[command(flatten)]
    request: RequestArgs,
    #[command(flatten)]
    route: RouteArgs,
}

impl Export {
    pub fn run(self, workspace: &Workspace) -> Outcome {
        let (mut setup, draft) = self.request.request(workspace)?;
        let syntax = match self.syntax {
            As::Curl => Syntax::Curl,
            As::Http => Syntax::Http,
        };
        self.route.apply(&mut setup.overrides)?;
        setup.overrides.sign_only = true;
        let prepared = ask::prepare(workspace, &mut setup, &draft)?;
        let export = interchange::Export::new(workspace, &setup, prepared, syntax)?;
        output::exact(&export.bytes().into())?;
        export.warnings.iter().for_each(|warning| output::note(&format!("warning: {warning}")));
        export.expiry().iter().for_each(|expiry| output::note(expiry));
        Ok(Answer::Yes)
    }
}
