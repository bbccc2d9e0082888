//! `signpad send`: the response's body on standard output, and what it means on standard error.

use std::path::{Path, PathBuf};

use clap::Args;
use jiff::Timestamp;

use super::args::RequestArgs;
use super::connection::{RouteArgs, warn_if_unverified};
use super::download::Download;
use super::progress::Meter;
use super::{Answer, Failure, Outcome, ask, output};
use crate::net::{Client, Exchange, SendError};
use crate::request::{Data, Request, Secrets};
use crate::response::jq::Strings;
use crate::response::{ACCEPTED_CODINGS, Codings};
use crate::text::size;
use crate::workspace::filter::Filter;
use crate::workspace::{self, Draft, Ended, Prepared, Row, Sent, Setup, Workspace};

const EXAMPLES: &str = "\
Redirects are shown and not followed, and nothing is retried.

Examples:
  signpad send nxcloud/send-text
  signpad send nxcloud/send-text --jq .message
  signpad send nxcloud/send-text -e production --var to=15555550101 --yes
  signpad send /files/upload -p binance -F file=@photo.jpg
  signpad send nxcloud/send-text --time 2020-01-01T00:00:00Z     # see the sandbox refuse it";

/// Sign a request and send it
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Send {
    #[command(flatten)]
    request: RequestArgs,
    #[command(flatten)]
    sending: SendArgs,
}

impl Send {
    pub fn run(self, workspace: &Workspace) -> Outcome {
        let (setup, draft) = self.request.request(workspace)?;
        self.sending.run(workspace, setup, draft, self.request.saved())
    }
}

/// How to send a request, and what to do with its response.
#[derive(Args)]
#[command(next_help_heading = "Sending")]
pub struct SendArgs {
    /// Put the response's status line and headers before its body
    #[arg(short, long)]
    include: bool,
    /// Write the response to this file as it arrives, whatever its size
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print the results of this jq filter in place of the body, strings without quotes
    #[arg(long, value_name = "FILTER", conflicts_with_all = ["output", "raw"])]
    jq: Option<String>,
    /// Ask for a compressed response, and decompress it for -o too
    #[arg(long)]
    compressed: bool,
    /// Leave the body as it came: still compressed, and in its own charset
    #[arg(long)]
    raw: bool,
    /// Send without asking, where the environment has `confirm`
    #[arg(short, long)]
    yes: bool,
    /// Show any secret that the server repeats
    #[arg(long)]
    reveal: bool,
    /// Keep this send out of history
    #[arg(long)]
    no_history: bool,
    #[command(flatten)]
    route: RouteArgs,
}

impl SendArgs {
    /// `saved` names the saved request that the draft came from.
    pub fn run(&self, workspace: &Workspace, mut setup: Setup, mut draft: Draft, saved: Option<&str>) -> Outcome {
        self.apply(&mut setup, &mut draft)?;
        let mut prepared = ask::prepare(workspace, &mut setup, &draft)?;
        if prepared.confirm && !self.yes {
            confirm(&prepared)?;
            // The signature has aged while the question was open.
            prepared = workspace.prepare(&setup, &draft);
        }
        let (at, verbatim) = (Timestamp::now(), self.raw || self.file().is_some());
        let exchange = self.exchange(&prepared.request.clone()?, &prepared)?;
        let sent = Sent { setup: &setup, draft: &draft, request: saved, prepared: &prepared, at, verbatim };
        let (answer, warnings) = workspace.conclude(sent, exchange, |ended| self.show(ended, &prepared));
        warnings.iter().for_each(|warning| output::note(&format!("warning: {warning}")));
        answer
    }

    fn apply(&self, setup: &mut Setup, draft: &mut Draft) -> Outcome<()> {
        if let Some(filter) = self.filter(&Secrets::default()) {
            filter.apply(b"", || false).map_err(|error| Failure::usage(Failure::Filter(error).to_string()))?;
        }
        let asks = |(_, row): (usize, &str)| row.trim_start().to_ascii_lowercase().starts_with("accept-encoding:");
        if self.compressed && !Row::active(&draft.headers).any(asks) {
            draft.headers.push(Row::new(format!("Accept-Encoding: {ACCEPTED_CODINGS}")));
        }
        setup.overrides.unrecorded = self.no_history;
        self.route.apply(&mut setup.overrides)
    }

    fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    fn filter<'a>(&'a self, secrets: &'a Secrets) -> Option<Filter<'a>> {
        self.jq.as_deref().map(|text| Filter { text, strings: Strings::Bare, secrets })
    }

    /// The outer error is for what went wrong before anything could be sent.
    fn exchange(&self, request: &Request, prepared: &Prepared) -> Outcome<Result<Exchange, SendError>> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(|error| Failure::Io("start the network".into(), error))?;
        let (download, meter) = (self.file().map(Download::open).transpose()?, Meter::default());
        warn_if_unverified(&prepared.route);
        let exchange = runtime.block_on(meter.follow(async {
            let incoming = Client::default().start(request, &prepared.route, meter.report()).await?;
            let Some(download) = download else { return Ok(incoming.collect(std::future::pending::<()>()).await) };
            let (head, codings) = (self.head(&incoming.head), codings(&incoming.head));
            download.fill(&head, incoming, codings.filter(|_| self.compressed && !self.raw)).await
        }));
        // A name lookup that timed out may still be running, and is not worth waiting for.
        runtime.shutdown_background();
        Ok(exchange)
    }

    fn head(&self, exchange: &Exchange) -> Data {
        if self.include { exchange.response.head_text(&exchange.version) } else { Data::default() }
    }

    fn show(&self, ended: &Ended, prepared: &Prepared) -> Outcome {
        let outcome = ended.outcome.as_ref().map_err(Clone::clone)?;
        let (exchange, none) = (&outcome.exchange, Secrets::default());
        let secrets = if self.reveal { &none } else { &ended.secrets };
        let filtered = self.filter(secrets).map(|filter| filter.apply(&outcome.body.text, || false)).transpose();
        match &filtered {
            Ok(_) if self.file().is_some() => {}
            Ok(results) => self.print(outcome, results.as_deref(), secrets)?,
            // A script must not take the body for the filter's results, and it must not be lost.
            Err(_) => output::note(&secrets.mark(&outcome.body.text.clone().into()).masked().to_text()),
        }
        let (status, time) = (exchange.response.status_line(), exchange.elapsed.as_millis());
        let sandbox = if prepared.route.sandbox.is_some() { " · from the sandbox" } else { "" };
        output::note(&format!("{status} · {time} ms · {}{sandbox}", size(exchange.received)));
        if self.file().is_some() && !self.compressed && !self.raw && codings(exchange).is_some() {
            output::note("The file is compressed, as it came; --compressed decompresses it.");
        }
        if let Some(error) = &exchange.cut_short {
            return Err(error.clone().into());
        }
        let reply = outcome.reply(secrets);
        if reply.message.is_some() || (reply.code.is_some() && !reply.accepted) {
            output::note(&reply.to_string());
        }
        reply.hint.iter().for_each(|hint| output::note(hint));
        if let Some(comparison) = reply.quoted.as_ref().and_then(|quoted| prepared.compare(quoted)) {
            comparison.server_lines(self.reveal).iter().for_each(|line| output::note(&line.to_string()));
        }
        if reply.accepted { filtered.map(|_| Answer::Yes).map_err(Failure::Filter) } else { Ok(Answer::No) }
    }

    /// A terminal needs UTF-8. A script may be reading an XML declaration, so it gets the body's own charset.
    fn print(&self, outcome: &workspace::Outcome, results: Option<&[u8]>, secrets: &Secrets) -> Outcome<()> {
        let mut data = self.head(&outcome.exchange);
        data.push(match results {
            Some(results) => results.to_vec().into(),
            None if self.raw => outcome.exchange.response.body.clone(),
            None if output::is_terminal() => outcome.body.text.clone(),
            None => outcome.body.bytes.clone(),
        });
        let shown = if output::is_terminal() && !self.reveal { secrets.mark(&data).masked() } else { data };
        output::exact(&shown).map_err(|failure| SendError::Write(failure.to_string()).into())
    }
}

/// The compressions of a response, if it has any that can be undone.
fn codings(exchange: &Exchange) -> Option<Codings> {
    Codings::of(&exchange.response.headers).ok().filter(|codings| !codings.is_empty())
}

fn confirm(prepared: &Prepared) -> Outcome<()> {
    let (request, environment) = (prepared.request.clone()?, prepared.environment.as_deref().unwrap_or_default());
    if !ask::can_ask() {
        return Err(Failure::usage(format!("the environment `{environment}` asks before it sends; pass --yes")));
    }
    let agreed = ask::yes(&format!("Send {} {} in the environment `{environment}`?", request.method, request.url()))?;
    if agreed { Ok(()) } else { Err(Failure::usage("nothing was sent")) }
}
