//! Writing to standard output and standard error. Nothing foreign reaches a terminal unfiltered.

use std::io::{self, ErrorKind, IsTerminal, Write};

use unicode_width::UnicodeWidthStr;

use super::{Failure, Outcome};
use crate::request::Data;
use crate::text::printable;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
}

pub fn is_terminal() -> bool {
    io::stdout().is_terminal()
}

pub fn has_colour() -> bool {
    let dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    is_terminal() && !dumb && std::env::var_os("NO_COLOR").is_none_or(|set| set.is_empty())
}

/// Writes the bytes as they are. A reader that has gone away is no failure.
pub fn raw(data: &Data) -> Outcome<()> {
    delivered(data).map(drop)
}

/// The same, and says whether the reader is still there.
pub fn delivered(data: &Data) -> Outcome<bool> {
    let mut out = io::BufWriter::with_capacity(64 << 10, io::stdout().lock());
    match data.chunks().try_for_each(|chunk| out.write_all(chunk)).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::Io("write to standard output".into(), error))
        }
        written => Ok(written.is_ok()),
    }
}

/// Byte for byte to a pipe or a file. A terminal gets printable text that ends its line.
pub fn exact(data: &Data) -> Outcome<()> {
    if !is_terminal() {
        return raw(data);
    }
    let mut text = printable(data.to_bytes());
    if !text.is_empty() && !text.ends_with('\n') {
        text.push('\n');
    }
    raw(&text.into())
}

/// Text for people, printable wherever it goes.
pub fn text(text: &str) -> Outcome<()> {
    raw(&printable(text).into())
}

pub fn json(value: &serde_json::Value) -> Outcome<()> {
    exact(&format!("{value:#}\n").into())
}

/// A line on standard error, where there is nobody to tell if that fails.
pub fn note(line: &str) {
    let _ = writeln!(io::stderr(), "{}", printable(line));
}

/// Lines of cells, in columns.
pub fn table<const N: usize>(indent: &str, rows: impl IntoIterator<Item = [String; N]>) -> String {
    let one_line = |cell: String| printable(cell).replace('\n', "␊");
    let rows: Vec<[String; N]> = rows.into_iter().map(|row| row.map(one_line)).collect();
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].width()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths).filter(|(_, width)| *width > 0);
        let padded: String = cells.map(|(cell, width)| cell.clone() + &" ".repeat(width + 2 - cell.width())).collect();
        format!("{indent}{}\n", padded.trim_end())
    };
    rows.iter().map(line).collect()
}
