//! A request as it is typed and saved, with its placeholders still in it.

use std::fmt;
use std::path::PathBuf;

use bytes::Bytes;
use crop::Rope;
use serde::Deserialize;

use super::Variable;

/// Cheap to clone, whatever the size of its body.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Draft {
    pub method: String,
    /// A whole URL, or a `/path` to append to the profile's `base_url`.
    pub url: String,
    /// `Name: value`.
    pub headers: Vec<Row>,
    /// `name=value` as it is written in a URL.
    pub query: Vec<Row>,
    pub variables: Vec<Variable>,
    pub body: Body,
    /// The name of a scheme that signs in place of the profile's, or [`UNSIGNED`].
    pub scheme: Option<String>,
}

/// What a request has for its `scheme` when nothing is to sign it.
pub const UNSIGNED: &str = "none";

impl Default for Draft {
    fn default() -> Self {
        let (url, headers, query, variables, body, scheme) = Default::default();
        Self { method: "GET".into(), url, headers, query, variables, body, scheme }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Body {
    Text {
        text: Rope,
        /// Whether placeholders in it are filled in.
        expand: bool,
    },
    /// `name=value`, not yet encoded.
    Form(Vec<Row>),
    /// Each row is a [`Field`].
    Multipart(Vec<Row>),
    /// A path from the profile's folder. The file is sent byte for byte.
    File(PathBuf),
    /// What is not UTF-8, and so cannot be edited as text.
    Bytes(Bytes),
}

/// No body.
impl Default for Body {
    fn default() -> Self {
        Self::Text { text: Rope::new(), expand: true }
    }
}

impl Body {
    /// Exactly these bytes, as editable text if they are text.
    pub fn exact(bytes: Vec<u8>) -> Self {
        match String::from_utf8(bytes) {
            Ok(text) => Self::Text { text: text.into(), expand: false },
            Err(error) => Self::Bytes(error.into_bytes().into()),
        }
    }

    /// The method of a request that names none.
    pub fn implied_method(&self) -> &'static str {
        if *self == Self::default() { "GET" } else { "POST" }
    }
}

/// A line of a table, which can be switched off without being lost.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(from = "String")]
pub struct Row {
    pub text: String,
    pub enabled: bool,
}

const OFF: &str = "# ";

impl Row {
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), enabled: true }
    }

    /// The rows that are switched on and not blank, each with its number from 1.
    pub fn active(rows: &[Self]) -> impl Iterator<Item = (usize, &str)> {
        let active = (1..).zip(rows).filter(|(_, row)| row.enabled && !row.text.trim().is_empty());
        active.map(|(number, row)| (number, row.text.as_str()))
    }

    /// The row as a profile holds it. A backslash guards text that would read as switched off.
    pub(super) fn stored(&self) -> String {
        let prefix = match self.enabled {
            false => OFF,
            true if looks_off(&self.text) => "\\",
            true => "",
        };
        format!("{prefix}{}", self.text)
    }
}

fn looks_off(text: &str) -> bool {
    text.trim_start_matches('\\').starts_with(OFF)
}

impl From<String> for Row {
    fn from(stored: String) -> Self {
        match stored.strip_prefix(OFF) {
            Some(text) => Self { text: text.to_owned(), enabled: false },
            None if looks_off(&stored) => Self::new(&stored[1..]),
            None => Self::new(stored),
        }
    }
}

/// A multipart row, written as for curl's `-F`: `name=text`, `name=@file` or `name=<file`, then
/// perhaps `;type=…` and `;filename=…`. Double quotes protect text that would read as one of these.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    pub name: String,
    pub content: Content,
    pub content_type: Option<String>,
    pub file_name: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Content {
    Text(String),
    /// `@path`: a file, with its name and type.
    Upload(PathBuf),
    /// `<path`: a plain field whose text is in a file.
    TextFrom(PathBuf),
}

impl Field {
    /// `None` when the row has no `=`.
    pub fn parse(row: &str) -> Option<Self> {
        let (name, rest) = row.split_once('=')?;
        let (value, mut options) = word(rest.strip_prefix(['@', '<']).unwrap_or(rest));
        let content = match rest.chars().next() {
            Some('@') => Content::Upload(value.into()),
            Some('<') => Content::TextFrom(value.into()),
            _ => Content::Text(value),
        };
        let mut field = Self { name: name.to_owned(), content, content_type: None, file_name: None };
        while let Some((option, rest)) = options.split_once('=') {
            let (value, rest) = word(rest);
            *(if option.ends_with("type") { &mut field.content_type } else { &mut field.file_name }) = Some(value);
            options = rest;
        }
        Some(field)
    }

    pub fn path_mut(&mut self) -> Option<&mut PathBuf> {
        match &mut self.content {
            Content::Text(_) => None,
            Content::Upload(path) | Content::TextFrom(path) => Some(path),
        }
    }
}

fn starts_option(text: &str) -> bool {
    let option = text.strip_prefix(';').unwrap_or_default().trim_start();
    option.starts_with("type=") || option.starts_with("filename=")
}

/// A value, quoted or not, and the options after it.
fn word(text: &str) -> (String, &str) {
    let bare = || {
        let end = text.match_indices(';').map(|(at, _)| at).find(|&at| starts_option(&text[at..]));
        let (value, rest) = text.split_at(end.unwrap_or(text.len()));
        (value.to_owned(), rest)
    };
    unquote(text).filter(|(_, rest)| rest.is_empty() || starts_option(rest)).unwrap_or_else(bare)
}

fn unquote(text: &str) -> Option<(String, &str)> {
    let (mut chars, mut value) = (text.strip_prefix('"')?.chars(), String::new());
    loop {
        match chars.next()? {
            '"' => return Some((value, chars.as_str())),
            '\\' if chars.as_str().starts_with(['"', '\\']) => value.extend(chars.next()),
            c => value.push(c),
        }
    }
}

/// The inverse of [`Field::parse`].
impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quoted = |text: &str| match text.starts_with(['@', '<', '"']) || word(text).0 != text {
            true => format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"")),
            false => text.to_owned(),
        };
        let (mark, value) = match &self.content {
            Content::Text(text) => ("", text.into()),
            Content::Upload(path) => ("@", path.to_string_lossy()),
            Content::TextFrom(path) => ("<", path.to_string_lossy()),
        };
        write!(f, "{}={mark}{}", self.name, quoted(&value))?;
        self.content_type.iter().try_for_each(|kind| write!(f, ";type={}", quoted(kind)))?;
        self.file_name.iter().try_for_each(|name| write!(f, ";filename={}", quoted(name)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn multipart_rows_read_as_curl_writes_them() {
        let check = |row: &str, content: Content, kind: Option<&str>, name: Option<&str>| {
            let (content_type, file_name) = (kind.map(String::from), name.map(String::from));
            let field = Field { name: "a".into(), content, content_type, file_name };
            assert_eq!(Field::parse(&field.to_string()).as_ref(), Some(&field));
            assert_eq!(Field::parse(row), Some(field));
        };
        check("a=x;y=1", Content::Text("x;y=1".into()), None, None);
        check(r#"a="@me;type=\"x""#, Content::Text("@me;type=\"x".into()), None, None);
        check("a=<note.txt", Content::TextFrom("note.txt".into()), None, None);
        let upload = Content::Upload("b c.txt".into());
        check("a=@b c.txt; type=text/plain;charset=gbk;filename=d", upload, Some("text/plain;charset=gbk"), Some("d"));
    }
}
