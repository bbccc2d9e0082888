//! A response, made ready to show off the drawing thread.

use std::time::Duration;

use bytes::Bytes;

use crate::request::json_layout::{Layout, readable, verbatim};
use crate::request::{Data, Response, Secrets, json};
use crate::signing::{Comparison, Reply};
use crate::text::{Line, Tone, size};
use crate::tui::widgets::Mode;
use crate::workspace::history::{Answered, Entry};
use crate::workspace::{Ended, Outcome, Prepared};

/// Indenting can multiply the size, and nobody reads this much without a filter.
const LARGEST_INDENTED: usize = 50_000_000;
const LARGEST_BRIEF: usize = 2_000;

/// Its secrets are tagged, not yet masked.
pub struct Answer {
    /// "200 OK · 41 ms · 36 B".
    pub(super) summary: String,
    /// How the body came, or where it is from.
    pub(super) facts: Vec<String>,
    pub(super) reply: Reply,
    /// What to do about a refusal: with secrets masked, and with them revealed.
    pub(super) advice: [Vec<Line>; 2],
    /// Why the body is incomplete.
    pub(super) cut_short: Option<String>,
    pub(super) warnings: Vec<String>,
    pub(super) head: Data,
    pub(super) readable: (Data, Mode),
    /// A short JSON body on one line, masked, for a pane that is too low to show more than a brace.
    pub(super) brief: Option<String>,
    /// Decompressed, and in UTF-8 if it is text.
    pub text: Data,
    /// Decompressed, and in its own charset.
    pub bytes: Data,
    /// The usual ending of a file of its type.
    pub extension: &'static str,
    pub secrets: Secrets,
}

impl Answer {
    pub fn live(outcome @ Outcome { exchange, body, .. }: &Outcome, ended: &Ended, prepared: &Prepared) -> Self {
        let (response, secrets) = (&exchange.response, &ended.secrets);
        let reply = outcome.reply(secrets);
        let advice = advice(&reply, reply.quoted.as_ref().and_then(|quoted| prepared.compare(&secrets.mark(quoted))));
        let mark = |bytes: &Bytes| secrets.mark(&bytes.clone().into());
        let mut answer = Self::new(&exchange.version, response, mark(&body.text), reply, secrets);
        if body.charset.is_some() {
            // In UTF-16 a secret cannot be found, and so has to be masked with all that is around it.
            let bytes = mark(&body.bytes);
            answer.bytes = if answer.text.has_secret() && !bytes.has_secret() { bytes.into_secret() } else { bytes };
        }
        let coding = response.headers.text("content-encoding").filter(|_| body.bytes != response.body);
        let unpacked = coding.map(|coding| format!("{} from {coding}", size(body.bytes.len())));
        Self {
            summary: summary(response, exchange.elapsed, exchange.received),
            facts: unpacked.into_iter().chain(body.charset.map(String::from)).collect(),
            cut_short: ended.failure(),
            advice,
            ..answer
        }
    }

    /// The secrets are gone, so their masks stay when others are revealed.
    pub fn recorded(entry: &Entry, Answered { version, head, body, reply, .. }: &Answered) -> Self {
        let answer = Self::new(version, head, body.masked(), reply.clone(), &Secrets::default());
        let compared = entry.signed.as_ref().zip(reply.quoted.as_ref());
        let [masked, _] = advice(reply, compared.and_then(|(signed, quoted)| signed.trace.compare(quoted)));
        Self {
            summary: summary(head, entry.summary.elapsed, entry.summary.received),
            facts: vec![format!("entry {}, {}", entry.summary.id, entry.summary.local_time().strftime("%F %T"))],
            cut_short: entry.failure.clone(),
            advice: [masked.clone(), masked],
            warnings: entry.omissions.clone(),
            head: answer.head.masked(),
            ..answer
        }
    }

    fn new(version: &str, response: &Response, text: Data, reply: Reply, secrets: &Secrets) -> Self {
        let readable = laid_out(&text, secrets);
        let is_short = readable.1 == Mode::Json && text.len() < LARGEST_BRIEF;
        let one_line = Layout { comma: ", ", colon: ": ", ..Layout::COMPACT };
        let lines =
            response.headers.iter().flat_map(|header| [format!("\n{}: ", header.name).into(), header.value.clone()]);
        let head = std::iter::once(format!("{version} {}", response.status_line()).into()).chain(lines).collect();
        Self {
            summary: String::new(),
            facts: Vec::new(),
            reply,
            advice: Default::default(),
            cut_short: None,
            warnings: Vec::new(),
            head: secrets.mark(&head),
            brief: is_short.then(|| one_line.apply(&readable.0.masked().to_text(), verbatim)),
            extension: extension(&response.headers.media_type(), readable.1),
            readable,
            bytes: text.clone(),
            text,
            secrets: secrets.clone(),
        }
    }
}

/// A comparison with the string that the server quotes says more than a hint, so it comes first.
fn advice(reply: &Reply, quoted: Option<Comparison>) -> [Vec<Line>; 2] {
    [false, true].map(|reveal| {
        let hint = reply.hint.iter().map(|hint| Line::new(Tone::Plain, hint));
        quoted.iter().flat_map(|comparison| comparison.server_lines(reveal)).chain(hint).collect()
    })
}

/// JSON is indented, and what is not text is dumped.
fn laid_out(body: &Data, secrets: &Secrets) -> (Data, Mode) {
    let bytes = body.to_bytes();
    let is_json = |text| json::starts_like(body) && serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok();
    match str::from_utf8(&bytes).map(|text| text.trim_start_matches('\u{feff}')) {
        Ok(text) if text.len() <= LARGEST_INDENTED && is_json(text) => {
            (secrets.mark(&Layout::INDENTED.apply(text, readable).into()), Mode::Json)
        }
        // A body that was cut short may end within a character.
        Err(error) if error.error_len().is_some() || error.valid_up_to() == 0 => (body.clone(), Mode::Hex),
        _ if bytes.contains(&0) => (body.clone(), Mode::Hex),
        _ => (body.clone(), Mode::Plain),
    }
}

/// A type has many endings, of which its own subtype is the usual one.
fn extension(media_type: &str, mode: Mode) -> &'static str {
    let subtype = media_type.rsplit(['/', '+']).next().unwrap_or_default();
    let known = mime_guess::get_mime_extensions_str(media_type).unwrap_or_default();
    known.iter().copied().find(|ending| *ending == subtype).unwrap_or(match mode {
        Mode::Json => "json",
        Mode::Hex => "bin",
        Mode::Plain | Mode::Exact => "txt",
    })
}

fn summary(response: &Response, time: Duration, received: usize) -> String {
    format!("{} · {} · {}", response.status_line(), elapsed(time), size(received))
}

pub fn elapsed(duration: Duration) -> String {
    if duration.as_secs() < 10 {
        format!("{} ms", duration.as_millis())
    } else {
        format!("{:.1} s", duration.as_secs_f64())
    }
}
