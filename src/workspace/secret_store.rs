//! The secrets that the user typed, in a file that only its owner can read.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use secrecy::{ExposeSecret, SecretString};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::Result;
use super::files::{Lock, Record};

/// What secrets belong to: one environment of a profile's file, or with `None` the whole file.
/// The secrets of a profile with no environments are kept under the empty name.
#[derive(Clone, Copy)]
pub struct Owner<'a> {
    pub profile: &'a Path,
    pub environment: Option<&'a str>,
}

pub struct SecretStore {
    path: PathBuf,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
struct SecretsFile {
    #[serde(rename = "version", skip_serializing)]
    _version: IgnoredAny,
    #[serde(rename = "secret", skip_serializing_if = "Vec::is_empty")]
    entries: Vec<Entry>,
}

impl Record for SecretsFile {
    const VERSION: i64 = 1;
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    profile: PathBuf,
    environment: String,
    name: String,
    value: String,
}

impl Owner<'_> {
    fn owns(self, entry: &Entry) -> bool {
        entry.profile == self.profile && self.environment.is_none_or(|name| entry.environment == name)
    }
}

impl SecretStore {
    pub fn new(folder: &Path) -> Self {
        Self { path: folder.join("secrets.toml") }
    }

    pub fn get(&self, profile: &Path, environment: &str) -> Result<BTreeMap<String, SecretString>> {
        let owner = Owner { profile, environment: Some(environment) };
        let entries = SecretsFile::load(&self.path)?.entries.into_iter().filter(|entry| owner.owns(entry));
        Ok(entries.map(|entry| (entry.name, entry.value.into())).collect())
    }

    /// Stores one secret, or with `None` erases it.
    pub fn set(
        &self,
        lock: &Lock,
        profile: &Path,
        environment: &str,
        name: &str,
        value: Option<&SecretString>,
    ) -> Result<()> {
        let owner = Owner { profile, environment: Some(environment) };
        SecretsFile::update(&self.path, lock, |file| {
            file.entries.retain(|entry| !(owner.owns(entry) && entry.name == name));
            file.entries.extend(value.map(|value| Entry {
                profile: profile.to_owned(),
                environment: environment.to_owned(),
                name: name.to_owned(),
                value: value.expose_secret().to_owned(),
            }));
        })
    }

    pub fn erase(&self, lock: &Lock, owner: Owner<'_>) -> Result<()> {
        SecretsFile::update(&self.path, lock, |file| file.entries.retain(|entry| !owner.owns(entry)))
    }

    /// Has the secrets follow a rename. They are under both names while it runs, so a crash loses none.
    pub fn follow(
        &self,
        lock: &Lock,
        from: Owner<'_>,
        to: Owner<'_>,
        rename: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        SecretsFile::update(&self.path, lock, |file| {
            file.entries.retain(|entry| !to.owns(entry));
            let moved = |entry: &Entry| Entry {
                profile: to.profile.to_owned(),
                environment: to.environment.unwrap_or(&entry.environment).to_owned(),
                ..entry.clone()
            };
            let copies: Vec<Entry> = file.entries.iter().filter(|entry| from.owns(entry)).map(moved).collect();
            file.entries.extend(copies);
        })?;
        let renamed = rename();
        let erased = self.erase(lock, if renamed.is_ok() { from } else { to });
        renamed.and(erased)
    }
}
