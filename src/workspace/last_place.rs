//! Where the app was left, so that it can open there again.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::files::Record;
use super::{Result, Workspace};

const FILE: &str = "places.toml";

#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct LastPlace {
    pub profile: Option<String>,
    pub request: Option<String>,
    /// The chosen environment of each profile.
    pub environments: BTreeMap<String, String>,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
struct Places {
    #[serde(rename = "version", skip_serializing)]
    _version: IgnoredAny,
    /// By the folder of profiles.
    folder: BTreeMap<PathBuf, LastPlace>,
}

impl Record for Places {
    const VERSION: i64 = 1;
}

impl Workspace {
    pub fn last_place(&self) -> Result<LastPlace> {
        Ok(Places::load(&self.folders.data.join(FILE))?.folder.remove(self.folder()).unwrap_or_default())
    }

    pub fn remember_place(&self, place: LastPlace) -> Result<()> {
        Places::update(&self.folders.data.join(FILE), &self.lock()?, |places| {
            places.folder.extend([(self.folder().to_owned(), place)])
        })
    }
}
