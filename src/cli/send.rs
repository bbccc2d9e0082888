//! `signpad send`: the response's body on standard output, and what it means on standard error.

use std::path::{Path, PathBuf};

use clap::Args;

use super::args::RequestArgs;
use super::connection::{RouteArgs, warn_if_unverified};
use super::download::Download;
use super::{Answer, Failure, Outcome, ask, output};
use crate::net::{Client, Exchange, SendError};
use crate::request::{Data, Request};
use crate::text::size;
use crate::workspace::{Prepared, Workspace};

const EXAMPLES: &str = "\
Redirects are shown and not followed, and nothing is retried.

Examples:
  signpad send nxcloud/send-text
  signpad send nxcloud/send-text -e production --var to=15555550101 --yes
  signpad send /files/upload -p binance -F file=@photo.jpg
  signpad send nxcloud/send-text --time 2020-01-01T00:00:00Z     # see the sandbox refuse it";

/// Sign a request and send it
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Send {
    /// Put the response's status line and headers before its body
    #[arg(short, long)]
    include: bool,
    /// Write the response to this file as it arrives, whatever its size
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Send without asking, where the environment has `confirm`
    #[arg(short, long)]
    yes: bool,
    /// Show any secret that the server repeats
    #[arg(long)]
    reveal: bool,
    #[command(flatten)]
    request: RequestArgs,
    #[command(flatten)]
    route: RouteArgs,
}

impl Send {
    pub fn run(self, workspace: &Workspace) -> Outcome {
        let (mut setup, draft) = self.request.request(workspace)?;
        self.route.apply(&mut setup.overrides)?;
        let mut prepared = ask::prepare(workspace, &mut setup, &draft)?;
        if prepared.confirm && !self.yes {
            confirm(&prepared)?;
            // The signature has aged while the question was open.
            prepared = workspace.prepare(&setup, &draft);
        }
        let exchange = self.exchange(&prepared.request.clone()?, &prepared)?;
        if self.file().is_none() {
            self.print(&exchange, &prepared).map_err(|failure| SendError::Write(failure.to_string()))?;
        }
        self.report(exchange, &prepared)
    }

    fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    fn exchange(&self, request: &Request, prepared: &Prepared) -> Outcome<Exchange> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(|error| Failure::Io("start the network".into(), error))?;
        let download = self.file().map(Download::open).transpose()?;
        warn_if_unverified(&prepared.route);
        let exchange = runtime.block_on(async {
            let client = Client::default();
            match download {
                Some(download) => {
                    let incoming = client.start(request, &prepared.route, drop).await?;
                    download.fill(&if self.include { head(&incoming.head) } else { Data::default() }, incoming).await
                }
                None => client.send(request, &prepared.route, drop).await,
            }
        });
        // A name lookup that timed out may still be running, and is not worth waiting for.
        runtime.shutdown_background();
        Ok(exchange?)
    }

    fn print(&self, exchange: &Exchange, prepared: &Prepared) -> Outcome<()> {
        let mut data = if self.include { head(exchange) } else { Data::default() };
        data.push(exchange.response.body.clone());
        let masked = output::is_terminal() && !self.reveal;
        output::exact(&if masked { prepared.secrets.mark(&data).masked() } else { data })
    }

    fn report(&self, exchange: Exchange, prepared: &Prepared) -> Outcome {
        let (status, time) = (exchange.response.status_line(), exchange.elapsed.as_millis());
        let sandbox = if prepared.route.sandbox.is_some() { " · from the sandbox" } else { "" };
        output::note(&format!("{status} · {time} ms · {}{sandbox}", size(exchange.received)));
        if let Some(error) = exchange.cut_short {
            return Err(error.into());
        }
        let reply = prepared.reply(&exchange, self.reveal);
        if reply.message.is_some() || (reply.code.is_some() && !reply.accepted) {
            output::note(&reply.to_string());
        }
        reply.hint.iter().for_each(|hint| output::note(hint));
        Ok(if reply.accepted { Answer::Yes } else { Answer::No })
    }
}

fn confirm(prepared: &Prepared) -> Outcome<()> {
    let (request, environment) = (prepared.request.clone()?, prepared.environment.as_deref().unwrap_or_default());
    if !ask::can_ask() {
        return Err(Failure::usage(format!("the environment `{environment}` asks before it sends; pass --yes")));
    }
    let agreed = ask::yes(&format!("Send {} {} in the environment `{environment}`?", request.method, request.url()))?;
    if agreed { Ok(()) } else { Err(Failure::usage("nothing was sent")) }
}

fn head(exchange: &Exchange) -> Data {
    let mut head = Data::from(format!("{} {}\r\n", exchange.version, exchange.response.status_line()));
    for header in exchange.response.headers.iter() {
        head.push(
            [format!("{}: ", header.name).into(), header.value.clone(), "\r\n".into()].into_iter().collect::<Data>(),
        );
    }
    head.push("\r\n");
    head
}
