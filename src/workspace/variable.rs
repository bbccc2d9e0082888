//! Variables and where their values come from, as a profile writes them.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;

use indexmap::IndexMap;
use serde::de::{self, Deserialize, Deserializer, IgnoredAny, MapAccess, Visitor};
use toml::Spanned;

use super::{Extraction, Pick};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    pub name: String,
    /// With none, the variable is only declared, as `{ secret = true }` does.
    pub source: Option<Source>,
    pub secret: bool,
    pub enabled: bool,
}

impl Variable {
    pub fn new(name: impl Into<String>, source: Source) -> Self {
        Self { name: name.into(), source: Some(source), secret: false, enabled: true }
    }
}

#[derive(Clone, PartialEq, Eq)]
pub enum Source {
    Value(String),
    /// Text with placeholders, made from other variables.
    Template(String),
    Env(String),
    /// A path from the profile's folder.
    File(PathBuf),
    /// One key of a `.env` file, whose path is from the profile's folder.
    Dotenv {
        path: PathBuf,
        key: String,
    },
    /// A line for the system's shell.
    Command(String),
    Response(Extraction),
}

/// Says where the value is, and never what it is.
impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Value(_) => f.write_str("a value"),
            Self::Template(_) => f.write_str("a template"),
            Self::Env(name) => write!(f, "the environment variable {name}"),
            Self::File(path) => write!(f, "the file {}", path.display()),
            Self::Dotenv { path, key } => write!(f, "{key} in the file {}", path.display()),
            Self::Command(command) => write!(f, "the command `{command}`"),
            Self::Response(extraction) => extraction.fmt(f),
        }
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A `vars` table as it was parsed.
#[derive(Default, serde::Deserialize)]
pub struct Table(IndexMap<String, Spanned<Written>>);

impl Table {
    /// `text` is the file's. A number is taken from it, so that `1.10` stays `1.10`.
    pub fn variables(self, text: &str) -> Vec<Variable> {
        let variable = |(name, written): (String, Spanned<Written>)| {
            let whole = written.span();
            let Written { mut source, key: given, bare, secret, enabled } = written.into_inner();
            if let Some(Source::Dotenv { key, .. }) = &mut source {
                *key = given.unwrap_or_else(|| name.clone());
            }
            let typed = bare.map(|span| Source::Value(text.get(span.unwrap_or(whole)).unwrap_or_default().to_owned()));
            Variable { name, source: source.or(typed), secret, enabled }
        };
        self.0.into_iter().map(variable).collect()
    }
}

struct Written {
    source: Option<Source>,
    /// The key in a `.env` file.
    key: Option<String>,
    /// Set for a value without quotes, with its place if that is within a table.
    bare: Option<Option<Range<usize>>>,
    secret: bool,
    enabled: bool,
}

impl Written {
    const EMPTY: Self = Self { source: None, key: None, bare: None, secret: false, enabled: true };
    const BARE: Self = Self { bare: Some(None), ..Self::EMPTY };
}

impl<'de> Deserialize<'de> for Written {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(WrittenVisitor)
    }
}

struct WrittenVisitor;

macro_rules! bare {
    ($($method:ident($kind:ty)),*) => {
        $(fn $method<E>(self, _: $kind) -> Result<Written, E> {
            Ok(Written::BARE)
        })*
    };
}

impl<'de> Visitor<'de> for WrittenVisitor {
    type Value = Written;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("text, a number, or a table such as { env = \"NAME\" }")
    }

    bare!(visit_bool(bool), visit_i64(i64), visit_u64(u64), visit_i128(i128), visit_u128(u128), visit_f64(f64));

    fn visit_str<E>(self, text: &str) -> Result<Written, E> {
        Ok(Written { source: Some(Source::Value(text.to_owned())), ..Written::EMPTY })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Written, A::Error> {
        const KEYS: &[&str] = &[
            "value", "template", "env", "file", "dotenv", "command", "request", "key", "field", "header", "secret",
            "enabled",
        ];
        let (mut written, mut picks) = (Written::EMPTY, Vec::new());
        while let Some(key) = map.next_key::<String>()? {
            if KEYS[..KEYS.len() - 5].contains(&key.as_str()) && (written.source.is_some() || written.bare.is_some()) {
                return Err(de::Error::custom(
                    "a variable takes only one of `value`, `template`, `env`, `file`, `dotenv`, `command` and `request`",
                ));
            }
            match key.as_str() {
                "value" => {
                    let value: Spanned<Written> = map.next_value()?;
                    written.bare = value.get_ref().bare.as_ref().map(|_| Some(value.span()));
                    written.source = value.into_inner().source;
                }
                "template" => written.source = Some(Source::Template(map.next_value()?)),
                "env" => written.source = Some(Source::Env(map.next_value()?)),
                "file" => written.source = Some(Source::File(map.next_value()?)),
                "command" => written.source = Some(Source::Command(map.next_value()?)),
                "dotenv" => written.source = Some(Source::Dotenv { path: map.next_value()?, key: String::new() }),
                "request" => {
                    let pick = Pick::Field(String::new());
                    written.source = Some(Source::Response(Extraction { request: map.next_value()?, pick }));
                }
                "field" => picks.push(Pick::Field(map.next_value()?)),
                "header" => picks.push(Pick::Header(map.next_value()?)),
                "key" => written.key = Some(map.next_value()?),
                "secret" => written.secret = map.next_value()?,
                "enabled" => written.enabled = map.next_value()?,
                // This is how the toml crate hands over a date.
                date if date.starts_with("$__toml") => return map.next_value().map(|IgnoredAny| Written::BARE),
                unknown => return Err(de::Error::unknown_field(unknown, KEYS)),
            }
        }
        if written.key.is_some() && !matches!(written.source, Some(Source::Dotenv { .. })) {
            return Err(de::Error::custom("`key` goes with `dotenv`, as in { dotenv = \".env\", key = \"NAME\" }"));
        }
        match (&mut written.source, picks.as_slice()) {
            (Some(Source::Response(extraction)), [pick]) => extraction.pick = pick.clone(),
            (Some(Source::Response(_)), _) | (_, [_, ..]) => {
                return Err(de::Error::custom(
                    "`request` goes with one of `field` and `header`, as in { request = \"login\", field = \"data.token\" }",
                ));
            }
            _ => {}
        }
        Ok(written)
    }
}
