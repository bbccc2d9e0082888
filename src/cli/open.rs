//! `signpad open`, and `signpad` alone: the app.

use std::io::{self, IsTerminal};

use clap::Args;

use super::args::RequestArgs;
use super::connection::RouteArgs;
use super::{Answer, Failure, Outcome};
use crate::tui;
use crate::workspace::{Start, Workspace};

const EXAMPLES: &str = "\
Examples:
  signpad open nxcloud/send-text -e production
  signpad open nxcloud
  signpad open /api/did/cdr -p nxcloud -d @query.json --var action=cdr --var biz_type=4";

/// Open the app on a request
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Open {
    /// Keep what is sent out of history
    #[arg(long)]
    no_history: bool,
    #[command(flatten)]
    request: RequestArgs,
    #[command(flatten)]
    route: RouteArgs,
}

impl Open {
    pub fn run(self, workspace: Workspace) -> Outcome {
        let mut start = self.request.start(&workspace)?;
        self.route.apply(&mut start.setup.overrides)?;
        start.setup.overrides.unrecorded = self.no_history;
        app(workspace, start)
    }
}

pub fn app(workspace: Workspace, start: Start) -> Outcome {
    if !(io::stdin().is_terminal() && io::stdout().is_terminal()) {
        return Err(Failure::usage(
            "the app needs a terminal; in a script use `signpad send`, as in `signpad send nxcloud/send-text`",
        ));
    }
    match tui::run(workspace, start) {
        Ok(()) => Ok(Answer::Yes),
        Err(tui::Error::Workspace(error)) => Err(error.into()),
        Err(tui::Error::Terminal(error)) => Err(Failure::Io("go on with the app".into(), error)),
    }
}
