//! A signed request as a curl command or as HTTP text.

use bytes::Bytes;
use jiff::Timestamp;

use super::shell::{printf_format, quote};
use crate::request::{Data, Header, Request};
use crate::text::span;
use crate::workspace::{self, Prepared};

/// Linux takes no argument of more than 128 KiB, so a longer body goes through the shell's own `printf`.
const LONGEST_ARGUMENT: usize = 100_000;

/// Older versions of curl wait for `100 Continue` before a body that is longer.
const EXPECTS_FROM: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    /// A command for a POSIX shell.
    Curl,
    /// An HTTP message with the whole URL, which is also a `.http` file.
    Http,
}

#[derive(Clone)]
pub struct Export {
    /// The real request, with its credentials in clear. It is text, unless it is HTTP with a binary body.
    pub bytes: Bytes,
    /// When it expires, and what else to know before using it.
    pub notes: Vec<String>,
}

pub fn export(prepared: &Prepared, syntax: Syntax) -> workspace::Result<Export> {
    let request = prepared.request.as_ref().map_err(Clone::clone)?;
    let mut notes: Vec<String> = expiry(prepared, Timestamp::now()).into_iter().collect();
    if prepared.route.sandbox.is_some() {
        notes.push(format!(
            "This is aimed at the real host, {}, although it was signed for the sandbox.",
            request.origin
        ));
    }
    let bytes = match syntax {
        Syntax::Curl => curl(request, prepared.route.http2).into(),
        Syntax::Http => {
            let text = Request { target: request.url(), ..request.clone() }.to_text().to_bytes();
            notes.extend(editors_differ(&text, &request.body).then(|| EDITORS_DIFFER.to_owned()));
            text
        }
    };
    Ok(Export { bytes, notes })
}

const EDITORS_DIFFER: &str =
    "An editor's HTTP client may change these bytes, and so break a signature. curl sends them exactly.";

/// Editors fill in braces, split at `###`, read `< file`, trim a body and settle its line ends.
fn editors_differ(text: &[u8], body: &Data) -> bool {
    let Ok(text) = str::from_utf8(text) else { return true };
    let body = body.to_text();
    text.contains("{{")
        || body.contains('\n')
        || body.trim() != body
        || ["###", "< ", "> "].iter().any(|mark| body.starts_with(mark))
}

fn expiry(prepared: &Prepared, now: Timestamp) -> Option<String> {
    let trace = prepared.trace.as_ref()?;
    let end = trace.time.zip(trace.window).and_then(|(time, window)| time.checked_add(window.past).ok());
    let expiry = match end.map(|end| (end, end.duration_since(now))) {
        Some((end, left)) if left.is_negative() => format!("It expired at {end:.0}, {} ago.", span(left)),
        Some((end, left)) => format!("It expires at {end:.0}, in {}.", span(left)),
        None if trace.time.is_some() => "It expires when the server finds its time too old.".to_owned(),
        None => "It carries no time, so it does not expire.".to_owned(),
    };
    Some(if trace.nonce.is_some() { expiry + " The server may accept its nonce only once." } else { expiry })
}

/// A word of the command, not yet quoted.
type Word = Bytes;

fn curl(request: &Request, http2: bool) -> String {
    let body = request.body.to_bytes();
    let is_inline = body.len() <= LONGEST_ARGUMENT && quote(&body).is_some();
    let mut lines = vec![first_line(request, http2)];
    lines.extend(headers(request).map(|header| vec!["-H".into(), header]));
    lines.extend((!body.is_empty()).then(|| match is_inline {
        true => vec!["--data-raw".into(), body.clone()],
        false => vec!["--data-binary".into(), "@-".into()],
    }));
    let word = |word: &Word| quote(word).unwrap_or_else(|| format!("\"$(printf {})\"", printf_format(word)));
    let lines: Vec<String> = lines.iter().map(|line| line.iter().map(word).collect::<Vec<_>>().join(" ")).collect();
    let input = if is_inline { String::new() } else { format!("printf {} |\n", printf_format(&body)) };
    format!("{input}{}\n", lines.join(" \\\n  "))
}

fn first_line(request: &Request, http2: bool) -> Vec<Word> {
    let (url, mut words) = (request.url().to_text(), vec!["curl"]);
    match (request.method.as_str(), request.body.is_empty()) {
        ("GET", true) | ("POST", false) => {}
        // With `-X HEAD`, curl would wait for a body.
        ("HEAD", true) => words.push("--head"),
        (method, _) => words.extend(["-X", method]),
    }
    words.extend(url.starts_with("https").then_some(if http2 { "--http2" } else { "--http1.1" }));
    words.extend(url.contains(['[', ']', '{', '}']).then_some("--globoff"));
    words.extend(url.contains("/.").then_some("--path-as-is"));
    words.push(&url);
    words.into_iter().map(|word| word.to_owned().into()).collect()
}

/// The values for `-H`: the headers that curl would not add as they are, and those that it must not add.
fn headers(request: &Request) -> impl Iterator<Item = Word> {
    let host = request.origin.split_once(b"://").unwrap_or_default().1;
    let is_automatic = move |header: &&Header| {
        (header.is("host") && header.value == host) || (header.is("content-length") && !request.body.is_empty())
    };
    let written = request.headers.iter().filter(move |header| !is_automatic(header)).map(|header| {
        let separator = if header.value.is_empty() { ";" } else { ": " };
        [header.name.as_bytes(), separator.as_bytes(), &header.value.to_bytes()].concat().into()
    });
    let added = [
        ("Accept", true),
        ("User-Agent", true),
        ("Content-Type", !request.body.is_empty()),
        ("Expect", request.body.len() > EXPECTS_FROM),
    ];
    let unwanted = added.into_iter().filter(|&(name, is_added)| is_added && request.headers.find(name).is_none());
    written.chain(unwanted.map(|(name, _)| format!("{name}:").into()))
}
