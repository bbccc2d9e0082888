//! The user's decisions that belong in no profile.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::files::{Lock, Record};
use super::{Result, Workspace};

#[derive(Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct State {
    #[serde(rename = "version", skip_serializing)]
    _version: IgnoredAny,
    pub deleted_starters: BTreeSet<String>,
    /// The fingerprint that the user agreed to, by the path of the profile.
    pub trusted: BTreeMap<PathBuf, String>,
}

impl Record for State {
    const VERSION: i64 = 1;
}

const FILE: &str = "state.toml";

impl Workspace {
    pub(super) fn lock(&self) -> Result<Lock> {
        Lock::take(&self.folders.data)
    }

    pub(super) fn state(&self) -> Result<State> {
        State::load(&self.folders.data.join(FILE))
    }

    pub(super) fn update_state(&self, lock: &Lock, change: impl FnOnce(&mut State)) -> Result<()> {
        State::update(&self.folders.data.join(FILE), lock, change)
    }
}
