//! Finding profiles: the files in the folder, and the starters that none of them hides.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::files::{Stamp, read_document, toml_names};
use super::{Error, Kind, Place, Profile, Result, Workspace};
use crate::text::{Document, Encoding};

/// A saved body is part of its profile, so this is far more than requests alone need.
pub const PROFILE_LIMIT: usize = 200_000_000;

const STARTERS: [(&str, &str); 4] = [
    ("binance", include_str!("../../profiles/binance.toml")),
    ("ilivedata", include_str!("../../profiles/ilivedata.toml")),
    ("ilivedata-callback", include_str!("../../profiles/ilivedata-callback.toml")),
    ("nxcloud", include_str!("../../profiles/nxcloud.toml")),
];

/// A profile, or why its file cannot be used.
#[derive(Clone, Debug)]
pub struct Listed {
    pub name: String,
    pub profile: Result<Arc<Profile>>,
}

/// Differs from an earlier one when a profile or a user's scheme was added, changed or removed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Revision(Vec<(PathBuf, Stamp)>);

/// A profile's text as it is now, and what is needed to write it back.
pub struct Original {
    pub document: Document,
    pub encoding: Encoding,
    pub place: Place,
}

impl Workspace {
    /// Every profile, by name. Only files that have changed are parsed again.
    pub fn profiles(&self) -> Result<Vec<Listed>> {
        Ok(self.profile_names()?.into_iter().map(|name| Listed { profile: self.profile(&name), name }).collect())
    }

    pub fn profile(&self, name: &str) -> Result<Arc<Profile>> {
        let path = self.path_of(name);
        let load = || {
            let original = self.original(name)?;
            Profile::parse(name, path.clone(), original.place, &original.document).map(Arc::new)
        };
        if path.is_file() { self.profiles.get(&path, |_| load()) } else { load() }
    }

    /// Reads no file's content, so it is cheap enough to poll.
    pub fn revision(&self) -> Revision {
        let stamps = |folder: &Path| {
            let path = |name| folder.join(format!("{name}.toml"));
            let paths = toml_names(folder).unwrap_or_default().into_iter().map(path);
            paths.map(|path| (path.clone(), Stamp::of(&path))).collect::<Vec<_>>()
        };
        Revision([stamps(&self.folders.profiles), stamps(&self.folders.schemes)].concat())
    }

    pub(super) fn path_of(&self, name: &str) -> PathBuf {
        self.folders.profiles.join(format!("{name}.toml"))
    }

    pub(super) fn profile_names(&self) -> Result<Vec<String>> {
        let folder = &self.folders.profiles;
        if !self.folders.own {
            folder.metadata().map_err(|error| Error::read(folder.display(), &error))?;
        }
        let mut names = toml_names(folder)?;
        names.extend(self.starters()?.map(|(name, _)| name.to_owned()));
        names.sort();
        names.dedup();
        Ok(names)
    }

    /// The place of every file in the folder.
    pub(super) const fn place(&self) -> Place {
        if self.folders.own { Place::Own } else { Place::Foreign }
    }

    pub(super) fn original(&self, name: &str) -> Result<Original> {
        let path = self.path_of(name);
        // A name with a separator would reach outside the folder, and take its trust along.
        if !name.contains(['/', '\\']) && path.parent() == Some(self.folder()) && path.is_file() {
            let (document, encoding) = read_document(&path, PROFILE_LIMIT)?;
            return Ok(Original { document, encoding, place: self.place() });
        }
        let Some((_, text)) = self.starters()?.find(|(starter, _)| *starter == name) else {
            return Err(Error::not_found(Kind::Profile, name, self.profile_names()?));
        };
        let document = Document { name: format!("{name}.toml"), text: text.replace('\r', ""), quotable: false };
        Ok(Original { document, encoding: Encoding::default(), place: Place::Starter })
    }

    pub(super) fn starters(&self) -> Result<impl Iterator<Item = (&'static str, &'static str)>> {
        let (own, deleted) = (self.folders.own, self.state()?.deleted_starters);
        Ok(STARTERS.into_iter().filter(move |(name, _)| own && !deleted.contains(*name)))
    }
}
