//! The curl command that sends a request byte for byte.

use bytes::Bytes;

use crate::interchange::shell::{printf_format, quote};
use crate::request::{Header, Request};

/// Linux takes no argument of more than 128 KiB, so a longer body goes through the shell's own `printf`.
const LONGEST_ARGUMENT: usize = 100_000;

/// Older versions of curl wait for `100 Continue` before a body that is longer.
const EXPECTS_FROM: usize = 1024;

/// A word of the command, not yet quoted.
type Word = Bytes;

/// Each of `options` is a line's words.
pub fn command(request: &Request, options: &[Vec<String>]) -> String {
    let body = request.body.to_bytes();
    let is_inline = body.len() <= LONGEST_ARGUMENT && quote(&body).is_some();
    let mut lines = vec![first_line(request)];
    lines.extend(options.iter().map(|words| words.iter().cloned().map(Word::from).collect()));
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

fn first_line(request: &Request) -> Vec<Word> {
    let (url, mut words) = (request.url().to_text(), vec!["curl"]);
    match (request.method.as_str(), request.body.is_empty()) {
        ("GET", true) | ("POST", false) => {}
        // With `-X HEAD`, curl would wait for a body.
        ("HEAD", true) => words.push("--head"),
        (method, _) => words.extend(["-X", method]),
    }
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
