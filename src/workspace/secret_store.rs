//! The secrets that the user typed. A file that only its owner can read lists them all, each with
//! its value or with the id of its item in the system keyring.
//!
//! So what exists is known, and can be renamed, without asking the keyring.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use secrecy::{ExposeSecret, SecretString};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::files::{Lock, Record, locked};
use super::keyring::{Keyring, Trouble};
use super::{Error, Result};

/// What secrets belong to: one environment of a profile's file, or with `None` the whole file.
/// The secrets of a profile with no environments are kept under the empty name.
#[derive(Clone, Copy)]
pub struct Owner<'a> {
    pub profile: &'a Path,
    pub environment: Option<&'a str>,
}

/// A secret that exists, and has perhaps not been read.
pub enum Stored {
    File(SecretString),
    Keyring(String),
}

/// What the user should hear about a change to the store.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Keeping {
    Keyring,
    /// With why it is not in the keyring.
    File(Trouble),
    /// Erased from the list, and not yet from the keyring.
    Lingering(Trouble),
}

impl fmt::Display for Keeping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Keyring => write!(f, "Kept in the system keyring."),
            Self::File(Trouble::Off) => write!(f, "Kept in {FILE}, which only you can read."),
            Self::File(why) => write!(f, "Kept in {FILE}, as the system keyring {why}."),
            Self::Lingering(why) => write!(f, "The system keyring {why}; its copy will be erased later."),
        }
    }
}

const FILE: &str = "secrets.toml";

pub struct SecretStore {
    path: PathBuf,
    pub keyring: Keyring,
    news: Mutex<Option<Keeping>>,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
struct SecretsFile {
    #[serde(rename = "version", skip_serializing)]
    _version: IgnoredAny,
    /// Items that belong to no entry, and are still to be deleted from the keyring.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    discarded: BTreeSet<String>,
    #[serde(rename = "secret", skip_serializing_if = "Vec::is_empty")]
    entries: Vec<Entry>,
}

impl Record for SecretsFile {
    const VERSION: i64 = 1;
}

impl SecretsFile {
    fn items(&self) -> BTreeSet<String> {
        self.entries.iter().filter_map(|entry| entry.keyring.clone()).collect()
    }
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    profile: PathBuf,
    environment: String,
    name: String,
    value: Option<String>,
    keyring: Option<String>,
}

impl Owner<'_> {
    fn owns(self, entry: &Entry) -> bool {
        entry.profile == self.profile && self.environment.is_none_or(|name| entry.environment == name)
    }
}

impl SecretStore {
    pub fn new(folder: &Path, keyring: bool) -> Self {
        Self { path: folder.join(FILE), keyring: Keyring::new(keyring), news: Mutex::default() }
    }

    /// An environment's secrets by name. The keyring is not asked.
    pub fn list(&self, profile: &Path, environment: &str) -> Result<BTreeMap<String, Stored>> {
        let owner = Owner { profile, environment: Some(environment) };
        let entries = SecretsFile::load(&self.path)?.entries.into_iter().filter(|entry| owner.owns(entry));
        let stored = |Entry { name, value, keyring, .. }| {
            Some((name, value.map(|value| Stored::File(value.into())).or(keyring.map(Stored::Keyring))?))
        };
        Ok(entries.filter_map(stored).collect())
    }

    pub fn read(&self, name: &str, stored: &Stored) -> Result<SecretString> {
        match stored {
            Stored::File(value) => Ok(value.clone()),
            Stored::Keyring(id) => self.keyring.get(id).map_err(|why| Error::Keyring { name: name.to_owned(), why }),
        }
    }

    /// The value, if that takes no question to the keyring.
    pub fn known(&self, stored: &Stored) -> Option<SecretString> {
        match stored {
            Stored::File(value) => Some(value.clone()),
            Stored::Keyring(id) => self.keyring.known(id),
        }
    }

    pub fn take_news(&self) -> Option<Keeping> {
        locked(&self.news).take()
    }

    /// Stores one secret, in the keyring if that takes it, or with `None` erases it.
    pub fn set(
        &self,
        lock: &Lock,
        profile: &Path,
        environment: &str,
        name: &str,
        value: Option<&SecretString>,
    ) -> Result<()> {
        let owner = Owner { profile, environment: Some(environment) };
        let remove = |file: &mut SecretsFile| file.entries.retain(|entry| !(owner.owns(entry) && entry.name == name));
        let Some(value) = value else { return self.change(lock, remove) };

        let mut id = [0; 16];
        getrandom::fill(&mut id).map_err(Error::Random)?;
        let (id, api) = (hex::encode(id), profile.file_stem().unwrap_or_default().display());
        let put = self.keyring.put(&id, format!("signpad: {name} for {api} {environment}").trim_end().into(), value);
        let entry = Entry {
            profile: profile.to_owned(),
            environment: environment.to_owned(),
            name: name.to_owned(),
            value: put.is_err().then(|| value.expose_secret().to_owned()),
            keyring: put.is_ok().then(|| id.clone()),
        };
        let listed = self.change(lock, |file| {
            remove(file);
            file.entries.push(entry);
            // A keyring that did not answer may have taken the item all the same.
            file.discarded.extend((put == Err(Trouble::Silent)).then(|| id.clone()));
        });
        match (&listed, put) {
            (Ok(()), put) => *locked(&self.news) = Some(put.map_or_else(Keeping::File, |()| Keeping::Keyring)),
            (Err(_), Ok(())) => drop(self.keyring.delete(&id)),
            (Err(_), Err(_)) => {}
        }
        listed
    }

    /// Lists a value that is no secret, so that it follows and goes with the others.
    pub fn set_plain(&self, lock: &Lock, profile: &Path, environment: &str, name: &str, value: String) -> Result<()> {
        let owner = Owner { profile, environment: Some(environment) };
        self.change(lock, |file| {
            file.entries.retain(|entry| !(owner.owns(entry) && entry.name == name));
            let (profile, environment, name) = (profile.to_owned(), environment.to_owned(), name.to_owned());
            file.entries.push(Entry { profile, environment, name, value: Some(value), keyring: None });
        })
    }

    pub fn erase(&self, lock: &Lock, owner: Owner<'_>) -> Result<()> {
        self.change(lock, |file| file.entries.retain(|entry| !owner.owns(entry)))
    }

    /// Has the secrets follow a rename. They are under both names while it runs, so a crash loses none.
    pub fn follow(
        &self,
        lock: &Lock,
        from: Owner<'_>,
        to: Owner<'_>,
        rename: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        self.change(lock, |file| {
            let moved = |entry: &Entry| Entry {
                profile: to.profile.to_owned(),
                environment: to.environment.unwrap_or(&entry.environment).to_owned(),
                ..entry.clone()
            };
            let copies: Vec<Entry> = file.entries.iter().filter(|entry| from.owns(entry)).map(moved).collect();
            file.entries.retain(|entry| !to.owns(entry));
            file.entries.extend(copies);
        })?;
        let renamed = rename();
        let erased = self.erase(lock, if renamed.is_ok() { from } else { to });
        renamed.and(erased)
    }

    /// Changes the list, and then deletes the keyring's items that it no longer names.
    fn change(&self, lock: &Lock, change: impl FnOnce(&mut SecretsFile)) -> Result<()> {
        let (mut dropped, mut discarded) = (BTreeSet::new(), BTreeSet::new());
        SecretsFile::update(&self.path, lock, |file| {
            let before = file.items();
            change(file);
            dropped = &before - &file.items();
            file.discarded.extend(dropped.clone());
            discarded.clone_from(&file.discarded);
        })?;
        let mut deleted = BTreeSet::new();
        let swept = discarded.into_iter().try_for_each(|id| self.keyring.delete(&id).map(|()| _ = deleted.insert(id)));
        if let Some(why) = swept.err().filter(|_| !dropped.is_subset(&deleted)) {
            *locked(&self.news) = Some(Keeping::Lingering(why));
        }
        if !deleted.is_empty() {
            // The change itself is made. If this fails, the next one finds the items gone.
            let _ = SecretsFile::update(&self.path, lock, |file| file.discarded = &file.discarded - &deleted);
        }
        Ok(())
    }
}
