//! curl commands: read for the request that curl would have made, and written for one.

mod command;
mod draft;
mod options;
mod recorded;
mod transfer;

pub use self::command::command;
use self::transfer::Transfer;
use super::builder::Builder;
use super::capture::Recorded;
use super::files::Files;
use super::{Error, Input, Result, shell};
use crate::text::Document;

/// Cheap whatever the length of the text, so that it can judge every paste.
pub fn looks_like_curl(text: &str) -> bool {
    let text = shell::skip_prompt(text);
    let is_curl = |text: &str| {
        let mut words = text[..text.floor_char_boundary(400)].split_whitespace().skip_while(|word| is_prefix(word));
        words.next().is_some_and(|word| shell::program(word) == "curl") && words.next().is_some()
    };
    let first = &text[..text.find([' ', '=']).unwrap_or(0)];
    let leads_up = ["printf", "echo", "cat", "export"].contains(&first)
        || is_prefix(&text[..text.ceil_char_boundary(first.len() + 1)]);
    is_curl(text) || (leads_up && text.match_indices(['|', '\n']).any(|(at, _)| is_curl(&text[at + 1..])))
}

/// What can stand before a program's name.
fn is_prefix(word: &str) -> bool {
    let is_name =
        |name: &str| !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    ["sudo", "time", "command", "$"].contains(&word) || word.split_once('=').is_some_and(|(name, _)| is_name(name))
}

/// Each request of each curl command, and the notes on the text as a whole.
fn transfers(document: &Document, files: &mut Files<'_>) -> Result<(Vec<Transfer>, Vec<String>)> {
    let shell::Script { commands, mut notes } = shell::read(document)?;
    let mut transfers = Vec::new();
    for command in &commands {
        let start = command.words.iter().take_while(|word| is_prefix(&word.to_text())).count();
        match command.words[start..].split_first() {
            Some((program, words)) if shell::program(&program.to_text()) == "curl" => {
                let refuse = |reason: String| document.error(command.at..command.at, reason).into();
                for options in options::parse(words).map_err(refuse)? {
                    transfers.push(Transfer::new(&options, command.input.as_ref(), files, &refuse)?);
                }
            }
            _ => notes.push("left out the commands other than curl".into()),
        }
    }
    Ok((transfers, notes))
}

pub fn import(document: &Document, builder: &mut Builder<'_>) -> Result<()> {
    let (transfers, notes) = transfers(document, &mut builder.files)?;
    notes.into_iter().for_each(|note| builder.note(note));
    builder.place_notes("");
    transfers.iter().try_for_each(|transfer| draft::add(transfer, builder))
}

/// The requests as a server would have received them.
pub fn requests(input: &Input) -> Result<Vec<Recorded>> {
    let mut files = Files::new(input);
    let (transfers, _) = transfers(&input.document()?, &mut files)?;
    let each = transfers.iter().flat_map(|transfer| transfer.urls.iter().map(move |url| (transfer, url)));
    let read = |(transfer, url)| recorded::request(transfer, url, &mut files, |why| Error::unusable(&input.name, why));
    let mut requests: Vec<Recorded> = each.map(read).collect::<Result<_>>()?;
    if !files.finish()?.is_empty() {
        let note = "The files that the command names were taken as empty.";
        requests.iter_mut().for_each(|request| request.notes.push(note.into()));
    }
    Ok(requests)
}
