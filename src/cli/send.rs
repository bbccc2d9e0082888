//! `signpad send`: the response's body on standard output, and what it means on standard error.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use super::args::RequestArgs;
use super::{Answer, Failure, Outcome, ask, output};
use crate::net::{Client, Exchange, Incoming, SendError};
use crate::request::{Data, Request};
use crate::text::{parse_duration, size};
use crate::workspace::{Overrides, Prepared, Workspace};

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

#[derive(Args)]
#[command(next_help_heading = "Connection")]
pub struct RouteArgs {
    /// Give up after this long: seconds, or a duration such as 500ms
    #[arg(short, long, value_name = "TIME", value_parser = positive_duration)]
    max_time: Option<Duration>,
    /// Offer HTTP/2 to an https server
    #[arg(long)]
    http2: bool,
    /// Have signpad's sandbox answer, whatever the environment
    #[arg(long)]
    sandbox: bool,
}

fn positive_duration(text: &str) -> Result<Duration, String> {
    let duration = Duration::try_from(parse_duration(text)?).ok().filter(|duration| !duration.is_zero());
    duration.ok_or_else(|| "it must be more than zero".to_owned())
}

impl RouteArgs {
    pub const fn apply(&self, overrides: &mut Overrides) {
        (overrides.max_time, overrides.http2, overrides.sandbox) = (self.max_time, self.http2, self.sandbox);
    }
}

impl Send {
    pub fn run(self, workspace: &Workspace) -> Outcome {
        let (mut setup, draft) = self.request.request(workspace)?;
        self.route.apply(&mut setup.overrides);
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
        let exchange = runtime.block_on(async {
            let client = Client::default();
            match download {
                Some(download) => {
                    download.fill(client.start(request, &prepared.route, drop).await?, self.include).await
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

/// The file of `-o`. It is opened before anything is sent, and emptied only once there is a response.
struct Download<'a> {
    path: &'a Path,
    file: File,
    /// Whether the file exists only because it was opened here.
    unused: bool,
}

impl<'a> Download<'a> {
    fn open(path: &'a Path) -> Outcome<Self> {
        let unused = path.symlink_metadata().is_err();
        let file = File::options().write(true).create(true).truncate(false).open(path);
        Ok(Self { path, file: file.map_err(|error| Failure::Io(format!("write {}", path.display()), error))?, unused })
    }

    async fn fill(mut self, incoming: Incoming, include: bool) -> Result<Exchange, SendError> {
        self.unused = false;
        let head = if include { head(&incoming.head) } else { Data::default() };
        self.begin(&head).map_err(|error| SendError::Write(error.to_string()))?;
        Ok(incoming.stream_to(&mut self.file).await)
    }

    fn begin(&mut self, head: &Data) -> io::Result<()> {
        if self.file.metadata()?.is_file() {
            self.file.set_len(0)?;
        }
        self.file.write_all(&head.to_bytes())
    }
}

impl Drop for Download<'_> {
    fn drop(&mut self) {
        if self.unused {
            let _ = fs::remove_file(self.path);
        }
    }
}
