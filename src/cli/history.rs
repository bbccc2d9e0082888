//! `signpad history`: listing, showing, comparing and sending again what was sent.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use clap::{Args, Subcommand};
use crossterm::style::{ContentStyle, Stylize};
use serde_json::{Value, json};

use super::args::VariableArgs;
use super::output::{self, Format};
use super::send::SendArgs;
use super::steps::View;
use super::{Answer, Failure, Outcome, ask};
use crate::net::wire;
use crate::request::{Data, Headers, Secrets};
use crate::text::{count, printable, size};
use crate::workspace::Workspace;
use crate::workspace::history::{Answered, Change, Entry, Line, Query, Summary, compare};

const EXAMPLES: &str = "\
An ENTRY is its number, `last`, or `last~N` for the Nth before the last.

Examples:
  signpad history
  signpad history list refused -p nxcloud -n 50
  signpad history show last
  signpad history diff 41 42
  signpad history resend 41";

/// How much of a message or of a body is shown without `--full`.
const LONGEST_MESSAGE: usize = 4000;

/// How many characters a listing has of a URL or a verdict.
const WIDEST: usize = 70;

/// List, show, compare and resend what was sent
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct History {
    /// How to print it
    #[arg(long, global = true, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    list: List,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// List entries, newest first
    #[command(alias = "search")]
    List(List),
    /// Print an entry: its request, steps and response
    Show {
        #[arg(value_parser = Reference::parse)]
        entry: Reference,
        /// Show long values and bodies whole
        #[arg(long)]
        full: bool,
    },
    /// Print what differs between two entries
    Diff {
        #[arg(value_name = "ENTRY", value_parser = Reference::parse)]
        first: Reference,
        #[arg(value_name = "OTHER", value_parser = Reference::parse, default_value = "last")]
        second: Reference,
    },
    /// Sign an entry's request afresh and send it
    Resend(Box<Resend>),
    /// Erase every entry
    Clear {
        /// Do not ask first
        #[arg(short, long)]
        yes: bool,
    },
}

#[derive(Args)]
struct List {
    /// Words that must all be in the name, URL, status, verdict or a body, in any case
    words: Vec<String>,
    /// Only what was sent with this profile
    #[arg(short, long, value_name = "NAME")]
    profile: Option<String>,
    /// The most entries to list
    #[arg(short = 'n', long, value_name = "N", default_value_t = 20)]
    limit: usize,
}

#[derive(Args)]
struct Resend {
    #[arg(value_parser = Reference::parse)]
    entry: Reference,
    /// Send it in another environment of its profile
    #[arg(short, long = "env", value_name = "NAME")]
    environment: Option<String>,
    #[command(flatten)]
    variables: VariableArgs,
    #[command(flatten)]
    sending: SendArgs,
}

#[derive(Clone, Copy)]
enum Reference {
    Number(i64),
    /// How many before the last.
    Back(u32),
}

impl Reference {
    fn parse(text: &str) -> Result<Self, &'static str> {
        let reference = match text.strip_prefix("last") {
            Some("") => Some(Self::Back(0)),
            Some(back) => back.strip_prefix('~').and_then(|back| back.parse().ok()).map(Self::Back),
            None => text.parse().ok().map(Self::Number),
        };
        reference.ok_or("give an entry's number, `last`, or `last~N`")
    }

    fn entry(self, workspace: &Workspace) -> Outcome<Entry> {
        let id = match self {
            Self::Number(id) => id,
            Self::Back(back) => {
                let back = back as usize;
                let newest = workspace.history(&Query::newest(back.saturating_add(1)), &|| false)?;
                let short = || Failure::usage(format!("history holds {}", count(newest.len(), "send")));
                newest.get(back).ok_or_else(short)?.id
            }
        };
        Ok(workspace.history_entry(id)?)
    }
}

impl History {
    pub fn run(self, workspace: &Workspace) -> Outcome {
        let is_json = self.format == Format::Json;
        match self.command.unwrap_or(Command::List(self.list)) {
            Command::List(list) => list.run(workspace, is_json)?,
            Command::Show { entry, .. } if is_json => output::json(&entry_json(&entry.entry(workspace)?))?,
            Command::Show { entry, full } => output::raw(&entry_text(&entry.entry(workspace)?, full).into())?,
            Command::Diff { first, second } => diff(&first.entry(workspace)?, &second.entry(workspace)?, is_json)?,
            Command::Resend(resend) => return resend.run(workspace),
            Command::Clear { yes } => clear(workspace, yes)?,
        }
        Ok(Answer::Yes)
    }
}

impl List {
    fn run(self, workspace: &Workspace, is_json: bool) -> Outcome<()> {
        let query = Query { text: self.words.join(" "), profile: self.profile, ..Query::newest(self.limit) };
        let found = workspace.history(&query, &|| false)?;
        if is_json {
            return output::json(&found.iter().map(summary_json).collect());
        }
        if found.is_empty() {
            output::note("There are no entries to list.");
        }
        output::text(&output::table("", found.iter().map(cells)))
    }
}

impl Resend {
    fn run(self, workspace: &Workspace) -> Outcome {
        let mut start = workspace.reopen(&self.entry.entry(workspace)?)?;
        let setup = &mut start.setup;
        if let Some(name) = self.environment {
            let profile = setup.profile.as_ref().ok_or_else(|| Failure::usage("-e needs an entry with a profile"))?;
            profile.environment(Some(&name))?;
            (setup.environment, setup.overrides.sandbox) = (Some(name), false);
        }
        setup.overrides.variables.splice(..0, self.variables.variables()?);
        self.sending.run(workspace, start.setup, start.draft.unwrap_or_default(), start.request.as_deref())
    }
}

fn clear(workspace: &Workspace, yes: bool) -> Outcome<()> {
    if !yes && ask::can_ask() && !ask::yes("Erase all of history?")? {
        return Err(Failure::usage("nothing was erased"));
    }
    output::note(&format!("Erased {}.", count(workspace.clear_history()?, "send")));
    Ok(())
}

fn cells(summary: &Summary) -> [String; 7] {
    let cut = |text: &str| match text.char_indices().nth(WIDEST) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    };
    [
        summary.id.to_string(),
        summary.local_time().strftime("%F %T").to_string(),
        summary.status.map_or_else(|| "---".into(), |status| status.to_string()),
        format!("{} ms", summary.elapsed.as_millis()),
        summary.source(),
        format!("{} {}", summary.method, cut(&summary.url)),
        if summary.accepted { String::new() } else { cut(&summary.verdict) },
    ]
}

fn styled(text: &str, style: ContentStyle) -> String {
    if output::has_colour() && !text.is_empty() { style.apply(text).to_string() } else { text.to_owned() }
}

/// Safe to print as it is.
fn entry_text(entry: &Entry, full: bool) -> String {
    let block = |title: &str, text: &str| {
        let lines: String =
            printable(text).lines().map(|line| format!("   {line}").trim_end().to_owned() + "\n").collect();
        format!("{}\n{lines}", styled(title, ContentStyle::new().bold()))
    };
    let message = |data: Data| match data.masked() {
        data if full || data.len() <= LONGEST_MESSAGE => printable(data.to_bytes()),
        data => {
            let more = count(data.len() - LONGEST_MESSAGE, "byte");
            format!("{} … {more} more; --full shows them", printable(data.slice(0..LONGEST_MESSAGE).to_bytes()))
        }
    };
    let mut blocks = vec![block(&format!("Entry {}", entry.summary.id), &facts(entry))];
    blocks.push(block("Request", &message(wire(&entry.request))));
    let view = View { secrets: &Secrets::default(), reveal: false, full, colour: output::has_colour() };
    blocks.extend(entry.signed.iter().map(|signed| view.text(&signed.title, None, &signed.trace)));
    let response = |answered: &Answered| [answered.head.head_text(&answered.version), answered.body.clone()];
    blocks.extend(
        entry.answered.iter().map(|answered| block("Response", &message(response(answered).into_iter().collect()))),
    );
    blocks.join("\n")
}

fn facts(entry: &Entry) -> String {
    let (summary, answered) = (&entry.summary, entry.answered.as_ref());
    let sandbox = if summary.sandbox { " · from the sandbox" } else { "" };
    let facts = [
        ("sent", summary.local_time().strftime("%F %T %:z").to_string()),
        ("from", summary.source()),
        ("took", format!("{} ms · {}{sandbox}", summary.elapsed.as_millis(), size(summary.received))),
        ("verdict", summary.verdict.clone()),
        ("hint", answered.and_then(|answered| answered.reply.hint.clone()).unwrap_or_default()),
    ];
    let facts = facts.into_iter().chain(entry.omissions.iter().map(|omission| ("cut", omission.clone())));
    output::table("", facts.filter(|(_, text)| !text.is_empty()).map(|(label, text)| [label.to_owned(), text]))
}

fn summary_json(summary: &Summary) -> Value {
    json!({
        "id": summary.id,
        "sent_at": summary.sent_at.to_string(),
        "profile": summary.profile,
        "environment": summary.environment,
        "request": summary.request,
        "method": summary.method,
        "url": summary.url,
        "sandbox": summary.sandbox,
        "status": summary.status,
        "accepted": summary.accepted,
        "verdict": summary.verdict,
        "elapsed_ms": summary.elapsed.as_millis(),
        "received": summary.received,
    })
}

fn entry_json(entry: &Entry) -> Value {
    let message = |headers: &Headers, body: &Data| {
        let headers: Value =
            headers.iter().map(|header| json!([header.name, header.value.masked().to_text()])).collect();
        let body = body.masked().to_bytes();
        json!({ "headers": headers, "body": str::from_utf8(&body).ok(), "body_base64": STANDARD.encode(&body) })
    };
    let view = View { secrets: &Secrets::default(), reveal: false, full: true, colour: false };
    let (mut whole, answered) = (summary_json(&entry.summary), entry.answered.as_ref());
    whole["url"] = entry.request.url().masked().to_text().into();
    whole["sent"] = message(&entry.request.headers, &entry.request.body);
    whole["signing"] = entry.signed.as_ref().map(|signed| view.json(&signed.scheme, &signed.trace)).into();
    whole["response"] = answered.map(|answered| message(&answered.head.headers, &answered.body)).into();
    whole["waited_ms"] = json!(answered.map(|answered| answered.waited.as_millis()));
    whole["hint"] = answered.and_then(|answered| answered.reply.hint.clone()).into();
    whole["failure"] = entry.failure.clone().into();
    whole["omissions"] = entry.omissions.clone().into();
    whole
}

fn diff(first: &Entry, second: &Entry, is_json: bool) -> Outcome<()> {
    let lines = compare(first, second);
    if is_json {
        return output::json(&lines.iter().map(|line| json!({ "change": line.change, "text": line.text })).collect());
    }
    let legend = [("-", first), ("+", second)].map(|(sign, entry)| {
        let [id, time, status, _, source, ..] = cells(&entry.summary);
        [format!("{sign} entry {id}"), time, status, source]
    });
    output::raw(&(output::table("", legend) + &lines.iter().map(diff_line).collect::<String>()).into())
}

fn diff_line(Line { change, text, differs }: &Line) -> String {
    let (sign, style) = match change {
        Change::Heading => return format!("\n{}\n", styled(text, ContentStyle::new().bold())),
        Change::Note => return format!("  {text}\n"),
        Change::Removed => ("- ", ContentStyle::new().dark_red()),
        Change::Added => ("+ ", ContentStyle::new().dark_green()),
    };
    let (before, within, after) = (&text[..differs.start], &text[differs.clone()], &text[differs.end..]);
    [styled(sign, style), styled(before, style), styled(within, style.reverse()), styled(after, style), "\n".into()]
        .concat()
}
