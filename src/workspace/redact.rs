//! Taking the secrets out of a draft, so that it can be stored and still be sent again.
//!
//! Each one becomes a placeholder. Its variable is either the one whose value it is, or a new one
//! with no value, which has to be asked for. So a mask is never sent.

use std::ops::Range;

use indexmap::IndexMap;

use super::{Row, Source, Variable};
use crate::request::{Data, MASK, Piece, Secrets, is_credential};
use crate::signing::Variables;

/// Starts the name of each variable that stands in for a secret.
pub const STAND_IN: &str = "masked_";

/// What placeholders do in a text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Text {
    /// They are filled in, and the text around them is sent as it is.
    Template,
    /// They are filled in, and all of it is encoded.
    FormField,
    /// Nothing. The result is a template, with the text's own braces escaped.
    Literal,
}

pub struct Redactor<'a> {
    secrets: &'a Secrets,
    variables: &'a Variables,
    /// The new variables, by the secret that each stands in for.
    stand_ins: IndexMap<String, String>,
    /// Whether a secret was somewhere that takes no placeholder.
    pub lossy: bool,
}

impl<'a> Redactor<'a> {
    pub fn new(secrets: &'a Secrets, variables: &'a Variables) -> Self {
        Self { secrets, variables, stand_ins: IndexMap::new(), lossy: false }
    }

    pub fn stand_ins(&self) -> impl Iterator<Item = Variable> {
        self.stand_ins.values().map(|name| Variable { name: name.clone(), source: None, secret: true, enabled: true })
    }

    /// The secrets that those stand in for.
    pub fn taken(&self) -> impl Iterator<Item = &str> {
        self.stand_ins.keys().map(String::as_str)
    }

    /// For text that takes no placeholder, such as a path.
    pub fn plain(&mut self, text: &str) -> String {
        let scrubbed = self.secrets.scrub(text);
        self.lossy |= scrubbed != text;
        scrubbed
    }

    /// `None` if the text holds no secret.
    pub fn text(&mut self, text: &str, kind: Text) -> Option<String> {
        self.data(&text.into(), kind).map(|data| data.to_text())
    }

    /// The same for text of any size, which is not copied.
    pub fn data(&mut self, text: &Data, kind: Text) -> Option<Data> {
        let marked = Some(self.secrets.mark(text)).filter(Data::has_secret)?;
        let placeholders = if kind == Text::Literal { Vec::new() } else { placeholders(text.bytes()) };
        let (mut out, mut at) = (Data::default(), 0);
        for run in marked.pieces().chunk_by(|a, b| a.tag.secret == b.tag.secret) {
            let part = run.iter().map(Piece::to_data).collect::<Data>();
            let within = placeholders.get(placeholders.partition_point(|range| range.end <= at));
            let before = within.filter(|range| range.start < at).map(|range| text.slice(range.start..at));
            at += part.len();
            out.push(match (run[0].tag.secret, before) {
                (false, _) if kind == Text::Literal => with_braces_escaped(&part),
                (false, _) => part,
                (true, None) => self.placeholder(&part.to_text(), "secret", kind).into(),
                // The name of a variable may happen to be a secret's value, and gives nothing away.
                (true, Some(before)) if !before.bytes().any(|byte| b"'\"".contains(&byte)) && is_name(&part) => {
                    part.to_text().into()
                }
                (true, Some(_)) => {
                    self.lossy = true;
                    MASK.into()
                }
            });
        }
        Some(out)
    }

    fn template(&mut self, text: &str) -> String {
        self.text(text, Text::Template).unwrap_or_else(|| text.to_owned())
    }

    pub fn rows(&mut self, rows: &[Row], kind: Text) -> Vec<Row> {
        let row = |row: &Row| self.row(row, |redactor| redactor.text(&row.text, kind));
        rows.iter().map(row).collect()
    }

    /// A row that is switched off is not sent, so nothing is lost with its secret.
    fn row(&mut self, row: &Row, redact: impl FnOnce(&mut Self) -> Option<String>) -> Row {
        let lossy = self.lossy;
        let text = redact(self).unwrap_or_else(|| row.text.clone());
        self.lossy = if row.enabled { self.lossy } else { lossy };
        Row { text, enabled: row.enabled }
    }

    /// A password goes whatever its length, and so does a user's name that has none, as that is a token.
    pub fn url(&mut self, url: &str) -> String {
        let Some((protocol, rest)) = url.split_once("://") else { return self.template(url) };
        let Some(at) = rest.split(['/', '?', '#']).next().and_then(|authority| authority.rfind('@')) else {
            return self.template(url);
        };
        let start = rest[..at].find(':').map(|colon| colon + 1).filter(|&start| start < at).unwrap_or(0);
        let password = rest[start..at].trim_end_matches(':');
        if password.is_empty() || password.contains("{{") {
            return self.template(url);
        }
        let (before, after) = (self.template(&rest[..start]), self.template(&rest[start + password.len()..]));
        format!("{protocol}://{before}{}{after}", self.placeholder(password, "password", Text::FormField))
    }

    pub fn header(&mut self, row: &Row) -> Row {
        self.row(row, |redactor| match row.text.split_once(':') {
            Some((name, value)) if is_credential(name) => {
                Some(format!("{name}: {}", redactor.credential(name.trim(), value.trim())))
            }
            _ => redactor.text(&row.text, Text::Template),
        })
    }

    /// What was typed of a credential is secret, whether or not its row was sent.
    fn credential(&mut self, name: &str, value: &str) -> String {
        let kind = value.split_once(' ').filter(|(kind, _)| kind.bytes().all(|byte| byte.is_ascii_alphabetic()));
        let (kind, value) = value.split_at(kind.map_or(0, |(kind, _)| kind.len() + 1));
        let (name, ranges) = (name.to_ascii_lowercase().replace('-', "_"), placeholders(value.bytes()));
        if ranges.is_empty() && !value.is_empty() {
            return kind.to_owned() + &self.placeholder(value, &name, Text::Template);
        }
        let (mut out, mut done) = (kind.to_owned(), 0);
        for range in ranges.into_iter().chain(std::iter::once(value.len()..value.len())) {
            for item in value[done..range.start].split_inclusive([';', ',']) {
                let typed = item.split_once('=').map_or(item, |(_, value)| value).trim_matches([';', ',', ' ', '"']);
                out += &match item.rfind(typed).filter(|_| typed.contains(char::is_alphanumeric)) {
                    Some(at) => {
                        [&item[..at], &self.placeholder(typed, &name, Text::Template), &item[at + typed.len()..]]
                            .concat()
                    }
                    None => item.to_owned(),
                };
            }
            out += &self.template(&value[range.clone()]);
            done = range.end;
        }
        out
    }

    /// A variable whose value is a secret keeps only its name, so that the profile's value applies.
    pub fn variable(&mut self, variable: &Variable, secret: bool) -> Variable {
        let declared = Variable { source: None, secret: true, ..variable.clone() };
        let with = |source| Variable { source: Some(source), ..variable.clone() };
        let is_secret = |text: &str| self.secrets.scrub(text) == MASK;
        match &variable.source {
            // The command may be no more than an `echo` of the secret.
            Some(Source::Value(_) | Source::Command(_)) if secret => declared,
            Some(Source::Value(value)) if is_secret(value) => declared,
            Some(Source::Value(value)) => {
                self.text(value, Text::Literal).map_or_else(|| variable.clone(), |text| with(Source::Template(text)))
            }
            Some(Source::Template(text)) => with(Source::Template(self.template(text))),
            Some(source) if self.secrets.mark(&source.to_string().into()).has_secret() => declared,
            _ => variable.clone(),
        }
    }

    fn placeholder(&mut self, secret: &str, what: &str, kind: Text) -> String {
        let known = self.variables.iter().find(|(_, value)| value.has_secret() && value.is(secret));
        let name = known.map(|(name, _)| name.clone()).unwrap_or_else(|| {
            let numbered =
                |number| if number == 1 { format!("{STAND_IN}{what}") } else { format!("{STAND_IN}{what}_{number}") };
            let free = (1..).map(numbered).find(|name| self.stand_ins.values().all(|taken| taken != name));
            self.stand_ins.entry(secret.to_owned()).or_insert(free.unwrap_or_default()).clone()
        });
        if kind == Text::FormField { format!("{{{{ {name} }}}}") } else { format!("{{{{ {name} | raw }}}}") }
    }
}

fn is_name(part: &Data) -> bool {
    part.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'_')
}

/// Where the next two of a byte in a row start.
fn next_pair(bytes: &mut impl Iterator<Item = (usize, u8)>, wanted: u8) -> Option<usize> {
    let mut last = None;
    bytes.find(|&(_, byte)| last.replace(byte) == Some(wanted) && byte == wanted).map(|(at, _)| at - 1)
}

/// Where each `{{ … }}` is.
fn placeholders(text: impl Iterator<Item = u8>) -> Vec<Range<usize>> {
    let mut bytes = text.enumerate();
    std::iter::from_fn(|| Some(next_pair(&mut bytes, b'{')?..next_pair(&mut bytes, b'}')? + 2)).collect()
}

fn with_braces_escaped(text: &Data) -> Data {
    let (mut bytes, mut out, mut done) = (text.bytes().enumerate(), Data::default(), 0);
    while let Some(at) = next_pair(&mut bytes, b'{') {
        out.push(text.slice(done..at));
        out.push("{{ '{{' }}");
        done = at + 2;
    }
    out.push(text.tail(done));
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(redact: impl FnOnce(&mut Redactor<'_>) -> String, expected: &str) {
        let variables = Variables::from_iter([("key".to_owned(), Data::from("hunter2").into_secret())]);
        let mut secrets = Secrets::default();
        ["hunter2", "token"].iter().for_each(|secret| secrets.learn(&Data::from(*secret).into_secret()));
        let mut redactor = Redactor::new(&secrets, &variables);
        assert_eq!(redact(&mut redactor), expected);
        assert_eq!(redactor.lossy, expected.contains(MASK));
    }

    #[test]
    fn a_secret_becomes_a_placeholder() {
        let text = |text, kind, expected| check(|redactor| redactor.text(text, kind).unwrap(), expected);
        text("{{a}} hunter2", Text::Template, "{{a}} {{ key | raw }}");
        text("{{a}} token", Text::Literal, "{{ '{{' }}a}} {{ masked_secret | raw }}");
        text("{{ my_token }}", Text::Template, "{{ my_token }}");
        text("{{ 'hunter2' | hex }}", Text::Template, "{{ '••••' | hex }}");
    }

    #[test]
    fn typed_credentials_go_even_when_they_are_short_or_unknown() {
        let header = |row: &str, expected| check(|redactor| redactor.header(&Row::new(row)).text, expected);
        header("Authorization: Bearer abc", "Authorization: Bearer {{ masked_authorization | raw }}");
        header("Authorization: Bearer {{ t }}", "Authorization: Bearer {{ t }}");
        header("Cookie: a={{ t }}; b=c", "Cookie: a={{ t }}; b={{ masked_cookie | raw }}");
        check(|redactor| redactor.url("http://me:p@w@h/a@b"), "http://me:{{ masked_password }}@h/a@b");
        check(|redactor| redactor.url("http://abc:@h"), "http://{{ masked_password }}:@h");
    }
}
