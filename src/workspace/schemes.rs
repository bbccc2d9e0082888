//! Finding a scheme by name or path: the user's own folder first, then the built-in ones.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::edit::check_name;
use super::files::{Access, Stamp, Watched, locked, read_document, toml_names};
use super::{Error, Kind, Profile, Result, Workspace};
use crate::signing::{BUILTIN, Scheme};
use crate::text::Document;

pub const SCHEME_LIMIT: usize = 1_000_000;

/// What a new scheme starts as.
const TEMPLATE: &str = include_str!("../../assets/new-scheme.toml");

/// The file that a reference to a scheme names, unless it is a plain name.
pub fn scheme_path(reference: &str, from: &Path) -> Option<PathBuf> {
    let is_path = reference.contains(['/', '\\']) || Path::new(reference).extension().is_some_and(|end| end == "toml");
    is_path.then(|| from.join(reference))
}

fn read_scheme(path: &Path) -> Result<Document> {
    Ok(Document { quotable: true, ..read_document(path, SCHEME_LIMIT)?.0 })
}

impl Workspace {
    /// Every scheme that has a name, or why it cannot be used.
    pub fn schemes(&self) -> Result<Vec<(String, Result<Arc<Scheme>>)>> {
        Ok(self.scheme_names()?.into_iter().map(|name| (name.clone(), self.named_scheme(&name))).collect())
    }

    /// The scheme with this name, or at this path from the working folder.
    pub fn scheme(&self, reference: &str) -> Result<Arc<Scheme>> {
        self.scheme_from(reference, Path::new(""))
    }

    /// The scheme that a profile names, if it names one.
    pub fn scheme_of(&self, profile: &Profile) -> Result<Option<Arc<Scheme>>> {
        let Some(reference) = &profile.settings.scheme else { return Ok(None) };
        if let Some(path) = scheme_path(reference, profile.folder()) {
            self.allow_file(profile, &path)?;
        }
        self.scheme_from(reference, profile.folder()).map(Some)
    }

    /// Whether a scheme file that was named by its path has changed since it was read. Each change is told once.
    pub fn scheme_file_changed(&self) -> bool {
        let mut files = locked(&self.scheme_files);
        files.extract_if(|path, stamp| Stamp::of(path) != *stamp).count() > 0
    }

    /// The text of the scheme with this name or at this path, whether or not it compiles.
    pub fn scheme_text(&self, reference: &str) -> Result<String> {
        let users = || Some(self.users_scheme(reference)).filter(|path| path.is_file());
        if let Some(path) = scheme_path(reference, Path::new("")).or_else(users) {
            return Ok(read_scheme(&path)?.text);
        }
        let builtin = BUILTIN.iter().find(|(name, _)| *name == reference);
        builtin.map(|(_, text)| (*text).to_owned()).ok_or_else(|| self.unknown_scheme(reference))
    }

    /// Writes a scheme into the user's folder: a copy of another, or else a small one to change.
    pub fn create_scheme(&self, name: &str, from: Option<&str>) -> Result<PathBuf> {
        let name = name.strip_suffix(".toml").unwrap_or(name);
        check_name(Kind::Scheme, name)?;
        let text = from.map_or_else(|| Ok(TEMPLATE.to_owned()), |from| self.scheme_text(from))?;
        let (lock, path) = (self.lock()?, self.users_scheme(name));
        // Only a copy of a built-in scheme may take its name, so that none is hidden by accident.
        let hides = from != Some(name) && BUILTIN.iter().any(|(builtin, _)| *builtin == name);
        if hides || path.symlink_metadata().is_ok() {
            return Err(Error::Exists(Kind::Scheme, name.to_owned()));
        }
        lock.write(&path, text.as_bytes(), Access::Usual).map(|()| path)
    }

    fn unknown_scheme(&self, name: &str) -> Error {
        Error::not_found(Kind::Scheme, name, self.scheme_names().unwrap_or_default())
    }

    pub(super) fn scheme_from(&self, reference: &str, folder: &Path) -> Result<Arc<Scheme>> {
        match scheme_path(reference, folder) {
            Some(path) => {
                locked(&self.scheme_files).insert(path.clone(), Stamp::of(&path));
                self.schemes.get(&path, |watched| self.compile(&path, watched))
            }
            None => self.named_scheme(reference),
        }
    }

    fn scheme_names(&self) -> Result<Vec<String>> {
        let mut names = toml_names(&self.folders.schemes)?;
        names.extend(BUILTIN.iter().map(|(name, _)| (*name).to_owned()));
        names.sort();
        names.dedup();
        Ok(names)
    }

    fn users_scheme(&self, name: &str) -> PathBuf {
        self.folders.schemes.join(format!("{name}.toml"))
    }

    fn named_scheme(&self, name: &str) -> Result<Arc<Scheme>> {
        let path = self.users_scheme(name);
        self.schemes.get(&path, |watched| {
            if path.is_file() {
                return self.compile(&path, watched);
            }
            Scheme::builtin(name).map(Arc::new).ok_or_else(|| self.unknown_scheme(name))
        })
    }

    fn compile(&self, path: &Path, watched: &mut Watched) -> Result<Arc<Scheme>> {
        let (watched, unreadable) = (RefCell::new(watched), RefCell::new(None));
        let parents = |name: &str| {
            let parent = self.users_scheme(name);
            watched.borrow_mut().add(&parent);
            // A scheme that extends its own name means the built-in one that it hides.
            if scheme_path(name, path).is_some() || parent == path || !parent.is_file() {
                return None;
            }
            read_scheme(&parent).map_err(|error| unreadable.replace(Some(error))).ok()
        };
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let compiled = Scheme::compile(&name, read_scheme(path)?, &parents);
        unreadable.take().map_or_else(|| Ok(Arc::new(compiled?)), Err)
    }
}
