//! Writing a JSON value again, in the manner of some library.

use std::fmt::Write as _;

use super::order::java_bucket;
use crate::request::json;

const DEEPEST: usize = 64;

/// A parsed value that keeps its order, and the text of its numbers and strings.
pub enum Json<'t> {
    /// A number, `true`, `false` or `null`.
    Word(&'t str),
    Text {
        content: String,
        written: &'t str,
    },
    Array(Vec<Self>),
    Object(Vec<(String, Self)>),
}

impl<'t> Json<'t> {
    pub fn parse(text: &'t str) -> Option<Self> {
        let text = text.trim_start_matches('\u{feff}').trim_ascii();
        text.starts_with(['{', '[']).then(|| Self::parse_within(text, DEEPEST))?
    }

    fn parse_within(text: &'t str, depth: usize) -> Option<Self> {
        if text.starts_with('"') {
            return Some(Self::Text { content: serde_json::from_str(text).ok()?, written: text });
        } else if !text.starts_with(['{', '[']) {
            return Some(Self::Word(text));
        }
        let member =
            |member: json::Member| Some((member.name, Self::parse_within(&text[member.value], depth.checked_sub(1)?)?));
        let members: Vec<_> = json::members(text.as_bytes()).ok()?.into_iter().map(member).collect::<Option<_>>()?;
        Some(if text.starts_with('{') {
            Self::Object(members)
        } else {
            Self::Array(members.into_iter().map(|(_, value)| value).collect())
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keys {
    AsWritten,
    Sorted,
    /// Only those of the outermost object.
    TopSorted,
    /// JavaScript puts keys that are whole numbers first, in their order.
    NumbersFirst,
    Reversed,
    /// As Java's `HashMap` holds them.
    Hashed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Numbers {
    AsWritten,
    /// Every number goes through a double, and `1.0` becomes `1`.
    Doubles,
    /// Whole numbers stay exact, and `1.0` becomes `1`.
    Trimmed,
    /// Whole numbers stay exact, and `1.00` becomes `1.0`.
    Pointed,
}

/// What a language prints for a value when nobody asked for JSON, and Jackson's own layout.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Json,
    Jackson,
    Python,
    Ruby,
    Java,
}

#[derive(Clone, Copy)]
pub struct Style {
    pub comma: &'static str,
    pub colon: &'static str,
    pub indent: Option<&'static str>,
    pub line_break: &'static str,
    pub end: &'static str,
    /// Whether characters beyond ASCII become `\uXXXX`.
    pub ascii: bool,
    /// Other characters that do.
    pub escaped: &'static str,
    pub upper_hex: bool,
    pub escape_slash: bool,
    /// Whether strings keep the escapes that they came with, whatever the four above say.
    pub verbatim: bool,
    pub keys: Keys,
    pub numbers: Numbers,
    pub drop_nulls: bool,
    pub empty_object: &'static str,
    pub dialect: Dialect,
}

impl Style {
    pub const COMPACT: Self = Self {
        comma: ",",
        colon: ":",
        indent: None,
        line_break: "\n",
        end: "",
        ascii: false,
        escaped: "",
        upper_hex: false,
        escape_slash: false,
        verbatim: false,
        keys: Keys::AsWritten,
        numbers: Numbers::AsWritten,
        drop_nulls: false,
        empty_object: "{}",
        dialect: Dialect::Json,
    };

    pub const fn spaced(self) -> Self {
        Self { comma: ", ", colon: ": ", ..self }
    }

    pub const fn indented(self, indent: &'static str) -> Self {
        Self { indent: Some(indent), comma: ",", colon: ": ", ..self }
    }

    pub const fn sorted(self) -> Self {
        Self { keys: Keys::Sorted, ..self }
    }

    pub fn write(&self, value: &Json<'_>) -> String {
        let mut out = String::new();
        self.value(value, 0, &mut out);
        out + self.end
    }

    fn value(&self, value: &Json<'_>, depth: usize, out: &mut String) {
        match value {
            Json::Word(word) => self.word(word, out),
            Json::Text { written, .. } if self.verbatim => out.push_str(written),
            Json::Text { content, .. } => self.string(content, out),
            Json::Array(items) if self.dialect == Dialect::Jackson => {
                out.push('[');
                for (index, item) in items.iter().enumerate() {
                    out.push_str(if index == 0 { " " } else { ", " });
                    self.value(item, depth, out);
                }
                out.push_str(" ]");
            }
            Json::Array(items) => self.members(['[', ']'], items.iter().map(|item| (None, item)).collect(), depth, out),
            Json::Object(fields) if fields.is_empty() => out.push_str(self.empty_object),
            Json::Object(fields) => {
                let kept = fields.iter().filter(|(_, value)| !(self.drop_nulls && matches!(value, Json::Word("null"))));
                let mut fields: Vec<_> = kept.map(|(name, value)| (Some(name.as_str()), value)).collect();
                let index = |name: &str| name.parse::<u32>().ok().filter(|index| index.to_string() == name);
                match self.keys {
                    Keys::Sorted => fields.sort_by_key(|(name, _)| *name),
                    Keys::TopSorted if depth == 0 => fields.sort_by_key(|(name, _)| *name),
                    Keys::NumbersFirst => fields.sort_by_key(|(name, _)| name.and_then(index).unwrap_or(u32::MAX)),
                    Keys::Reversed if depth == 0 => fields.reverse(),
                    Keys::Hashed => {
                        let count = fields.len();
                        fields.sort_by_key(|(name, _)| java_bucket(name.unwrap_or_default(), count));
                    }
                    _ => {}
                }
                self.members(['{', '}'], fields, depth, out);
            }
        }
    }

    fn members(
        &self,
        [open, close]: [char; 2],
        members: Vec<(Option<&str>, &Json<'_>)>,
        depth: usize,
        out: &mut String,
    ) {
        let new_line = |depth: usize, out: &mut String| {
            if let Some(indent) = self.indent {
                out.extend([self.line_break].into_iter().chain(std::iter::repeat_n(indent, depth)));
            }
        };
        out.push(open);
        for (index, (name, value)) in members.iter().enumerate() {
            out.push_str(if index == 0 { "" } else { self.comma });
            new_line(depth + 1, out);
            if let Some(name) = name {
                self.string(name, out);
                out.push_str(self.colon);
            }
            self.value(value, depth + 1, out);
        }
        if !members.is_empty() {
            new_line(depth, out);
        }
        out.push(close);
    }

    fn word(&self, word: &str, out: &mut String) {
        let is_whole = !word.contains(['.', 'e', 'E']);
        let number = word.parse::<f64>().ok().filter(|_| !is_whole || self.numbers == Numbers::Doubles);
        let _ = match (self.dialect, word, number.filter(|_| self.numbers != Numbers::AsWritten)) {
            (Dialect::Python, "true", _) => out.write_str("True"),
            (Dialect::Python, "false", _) => out.write_str("False"),
            (Dialect::Python, "null", _) => out.write_str("None"),
            (Dialect::Ruby, "null", _) => out.write_str("nil"),
            (.., Some(number)) => out.write_str(&self.double(number)),
            (.., None) => out.write_str(word),
        };
    }

    /// The shortest text for a double, with an exponent where Python or JavaScript would use one.
    fn double(&self, number: f64) -> String {
        let scientific = format!("{number:e}");
        let (digits, exponent) = scientific.split_once('e').unwrap_or_default();
        match (self.numbers == Numbers::Pointed, exponent.parse::<i32>().unwrap_or(0)) {
            (true, -4..16) if number.fract() == 0.0 => format!("{number}.0"),
            (true, -4..16) | (false, -6..21) => number.to_string(),
            (true, exponent) => format!("{digits}e{exponent:+03}"),
            (false, exponent) => format!("{digits}e{exponent:+}"),
        }
    }

    fn string(&self, text: &str, out: &mut String) {
        let quote = match self.dialect {
            Dialect::Java => return out.push_str(text),
            Dialect::Python if !text.contains('\'') || text.contains('"') => '\'',
            _ => '"',
        };
        out.push(quote);
        for c in text.chars() {
            let short = "\n\r\t\u{8}\u{c}".find(c).map(|index| char::from(b"nrtbf"[index]));
            let is_listed = self.escaped.contains(c);
            if !is_listed && (c == quote || c == '\\' || (c == '/' && self.escape_slash) || short.is_some()) {
                out.extend(['\\', short.unwrap_or(c)]);
            } else if is_listed || c < ' ' || (self.ascii && !c.is_ascii()) {
                for unit in c.encode_utf16(&mut [0; 2]) {
                    let _ = if self.upper_hex { write!(out, "\\u{unit:04X}") } else { write!(out, "\\u{unit:04x}") };
                }
            } else {
                out.push(c);
            }
        }
        out.push(quote);
    }
}
