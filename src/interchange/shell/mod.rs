//! Reading a command line as a shell would, without running or expanding anything.
//!
//! A word is [`Data`]. Where the shell would have put in a value, it has a piece of the origin
//! `Variable`, whose bytes are the expression for a placeholder.

mod cmd;
mod escapes;
mod posix;

pub use escapes::{printf_format, quote};

use super::{Result, names, template};
use crate::request::{Data, Origin};
use crate::text::Document;

/// The most words and variables in one input.
const MOST_PARTS: usize = 1_000_000;

#[derive(Debug, Default)]
pub struct Command {
    pub words: Vec<Data>,
    pub input: Option<Stdin>,
    /// Where it starts in the text.
    pub at: usize,
}

#[derive(Debug)]
pub enum Stdin {
    Bytes(Data),
    File(Data),
    /// The output of a command that would have to be run.
    Unknown,
}

#[derive(Debug, Default)]
pub struct Script {
    pub commands: Vec<Command>,
    pub notes: Vec<String>,
}

/// Tells cmd.exe's quoting from that of a POSIX shell or PowerShell.
pub fn read(document: &Document) -> Result<Script> {
    let start = document.text.len() - skip_prompt(&document.text).len();
    if cmd::looks_like(&document.text[start..]) { cmd::read(document, start) } else { posix::read(document, start) }
}

/// Without the blank lines, comments, code fence and prompt that are copied along with a command.
pub fn skip_prompt(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        let is_root_prompt = text.starts_with("# curl ") && !text.contains("\ncurl") && !text.contains("\n###");
        match text.split_once('\n') {
            Some((_, rest)) if (text.starts_with('#') && !is_root_prompt) || text.starts_with("```") => text = rest,
            _ => break,
        }
    }
    let line = text[..text.floor_char_boundary(200)].lines().next().unwrap_or_default();
    let prompt = line.find("curl").map(|at| &line[..at]).filter(|prompt| {
        prompt.trim_end().ends_with(['$', '#', '%', '>', '❯', '➜']) && !prompt.contains(['\'', '"', '{', '|'])
    });
    &text[prompt.map_or(0, str::len)..]
}

/// The program's name, without its folder or `.exe`.
pub fn program(word: &str) -> String {
    let name = word.rsplit(['/', '\\']).next().unwrap_or_default().to_ascii_lowercase();
    name.trim_end_matches(".exe").to_owned()
}

pub fn has_variable(word: &Data) -> bool {
    word.pieces().iter().any(|piece| piece.tag.origin == Origin::Variable)
}

/// Changes a word's own bytes with `text`, and pipes its variables through `function`.
pub fn encode(word: &Data, text: impl Fn(&[u8]) -> Vec<u8>, function: &str) -> Data {
    let piece = |piece: Data| match has_variable(&piece) {
        true => piece.recoded(format!("{} | {function}", piece.to_text())),
        false => text(&piece.to_bytes()).into(),
    };
    word.pieces().iter().map(|it| piece(it.to_data())).collect()
}

/// The word with placeholders for its variables. `None` if it is not text.
pub fn to_template(word: &Data) -> Option<String> {
    let runs = word.pieces().chunk_by(|a, b| a.tag.origin != Origin::Variable && b.tag.origin != Origin::Variable);
    let text = |run: Data| {
        let text = String::from_utf8(run.to_bytes().into()).ok()?;
        Some(if has_variable(&run) { template::placeholder(&text) } else { template::literal(&text) })
    };
    runs.map(|run| text(run.iter().map(|piece| piece.to_data()).collect())).collect()
}

/// A word as it is put together.
#[derive(Default)]
struct Word {
    done: Data,
    bytes: Vec<u8>,
}

impl Word {
    fn push(&mut self, c: char) {
        self.bytes.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
    }

    fn variable(&mut self, name: &str) {
        self.done.push(std::mem::take(&mut self.bytes));
        self.done.push(Data::from(names::variable(name)).with_origin(Origin::Variable));
    }

    fn finish(mut self) -> Data {
        self.done.push(self.bytes);
        self.done
    }
}

#[cfg(test)]
mod tests;
