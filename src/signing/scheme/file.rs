//! The scheme file format, as it is read from TOML.

use std::fmt;

use indexmap::IndexMap;
use serde::Deserialize;
use serde::de::{self, Deserializer, MapAccess, SeqAccess, Visitor, value};
use toml::Spanned;

use super::Example;

pub const VERSION: i64 = 1;

pub type Template = Spanned<Scalar>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct File {
    #[serde(default, rename = "version")]
    _version: i64,
    pub title: Option<String>,
    pub source: Option<String>,
    pub extends: Option<Spanned<String>>,
    pub max_skew: Option<Template>,
    pub max_age: Option<Template>,
    pub nonce: Option<Template>,
    #[serde(default)]
    pub vars: IndexMap<Spanned<String>, Var>,
    #[serde(default)]
    pub step: Vec<Step>,
    pub send: Option<Send>,
    pub reply: Option<Reply>,
    pub sandbox: Option<Sandbox>,
    #[serde(default)]
    pub example: Vec<Spanned<Example>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Var {
    #[serde(default)]
    pub about: String,
    pub default: Option<Template>,
    #[serde(default)]
    pub secret: bool,
    #[serde(default)]
    pub optional: bool,
    pub choices: Option<Choices>,
    pub suggestions: Option<Choices>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Step {
    pub name: Spanned<String>,
    pub title: Option<String>,
    #[serde(default)]
    pub about: String,
    pub value: Template,
    #[serde(default)]
    pub secret: bool,
    #[serde(default)]
    pub received: bool,
}

pub type Fields = IndexMap<Spanned<String>, Spanned<Field>>;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Send {
    pub headers: Fields,
    pub query: Fields,
    pub form: Fields,
    pub json: Fields,
    pub xml: Fields,
}

/// A template to send, or a table: of that template's options, or of the fields below this one.
pub enum Field {
    Text(Scalar),
    Table(Fields),
}

impl Field {
    pub const fn text(&self) -> Option<&Scalar> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Reply {
    pub code: Option<Template>,
    pub message: Option<Template>,
    pub success: Option<Template>,
    pub quoted: Option<Template>,
    pub hints: IndexMap<String, String>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Sandbox {
    pub content_type: Option<String>,
    pub body: Option<Template>,
    pub accepted: Option<Answer>,
    pub missing: Option<Answer>,
    pub credential: Option<Answer>,
    pub signature: Option<Answer>,
    pub time: Option<Answer>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Answer {
    pub status: Option<Spanned<u16>>,
    pub code: Option<Scalar>,
    pub body: Option<Template>,
}

/// Text, or a number or a boolean read as its text.
#[derive(Clone, Debug, Default)]
pub struct Scalar {
    pub text: String,
    pub quoted: bool,
}

impl<'de> Deserialize<'de> for Scalar {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match toml::Value::deserialize(deserializer)? {
            toml::Value::String(text) => Ok(Self { text, quoted: true }),
            toml::Value::Array(_) | toml::Value::Table(_) => Err(de::Error::custom("expected text in quotes")),
            toml::Value::Datetime(time) => Ok(Self { text: time.to_string(), quoted: true }),
            other => Ok(Self { text: other.to_string(), quoted: false }),
        }
    }
}

impl<'de> Deserialize<'de> for Field {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;

        fn bare<E>(value: impl ToString) -> Result<Field, E> {
            Ok(Field::Text(Scalar { text: value.to_string(), quoted: false }))
        }

        impl<'de> Visitor<'de> for Either {
            type Value = Field;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("text in quotes")
            }

            fn visit_str<E>(self, text: &str) -> Result<Field, E> {
                Ok(Field::Text(Scalar { text: text.to_owned(), quoted: true }))
            }

            fn visit_bool<E>(self, value: bool) -> Result<Field, E> {
                bare(value)
            }

            fn visit_i64<E>(self, value: i64) -> Result<Field, E> {
                bare(value)
            }

            fn visit_f64<E>(self, value: f64) -> Result<Field, E> {
                bare(toml::Value::Float(value))
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Field, A::Error> {
                // TOML hands a date over as a table, whose one key has no place in the file.
                let table = Fields::deserialize(value::MapAccessDeserializer::new(map));
                table.map(Field::Table).map_err(|_| de::Error::custom("expected text in quotes"))
            }
        }

        deserializer.deserialize_any(Either)
    }
}

/// An array of values, or a table from each value to its meaning.
#[derive(Clone)]
pub struct Choices(pub Vec<(String, String)>);

impl<'de> Deserialize<'de> for Choices {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;

        impl<'de> Visitor<'de> for Either {
            type Value = Choices;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an array of values, or a table from each value to its meaning")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, seq: A) -> Result<Choices, A::Error> {
                let values = Vec::<Scalar>::deserialize(value::SeqAccessDeserializer::new(seq))?;
                Ok(Choices(values.into_iter().map(|value| (value.text, String::new())).collect()))
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Choices, A::Error> {
                let meanings = IndexMap::<String, String>::deserialize(value::MapAccessDeserializer::new(map))?;
                Ok(Choices(meanings.into_iter().collect()))
            }
        }

        deserializer.deserialize_any(Either)
    }
}
