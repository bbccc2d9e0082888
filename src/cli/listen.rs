//! `signpad listen`: a verdict for each request as it arrives.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;

use clap::Args;
use serde_json::json;
use tokio::sync::mpsc;

use super::output::{self, Format};
use super::verify::JudgingArgs;
use super::{Answer, Failure, Outcome, ask, report};
use crate::net::{Arrival, Event, Listener, Verifier};
use crate::signing::{Report, SignError};
use crate::text::{Line, Tone, printable};
use crate::workspace::Workspace;

const EXAMPLES: &str = "\
A sender is told only whether it is accepted, in the vendor's format. Ctrl+C stops listening.

Examples:
  signpad listen --scheme github-webhook --var-env secret=HOOK_SECRET --port 8080
  signpad listen -p ilivedata --scheme ilivedata-callback --port 8080 --url https://hooks.example.com/marks";

/// Verify each request that arrives, from a webhook or from your own client
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Listen {
    /// The port, or 0 for any free one
    #[arg(long, default_value_t = 0)]
    port: u16,
    /// The address to listen on, such as 0.0.0.0 for every network
    #[arg(long, value_name = "ADDRESS", default_value_t = Ipv4Addr::LOCALHOST.into())]
    bind: IpAddr,
    #[command(flatten)]
    judging: JudgingArgs,
}

type Diagnosis = Result<Arc<Report>, SignError>;

impl Listen {
    pub fn run(self, workspace: &Workspace) -> Outcome {
        let verifier = ask::verifier(workspace, &mut self.judging.setup.setup(workspace, None)?)?;
        // Printing may block this thread, and the server must go on answering.
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
        let runtime = runtime.map_err(|error| Failure::Io("start the network".into(), error))?;
        runtime.block_on(self.listen(verifier))
    }

    async fn listen(&self, verifier: Verifier) -> Outcome {
        let (sender, mut diagnoses) = mpsc::channel(1);
        let tell = move |event: Event| {
            if let Event::Diagnosed(arrival, report) = event {
                // It fails only when the command is ending.
                let _ = sender.blocking_send((arrival, report));
            }
        };
        let (address, title) = (SocketAddr::new(self.bind, self.port), verifier.scheme.title.clone());
        let listener =
            Listener::start(address, verifier, self.judging.url.clone(), self.judging.search.time(), tell).await;
        let listener = listener.map_err(|error| Failure::Io(format!("listen on {address}"), error))?;
        output::note(&format!("Listening on http://{} for requests signed by {title}.", listener.address));

        let mut interrupt = std::pin::pin!(tokio::signal::ctrl_c());
        loop {
            let next = tokio::select! { next = diagnoses.recv() => next, Ok(()) = &mut interrupt => None };
            match next {
                Some((arrival, report)) if output::delivered(&self.entry(&arrival, &report).into())? => {}
                _ => return Ok(Answer::Yes),
            }
        }
    }

    fn entry(&self, arrival: &Arrival, report: &Diagnosis) -> String {
        match self.judging.format {
            Format::Text => report::styled(&self.lines(arrival, report)),
            Format::Json => printable(self.json(arrival, report).to_string()) + "\n",
        }
    }

    fn lines(&self, arrival: &Arrival, report: &Diagnosis) -> Vec<Line> {
        let Arrival { number, time, peer, request, repeats, .. } = arrival;
        let repeats = repeats.map(|first| format!(" · repeats #{first}")).unwrap_or_default();
        let heading = Line::new(Tone::Heading, format!("#{number} {} {}", request.method, request.target));
        let mut lines =
            vec![heading.and(Tone::Faint, format!(" · {time:.0} · from {peer}")).and(Tone::Heading, repeats)];
        match report {
            Ok(report) => lines.extend(report.lines(self.judging.reveal)),
            Err(error) => lines.push(Line::new(Tone::Bad, "cannot be verified: ").and(Tone::Plain, error.to_string())),
        }
        lines.push(Line::default());
        lines
    }

    fn json(&self, arrival: &Arrival, report: &Diagnosis) -> serde_json::Value {
        let mut entry = match report {
            Ok(report) => report::to_json(report, self.judging.reveal),
            Err(error) => json!({ "error": error.to_string() }),
        };
        entry["number"] = json!(arrival.number);
        entry["time"] = json!(arrival.time.to_string());
        entry["peer"] = json!(arrival.peer.to_string());
        entry["method"] = json!(arrival.request.method);
        entry["url"] = json!(arrival.request.url().shown(self.judging.reveal).to_text());
        entry["accepted"] = json!(arrival.accepted);
        entry["repeated"] = json!(arrival.repeats.is_some());
        entry["repeats"] = json!(arrival.repeats);
        entry
    }
}
