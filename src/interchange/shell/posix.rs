//! Commands for a POSIX shell, and for PowerShell as far as a copied curl command needs.

use super::escapes::{Dialect, printf, unescape};
use super::{Command, MOST_PARTS, Script, Stdin, Word, has_variable, program};
use crate::interchange::{Error, Result};
use crate::request::Data;
use crate::text::Document;

const CURLY_QUOTES: [char; 4] = ['‘', '’', '“', '”'];

struct Reader<'a> {
    document: &'a Document,
    rest: &'a str,
    /// A backslash, or PowerShell's backtick.
    escape: char,
    /// What follows a here-document, which is where the line that names it goes on.
    after_line: Option<&'a str>,
    parts: usize,
    script: Script,
}

pub fn read(document: &Document, start: usize) -> Result<Script> {
    let rest = &document.text[start..];
    let is_powershell = rest.lines().next().is_some_and(|line| line.trim_end().ends_with(" `"));
    let escape = if is_powershell { '`' } else { '\\' };
    let mut reader = Reader { document, rest, escape, after_line: None, parts: 0, script: Script::default() };
    let mut input = None;
    while !reader.rest.is_empty() {
        let command = reader.command(input.take())?;
        if !reader.eat("||") && reader.eat("|") {
            reader.rest = reader.rest.trim_start();
            input = Some(output(&command));
            if !matches!(input, Some(Stdin::Unknown)) {
                continue;
            }
        }
        reader.script.commands.extend((!command.words.is_empty()).then_some(command));
    }
    Ok(reader.script)
}

/// What a command prints, where that can be told without running it.
fn output(command: &Command) -> Stdin {
    let line = |words: &[Data], end: &str| {
        let spaced = words.iter().flat_map(|word| [" ".into(), word.clone()]).skip(1);
        Stdin::Bytes(spaced.chain([end.into()]).collect())
    };
    let Some((name, arguments)) = command.words.split_first() else { return Stdin::Unknown };
    match (program(&name.to_text()).as_str(), arguments, &command.input) {
        ("printf", [format, text], _) if format.is("%s") => Stdin::Bytes(text.clone()),
        ("printf", [format], _) if !has_variable(format) => {
            printf(&format.to_bytes()).map_or(Stdin::Unknown, |bytes| Stdin::Bytes(bytes.into()))
        }
        ("echo", [flag, words @ ..], _) if flag.is("-n") => line(words, ""),
        ("echo", [first, ..], _) if !first.starts_with("-") => line(arguments, "\n"),
        ("cat", [path], _) => Stdin::File(path.clone()),
        ("cat", [], Some(Stdin::Bytes(bytes))) => Stdin::Bytes(bytes.clone()),
        _ => Stdin::Unknown,
    }
}

impl<'a> Reader<'a> {
    fn at(&self, rest: &str) -> usize {
        rest.as_ptr().addr() - self.document.text.as_ptr().addr()
    }

    fn error(&self, rest: &str, message: impl Into<String>) -> Error {
        self.document.error(self.at(rest)..self.at(rest), message).into()
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    fn take(&mut self) -> Option<char> {
        let c = self.rest.chars().next()?;
        self.rest = &self.rest[c.len_utf8()..];
        Some(c)
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()));
        taken
    }

    fn count_part(&mut self) -> Result<()> {
        self.parts += 1;
        if self.parts > MOST_PARTS {
            return Err(self.error(self.rest, format!("there are more words than the limit of {MOST_PARTS}")));
        }
        Ok(())
    }

    /// Skips spaces and continued lines, also where copying added a space, a blank line or a `>` prompt,
    /// or joined the lines.
    fn skip_space(&mut self) {
        let is_space = |c: char| c.is_whitespace() && c != '\n';
        loop {
            self.take_while(is_space);
            match self.rest.strip_prefix([self.escape, '\\']) {
                Some(after) if after.is_empty() || after.starts_with(char::is_whitespace) => {
                    self.rest = after.trim_start();
                    let _ = self.eat("> ") || self.eat(">> ");
                }
                _ => return,
            }
        }
    }

    /// Stops before a `|`, or after anything else that ends a command.
    fn command(&mut self, input: Option<Stdin>) -> Result<Command> {
        let mut command = Command { words: Vec::new(), input, at: self.at(self.rest) };
        loop {
            self.skip_space();
            let after_digit = self.rest.strip_prefix(['1', '2', '&']).unwrap_or(self.rest);
            match self.rest.chars().next() {
                None | Some('|') => return Ok(command),
                Some('#') => drop(self.take_while(|c| c != '\n')),
                _ if self.eat("```") => drop(self.take_while(|c| c != '\n')),
                _ if after_digit.starts_with('>') => {
                    self.rest = after_digit.trim_start_matches(['>', '&']);
                    self.operand()?;
                }
                Some('\n') => {
                    self.rest = self.after_line.take().unwrap_or(&self.rest[1..]);
                    // No command starts with a dash, so this is a line whose backslash was lost.
                    if !self.rest.trim_start().starts_with('-') {
                        return Ok(command);
                    }
                }
                Some(';' | '&') => {
                    self.take();
                    return Ok(command);
                }
                Some('<') => command.input = Some(self.redirected()?),
                _ => {
                    let word = self.word()?;
                    command.words.extend((!command.words.is_empty() || !word.is("$")).then_some(word));
                }
            }
        }
    }

    fn operand(&mut self) -> Result<Data> {
        self.skip_space();
        self.word()
    }

    fn redirected(&mut self) -> Result<Stdin> {
        if self.eat("<<<") {
            return Ok(Stdin::Bytes([self.operand()?, "\n".into()].into_iter().collect()));
        }
        let start = self.rest;
        if self.eat("<<") {
            let strips_tabs = self.eat("-");
            let is_quoted = self.rest.trim_start().starts_with(['\'', '"', '\\']);
            let end = self.operand()?.to_text();
            let unended = |reader: &Self| reader.error(start, "this here-document never ends");
            return self.here_document(&end, is_quoted, strips_tabs)?.map(Stdin::Bytes).ok_or_else(|| unended(self));
        }
        self.take();
        let path = self.operand()?;
        if self.rest.starts_with('>') {
            return Err(self.error(start, "this looks like a <blank> to fill in; replace it, or put quotes around it"));
        }
        Ok(Stdin::File(path))
    }

    fn here_document(&mut self, end: &str, is_quoted: bool, strips_tabs: bool) -> Result<Option<Data>> {
        let (resume, mut word) = (self.rest, Word::default());
        self.rest = self
            .after_line
            .unwrap_or_else(|| resume.split_once('\n').map_or(&resume[resume.len()..], |(_, rest)| rest));
        while !self.rest.is_empty() {
            self.take_while(|c| strips_tabs && c == '\t');
            let (line, after) = self.rest.split_at(self.rest.find('\n').map_or(self.rest.len(), |at| at + 1));
            if line.trim_end() == end {
                (self.rest, self.after_line) = (resume, Some(after));
                return Ok(Some(word.finish()));
            }
            if is_quoted {
                word.bytes.extend_from_slice(line.as_bytes());
                self.rest = after;
            } else {
                self.expanding('\n', &mut word)?;
                word.push('\n');
            }
        }
        Ok(None)
    }

    fn word(&mut self) -> Result<Data> {
        self.count_part()?;
        let (mut word, begun) = (Word::default(), self.rest.len());
        loop {
            let start = self.rest;
            let unclosed = |reader: &Self| reader.error(start, "this quote is never closed");
            match self.take() {
                None => break,
                // People leave the quotes off a URL with a query, and never mean it to end there.
                Some('&') if word.bytes.contains(&b'?') && self.rest.starts_with(char::is_alphanumeric) => {
                    word.push('&')
                }
                Some(c) if c.is_whitespace() || "|&;<>".contains(c) => {
                    self.rest = start;
                    break;
                }
                Some(c) if CURLY_QUOTES.contains(&c) => {
                    return Err(self.error(
                        start,
                        format!("{c} is a curly quote, as web pages print them; type ' or \" in its place"),
                    ));
                }
                Some(c @ ('–' | '—' | '−')) if start.len() == begun => {
                    return Err(self.error(
                        start,
                        format!("{c} is a long dash, as web pages print them; type - or -- in its place"),
                    ));
                }
                Some('\'') => self.single_quoted(&mut word).ok_or_else(|| unclosed(self))?,
                Some('"') => self.expanding('"', &mut word)?.ok_or_else(|| unclosed(self))?,
                Some('$') if self.eat("'") => self.escaped(&mut word).ok_or_else(|| unclosed(self))?,
                Some('$') if self.rest.starts_with('"') => {}
                Some(c) if c == self.escape => {
                    self.take().filter(|&c| c != '\n').into_iter().for_each(|c| word.push(c))
                }
                Some(c) => self.special(c, start, &mut word)?,
            }
        }
        Ok(word.finish())
    }

    fn single_quoted(&mut self, word: &mut Word) -> Option<()> {
        loop {
            word.bytes.extend_from_slice(self.take_while(|c| c != '\'').as_bytes());
            self.take()?;
            if !(self.escape == '`' && self.eat("'")) {
                return Some(());
            }
            word.push('\'');
        }
    }

    /// The inside of `$'…'`.
    fn escaped(&mut self, word: &mut Word) -> Option<()> {
        loop {
            match self.take()? {
                '\'' => return Some(()),
                '\\' => {
                    let left = unescape(self.rest.as_bytes(), Dialect::Quote, &mut word.bytes).len();
                    self.rest = &self.rest[self.rest.len() - left..];
                }
                c => word.push(c),
            }
        }
    }

    /// Text in which `$` counts, up to `end`. `None` if that never comes.
    fn expanding(&mut self, end: char, word: &mut Word) -> Result<Option<()>> {
        loop {
            let start = self.rest;
            match self.take() {
                None => return Ok(None),
                Some('"') if self.escape == '`' && self.eat("\"") => word.push('"'),
                Some(c) if c == end => return Ok(Some(())),
                Some('`') if self.escape == '`' => match self.take() {
                    Some('n') => word.push('\n'),
                    Some('r') => word.push('\r'),
                    Some('t') => word.push('\t'),
                    c => c.into_iter().for_each(|c| word.push(c)),
                },
                // Before `` `" `` a backslash is for the program, and otherwise it is as in a POSIX shell.
                Some('\\') if self.escape == '`' && self.rest.starts_with("`\"") => {}
                Some('\\') if self.eat("\n") => {}
                Some('\\') if self.rest.starts_with(['$', '`', '\\', end]) => {
                    self.take().into_iter().for_each(|c| word.push(c))
                }
                Some(c) => self.special(c, start, word)?,
            }
        }
    }

    /// Adds a character that has been taken, or the variable or command that it starts.
    fn special(&mut self, c: char, start: &'a str, word: &mut Word) -> Result<()> {
        let is_name = |c: char| c.is_ascii_alphanumeric() || c == '_';
        let name = match c {
            '`' => self.enclosed('`', '`', start).map(|_| "backticks")?,
            '$' if self.eat("(") => {
                let inner = self.enclosed('(', ')', start)?;
                let format = inner.strip_prefix("printf '").and_then(|format| format.strip_suffix('\''));
                if let Some(bytes) =
                    format.filter(|format| !format.contains('\'')).and_then(|format| printf(format.as_bytes()))
                {
                    word.bytes.extend_from_slice(
                        &bytes[..bytes.iter().rposition(|&byte| byte != b'\n').map_or(0, |at| at + 1)],
                    );
                    return Ok(());
                }
                inner.split(|c| !is_name(c)).find(|name| !name.is_empty()).unwrap_or("command")
            }
            '$' if self.eat("{") => self
                .enclosed('{', '}', start)?
                .trim_start_matches("env:")
                .split(|c| !is_name(c))
                .next()
                .unwrap_or_default(),
            '$' if self.rest.starts_with(is_name) => {
                self.eat("env:");
                self.take_while(is_name)
            }
            _ => {
                word.push(c);
                return Ok(());
            }
        };
        self.count_part()?;
        if c == '`' || start.starts_with("$(") {
            let name = format!("{name}_output");
            self.script
                .notes
                .push(format!("a command in the text was not run, and the variable `{name}` stands for its output"));
            word.variable(&name);
        } else {
            word.variable(name);
        }
        Ok(())
    }

    /// Takes the text up to the `close` that matches an `open` which has been taken.
    fn enclosed(&mut self, open: char, close: char, start: &str) -> Result<&'a str> {
        let (mut depth, mut quoted) = (1, false);
        let closes = |c: char| {
            quoted ^= c == '\'';
            depth += if quoted {
                0
            } else if c == close {
                -1
            } else {
                i32::from(c == open)
            };
            depth == 0
        };
        let end = self.rest.find(closes).ok_or_else(|| self.error(start, format!("this {open} is never closed")))?;
        let inner = &self.rest[..end];
        self.rest = &self.rest[end + 1..];
        Ok(inner)
    }
}
