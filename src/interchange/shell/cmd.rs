//! A command for cmd.exe. Its carets go first, and then the program splits what is left into words.

use super::{Command, MOST_PARTS, Script, Word};
use crate::interchange::Result;
use crate::request::Data;
use crate::text::Document;

enum Token<'a> {
    Char(char),
    Variable(&'a str),
}

/// Carets before quotes or line ends, outside any single quotes, are cmd's alone.
pub fn looks_like(text: &str) -> bool {
    let before = text.split('\'').next().unwrap_or_default();
    let continues_with = |mark: char| before.lines().any(|line| line.trim_end().ends_with(mark));
    let has_carets = before.contains(" ^\"") || continues_with('^');
    (has_carets || before.contains("\"%") || before.contains("%\""))
        && !continues_with('\\')
        && (has_carets || is_windows(before))
}

fn is_windows(text: &str) -> bool {
    text.split_whitespace().next().is_some_and(|program| program.ends_with(".exe")) && !text.contains('`')
}

pub fn read(document: &Document, start: usize) -> Result<Script> {
    let (mut script, mut rest, mut parts) = (Script::default(), &document.text[start..], 0);
    while !rest.is_empty() {
        let at = document.text.len() - rest.len();
        let words = words(Line { rest: &mut rest, quoted: false }, &mut parts);
        if parts > MOST_PARTS {
            return Err(document.error(at..at, format!("there are more words than the limit of {MOST_PARTS}")).into());
        }
        let words = words.ok_or_else(|| document.error(at..at, "a quote in this command is never closed"))?;
        script.commands.extend((!words.is_empty()).then_some(Command { words, input: None, at }));
    }
    Ok(script)
}

/// One command, as cmd hands it to the program.
struct Line<'a, 'r> {
    rest: &'r mut &'a str,
    quoted: bool,
}

impl Line<'_, '_> {
    fn take(&mut self) -> Option<char> {
        let c = self.rest.chars().next()?;
        *self.rest = &self.rest[c.len_utf8()..];
        Some(c)
    }
}

impl<'a> Iterator for Line<'a, '_> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        let c = self.take()?;
        let rest = *self.rest;
        match c {
            '\n' => return None,
            '"' => self.quoted = !self.quoted,
            '%' => {
                let name = &rest[..rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(rest.len())];
                // In `%C3%A9` there is no variable.
                let is_encoded = name.bytes().take(2).all(|byte| byte.is_ascii_hexdigit()) && !name.contains('_');
                if let Some(after) = rest[name.len()..].strip_prefix('%').filter(|_| !is_encoded) {
                    *self.rest = after;
                    return Some(Token::Variable(name));
                }
            }
            _ if self.quoted => {}
            // At the end of a line, a caret escapes the first character of the next.
            '^' => {
                let next_line = rest.trim_start_matches(' ').strip_prefix('\n');
                *self.rest = next_line.unwrap_or(rest);
                return self.take().map(Token::Char);
            }
            '&' | '|' => return None,
            '>' => {
                *self.rest = &rest[rest.find('\n').unwrap_or(rest.len())..];
                return None;
            }
            _ => {}
        }
        Some(Token::Char(c))
    }
}

/// Splits as Microsoft's C runtime does. `None` if a quote is left open.
fn words(line: Line<'_, '_>, parts: &mut usize) -> Option<Vec<Data>> {
    let (mut words, mut word, mut quoted) = (Vec::new(), None::<Word>, false);
    let mut tokens = line.fuse().peekable();
    while let Some(token) = tokens.next().filter(|_| *parts <= MOST_PARTS) {
        let mut eat = |wanted: char| tokens.next_if(|token| matches!(token, Token::Char(c) if *c == wanted)).is_some();
        match token {
            Token::Char(' ' | '\t' | '\u{a0}') if !quoted => {
                *parts += usize::from(word.is_some());
                words.extend(word.take().map(Word::finish));
            }
            Token::Char('"') => {
                let word = word.get_or_insert_default();
                if quoted && eat('"') { word.push('"') } else { quoted = !quoted }
            }
            Token::Char('\\') => {
                let (word, count) =
                    (word.get_or_insert_default(), 1 + std::iter::from_fn(|| eat('\\').then_some(())).count());
                let before_quote = eat('"');
                (0..if before_quote { count / 2 } else { count }).for_each(|_| word.push('\\'));
                match (before_quote, count % 2) {
                    (true, 1) => word.push('"'),
                    (true, _) => quoted = !quoted,
                    (false, _) => {}
                }
            }
            Token::Char(c) => word.get_or_insert_default().push(c),
            Token::Variable(name) => {
                *parts += 1;
                word.get_or_insert_default().variable(name);
            }
        }
    }
    words.extend(word.map(Word::finish));
    (!quoted).then_some(words)
}
