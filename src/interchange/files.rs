//! The files that an input names. None is opened, or left in a request, without consent.

use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use super::{Error, IMPORT_LIMIT, Input, Result};
use crate::workspace::{self, read_file};

/// What the user has said about the files that an input names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Consent {
    /// An input that names any gives [`Error::NeedsConsent`].
    #[default]
    Unasked,
    Given,
    /// What needs a file is left out, with a note.
    Refused,
}

pub struct Files<'a> {
    input: &'a Input,
    named: IndexSet<PathBuf>,
    bytes_read: usize,
}

impl<'a> Files<'a> {
    pub fn new(input: &'a Input) -> Self {
        Self { input, named: IndexSet::new(), bytes_read: 0 }
    }

    /// The whole path, if the file may be used. Links are resolved, so the user agrees to the real file.
    pub fn allow(&mut self, named: &str) -> Option<PathBuf> {
        let at_home = named.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
        let path = at_home.unwrap_or_else(|| self.input.folder.join(named));
        let path = path.canonicalize().or_else(|_| std::path::absolute(&path)).unwrap_or(path);
        self.named.insert(path.clone());
        (self.input.consent == Consent::Given).then_some(path)
    }

    /// The content, if the file may be used.
    pub fn read(&mut self, named: &str) -> Result<Option<Vec<u8>>> {
        self.allow(named).map(|path| self.content(&path)).transpose()
    }

    /// Reads a path that [`Self::allow`] gave.
    pub fn content(&mut self, path: &Path) -> Result<Vec<u8>> {
        let bytes = read_file(path, IMPORT_LIMIT)?;
        self.bytes_read += bytes.len();
        if self.bytes_read > IMPORT_LIMIT {
            let name = format!("what {} reads from files", self.input.name);
            return Err(workspace::Error::TooLarge { name, limit: IMPORT_LIMIT }.into());
        }
        Ok(bytes)
    }

    /// A note for each file that was left out, unless the user is still to be asked.
    pub fn finish(self) -> Result<Vec<String>> {
        match self.input.consent {
            Consent::Unasked if !self.named.is_empty() => {
                Err(Error::NeedsConsent { name: self.input.name.clone(), files: self.named.into_iter().collect() })
            }
            Consent::Refused => {
                Ok(self.named.iter().map(|path| format!("left out the file {}", path.display())).collect())
            }
            Consent::Unasked | Consent::Given => Ok(Vec::new()),
        }
    }
}
