//! Errors that point at a place in a file, and the TOML reading that makes them.

use std::fmt;
use std::ops::Range;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// A fault at a place in a file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Diagnostic {
    file: String,
    line: usize,
    column: usize,
    message: String,
    excerpt: Option<String>,
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}: {}", self.file, self.line, self.column, self.message)?;
        self.excerpt.iter().try_for_each(|excerpt| write!(f, "\n{excerpt}"))
    }
}

/// A file's text under the name that errors give it.
#[derive(Clone, Debug)]
pub struct Document {
    pub name: String,
    pub text: String,
    /// Whether errors may quote the text. A file that can hold secrets is never quoted.
    pub quotable: bool,
}

impl Document {
    /// An error about these bytes of the text.
    pub fn error(&self, span: Range<usize>, message: impl Into<String>) -> Diagnostic {
        let (before, after) = self.text.split_at(self.text.floor_char_boundary(span.start));
        let lead = before.rsplit('\n').next().unwrap_or_default();
        let rest = after.split('\n').next().unwrap_or_default();
        let line = before.matches('\n').count() + 1;
        let excerpt = self.quotable.then(|| {
            let marked = &rest[..rest.floor_char_boundary(span.len())];
            let carets = "^".repeat(marked.width().max(1));
            let text = format!("{lead}{rest}").replace('\t', " ");
            format!("{line:>4} | {text}\n     | {}{carets}", " ".repeat(lead.width()))
        });
        let column = lead.chars().count() + 1;
        Diagnostic { file: self.name.clone(), line, column, message: message.into(), excerpt }
    }

    /// Reads the text as TOML, refusing a format newer than `version` before anything else in it.
    pub fn parse<T: DeserializeOwned>(&self, version: i64) -> Result<T, Diagnostic> {
        let table = toml::de::DeTable::parse(&self.text).map_err(|error| self.explain_syntax(&error))?;
        if let Some(value) = table.get_ref().get("version") {
            let found = i64::deserialize(toml::de::ValueDeserializer::from(value.clone()));
            let message = match found {
                Ok(found) if (1..=version).contains(&found) => None,
                Ok(found) if found > version => Some(format!(
                    "this file has format version {found}, and this signpad reads up to {version}; upgrade signpad"
                )),
                _ => Some(format!("write `version = {version}`")),
            };
            if let Some(message) = message {
                return Err(self.error(value.span(), message));
            }
        }
        T::deserialize(toml::de::Deserializer::from(table)).map_err(|error| self.explain(&error))
    }

    /// Text from a web page or a word processor has characters that only look like TOML's.
    fn explain_syntax(&self, error: &toml::de::Error) -> Diagnostic {
        let span = error.span().unwrap_or_default();
        let at_fault = self.text.get(span.start..).and_then(|rest| rest.chars().next());
        let message = match at_fault {
            Some('“' | '”' | '‘' | '’') => "this is a typographic quote; replace it with \" or '".to_owned(),
            Some(c) if !c.is_ascii() && (c.is_whitespace() || c.width() == Some(0)) => {
                format!("this is the invisible character U+{:04X}; replace it with a plain space", u32::from(c))
            }
            _ => return self.explain(error),
        };
        self.error(span, message)
    }

    fn explain(&self, error: &toml::de::Error) -> Diagnostic {
        let said = error.message();
        let quoted: Vec<&str> = said.split('`').skip(1).step_by(2).collect();
        let message = match (quoted.split_first(), said.split_once(", expected ")) {
            (Some((key, known)), _) if said.starts_with("unknown field") => {
                match did_you_mean(key, known.iter().copied()) {
                    hint if hint.is_empty() => format!("unknown key `{key}`; the keys here are {}", known.join(", ")),
                    hint => format!("unknown key `{key}`{hint}"),
                }
            }
            // Serde repeats the value that it found, which may be a secret.
            (_, Some((_, expected))) if said.starts_with("invalid type") || said.starts_with("invalid value") => {
                format!("expected {expected}")
            }
            _ => said.to_owned(),
        };
        self.error(error.span().unwrap_or_default(), message)
    }
}

/// "; did you mean `x`?" for the nearest of `known`, or nothing when none is near.
pub fn did_you_mean<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let typed = typed.to_lowercase();
    let distance = |name: &str| strsim::damerau_levenshtein(&typed, &name.to_lowercase());
    known
        .into_iter()
        .map(|name| (distance(name), name))
        .filter(|&(far, name)| {
            far <= name.chars().count().max(typed.chars().count()) / 3 || (typed.len() > 2 && name.starts_with(&typed))
        })
        .min()
        .map(|(_, name)| format!("; did you mean `{name}`?"))
        .unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields)]
    #[expect(dead_code, reason = "only the errors are read")]
    struct Sample {
        version: i64,
        confirm: bool,
    }

    fn error(text: &str, quotable: bool) -> String {
        Document { name: "a.toml".into(), text: text.into(), quotable }.parse::<Sample>(1).unwrap_err().to_string()
    }

    #[test]
    fn a_misspelt_key_gets_a_caret_and_a_suggestion() {
        assert_eq!(
            error("version = 1\n confrim = true", true),
            "a.toml:2:2: unknown key `confrim`; did you mean `confirm`?\n   2 |  confrim = true\n     |  ^^^^^^^"
        );
    }

    #[test]
    fn a_newer_version_is_refused_before_its_unknown_keys() {
        assert!(error("novel = 1\nversion = 2", false).starts_with("a.toml:2:11: this file has format version 2"));
    }

    #[test]
    fn a_character_that_only_looks_right_is_named() {
        assert!(error("version =\u{a0}1", false).starts_with("a.toml:1:10: this is the invisible character U+00A0"));
        assert!(error("a = “b”", false).starts_with("a.toml:1:5: this is a typographic quote"));
    }

    #[test]
    fn a_private_file_is_never_quoted() {
        assert_eq!(error("version = 1\nconfirm = 'hunter2'", false), "a.toml:2:11: expected a boolean");
    }
}
