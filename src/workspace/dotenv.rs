//! `.env` files. Nothing in one is expanded, and no error quotes it.

use std::collections::HashMap;

use crate::text::{Diagnostic, Document, did_you_mean};

pub struct Dotenv {
    document: Document,
    entries: HashMap<String, Entry>,
}

struct Entry {
    value: String,
    /// Where the value is written, if other programs would expand a `${NAME}` in it.
    expandable: Option<std::ops::Range<usize>>,
}

const BLANK: [char; 2] = [' ', '\t'];

impl Dotenv {
    /// The last value of a key wins, as in a shell.
    pub fn parse(document: Document) -> Result<Self, Diagnostic> {
        let (text, mut entries) = (document.text.as_str(), HashMap::new());
        let at = |rest: &str| text.len() - rest.len();
        let error = |rest: &str, message| document.error(at(rest)..at(rest), message);
        let mut rest = skip_comments(text);
        while !rest.is_empty() {
            let (key, start) = key(rest).ok_or_else(|| error(rest, "expected KEY=value, or a # comment"))?;
            let (value, after) = value(start).map_err(|message| error(start, message))?;
            let is_literal = start.trim_start().starts_with('\'');
            entries.insert(key.to_owned(), Entry { value, expandable: (!is_literal).then(|| at(start)..at(after)) });
            rest = skip_comments(after);
        }
        Ok(Self { document, entries })
    }

    pub fn get(&self, key: &str) -> Result<&str, String> {
        let Some(Entry { value, expandable }) = self.entries.get(key) else {
            let hint = did_you_mean(key, self.entries.keys().map(String::as_str));
            return Err(format!("{} has no key `{key}`{hint}", self.document.name));
        };
        match expandable.clone().filter(|span| self.refers_to_key(&self.document.text[span.clone()])) {
            Some(span) => {
                let message = "this value refers to another key with ${…}, which signpad does not expand; \
                               write the value out, or put it in single quotes if it is meant as it is";
                Err(self.document.error(span, message).to_string())
            }
            None => Ok(value),
        }
    }

    fn refers_to_key(&self, written: &str) -> bool {
        let names_key = |rest: &str| rest.split_once('}').is_some_and(|(name, _)| self.entries.contains_key(name));
        written.replace("\\$", "").split("${").skip(1).any(names_key)
    }
}

fn skip_comments(mut text: &str) -> &str {
    loop {
        // Files that were joined have a byte-order mark in the middle.
        text = text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        match text.strip_prefix('#') {
            Some(comment) => text = end_of_line(comment).1,
            None => return text,
        }
    }
}

fn end_of_line(text: &str) -> (&str, &str) {
    text.split_at(text.find('\n').unwrap_or(text.len()))
}

/// The key, and what follows its `=`.
fn key(text: &str) -> Option<(&str, &str)> {
    let (before, after) = text.split_once('=')?;
    let key = before.strip_prefix("export").filter(|key| key.starts_with(BLANK) && !key.trim().is_empty());
    let key = key.unwrap_or(before).trim_matches(BLANK);
    (!key.is_empty() && key.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))).then_some((key, after))
}

/// The value, and what follows it.
fn value(text: &str) -> Result<(String, &str), &'static str> {
    let mut chars = text.trim_start_matches(BLANK).chars();
    let Some(quote) = chars.next().filter(|c| "\"'`".contains(*c)) else {
        let (line, rest) = end_of_line(text);
        let comment = [" #", "\t#"].into_iter().filter_map(|mark| line.find(mark)).min();
        return Ok((line[..comment.unwrap_or(line.len())].trim().to_owned(), rest));
    };
    let (mut value, unclosed) = (String::new(), "the quote that opens this value is never closed");
    loop {
        match chars.next().ok_or(unclosed)? {
            c if c == quote => break,
            '\\' if quote == '"' => match chars.next().ok_or(unclosed)? {
                'n' => value.push('\n'),
                'r' => value.push('\r'),
                't' => value.push('\t'),
                c @ ('"' | '\\' | '$') => value.push(c),
                c => value.extend(['\\', c]),
            },
            c => value.push(c),
        }
    }
    match end_of_line(chars.as_str()).0.trim_start().chars().next() {
        None | Some('#') => Ok((value, chars.as_str())),
        Some(_) => Err("text follows this value's closing quote; put all of it in one pair of quotes"),
    }
}
