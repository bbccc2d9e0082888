//! `settings.toml`, which the user writes and signpad only reads.

use indexmap::IndexMap;
use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::Spanned;

use super::files::read_document;
use super::history::HistorySettings;
use super::{Result, Workspace};
use crate::text::Document;

const VERSION: i64 = 1;
const LIMIT: usize = 1_000_000;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "settings")]
pub struct Preferences {
    #[serde(rename = "version")]
    _version: IgnoredAny,
    pub mouse: Option<bool>,
    pub history: HistorySettings,
    /// The keys of each command, by its name. The app checks both.
    pub keys: IndexMap<Spanned<String>, Spanned<Keys>>,
    pub colors: IndexMap<Spanned<String>, Spanned<String>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a key such as \"Ctrl+R\", or a list of them")]
pub enum Keys {
    One(String),
    Several(Vec<String>),
}

impl Keys {
    pub fn names(&self) -> &[String] {
        match self {
            Self::One(key) => std::slice::from_ref(key),
            Self::Several(keys) => keys,
        }
    }
}

impl Workspace {
    /// The settings, and their text for errors to point into. The file need not exist.
    pub fn preferences(&self) -> Result<(Preferences, Document)> {
        let path = &self.folders.settings;
        let absent = || Document { name: path.display().to_string(), text: String::new(), quotable: true };
        let document =
            if path.exists() { Document { quotable: true, ..read_document(path, LIMIT)?.0 } } else { absent() };
        Ok((document.parse(VERSION)?, document))
    }
}
