//! Unsaved edits on disk, so that they outlive a crash.
//!
//! Each request has a file `ID.edit`: a TOML head, a form feed, and the body byte for byte, which so
//! needs no escaping and no copy. Beside it is `ID.lock`, which the app that has the request open
//! holds. The system releases that however the app ends, and only then can another take the edits.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::IgnoredAny;
use sha2::{Digest, Sha256};
use toml::Spanned;
use toml_edit::{DocumentMut, value};

use super::files::{Access, BODY_LIMIT, read_stream, replace, sweep};
use super::profile::RequestFile;
use super::writer::{self, Style};
use super::{Body, Draft, Error, Result, Setup, Workspace};
use crate::request::Data;
use crate::text::Document;

const VERSION: i64 = 1;
const FOLDER: &str = "recovery";

/// TOML always escapes it.
const END_OF_HEAD: u8 = 0x0c;

/// A request as the app has it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unsaved {
    pub profile: Option<String>,
    pub name: Option<String>,
    /// The saved request that the edits began from.
    pub saved: Option<Draft>,
    pub draft: Draft,
}

/// Edits that an app left behind. `saved` is there only if the profile still has it unchanged.
pub struct Recovered {
    pub unsaved: Unsaved,
    /// Whether a placeholder stands in place of a secret.
    pub withheld: bool,
    pub slot: Slot,
}

/// The right to one recovery file. Dropping it leaves the file for the next app.
pub struct Slot {
    path: PathBuf,
    _held: File,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Head {
    #[serde(rename = "version")]
    _version: IgnoredAny,
    /// The folder of profiles.
    folder: String,
    profile: Option<String>,
    name: Option<String>,
    /// The fingerprint of the saved request.
    began_from: Option<String>,
    withheld: bool,
    request: Spanned<RequestFile>,
}

impl Slot {
    /// `None` while an app that is running has it.
    fn claim(path: PathBuf) -> Option<Self> {
        let lock = File::options().create(true).append(true).read(true).open(path.with_extension("lock")).ok()?;
        lock.try_lock().ok().map(|()| Self { path, _held: lock })
    }

    fn create(folder: &Path) -> io::Result<Self> {
        let mut id = [0; 8];
        getrandom::fill(&mut id).map_err(|error| io::Error::other(error.to_string()))?;
        fs::create_dir_all(folder)?;
        // The lock is held before it has its name, or another app could take it for an abandoned one.
        let (path, lock) = (folder.join(hex::encode(id) + ".edit"), tempfile::NamedTempFile::new_in(folder)?);
        lock.as_file().lock()?;
        Ok(Self { _held: lock.persist(path.with_extension("lock"))?, path })
    }

    pub fn discard(self) -> Result<()> {
        sweep(&self.path);
        let remove = |path: &Path| match fs::remove_file(path) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(Error::write(path, &error)),
            _ => Ok(()),
        };
        remove(&self.path).and_then(|()| remove(&self.path.with_extension("lock")))
    }
}

impl Workspace {
    pub fn new_slot(&self) -> Result<Slot> {
        let folder = self.folders.data.join(FOLDER);
        Slot::create(&folder).map_err(|error| Error::write(&folder, &error))
    }

    /// Replaces what a slot holds. `setup` tells which secrets there are to leave out.
    pub fn keep_unsaved(&self, slot: &Slot, unsaved: &Unsaved, setup: &Setup) -> Result<()> {
        let Unsaved { profile, name, saved, draft } = unsaved;
        let (outline, body) = self.withhold_secrets(setup, draft, saved.as_ref());
        let (whole_outline, whole_body) = draft.split_body();

        let mut head = DocumentMut::new();
        head["version"] = value(VERSION);
        head["folder"] = value(self.folder().to_string_lossy().as_ref());
        for (key, text) in [("profile", profile), ("name", name), ("began_from", &saved.as_ref().map(fingerprint))] {
            text.iter().for_each(|text| head[key] = value(text));
        }
        head["withheld"] = value(outline != whole_outline || body != whole_body);
        let head = with_request(head, &outline);
        let write = |file: &mut dyn Write| {
            file.write_all(head.as_bytes())?;
            file.write_all(&[END_OF_HEAD])?;
            body.chunks().try_for_each(|chunk| file.write_all(chunk))
        };
        replace(&slot.path, Access::Owner, write).map_err(|error| Error::write(&slot.path, &error))
    }

    /// Takes over the edits to this folder's requests that no running app has, the latest first.
    /// A file that cannot be read stays as it is.
    pub fn recover(&self) -> Vec<Result<Recovered>> {
        let entries = fs::read_dir(self.folders.data.join(FOLDER)).into_iter().flatten().flatten();
        let is_ours = |path: &PathBuf| path.extension().is_some_and(|kind| kind == "edit" || kind == "lock");
        let paths = entries.map(|entry| entry.path()).filter(is_ours).map(|path| path.with_extension("edit"));
        let dated: BTreeSet<_> = paths.map(|path| (path.metadata().and_then(|it| it.modified()).ok(), path)).collect();
        let slots = dated.into_iter().rev().filter_map(|(_, path)| Slot::claim(path));
        slots.filter_map(|slot| self.read_slot(slot).transpose()).collect()
    }

    fn read_slot(&self, slot: Slot) -> Result<Option<Recovered>> {
        let name = slot.path.display().to_string();
        let mut file = match File::open(&slot.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return slot.discard().map(|()| None),
            file => BufReader::new(file.map_err(|error| Error::read(&name, &error))?),
        };
        let mut head = Vec::new();
        let read = file.by_ref().take(BODY_LIMIT as u64).read_until(END_OF_HEAD, &mut head);
        read.map_err(|error| Error::read(&name, &error))?;
        let is_whole = head.pop_if(|last| *last == END_OF_HEAD).is_some();
        let document = Document { name, text: String::from_utf8_lossy(&head).into_owned(), quotable: false };
        let Head { folder, profile, name, began_from, withheld, request, .. } = document.parse(VERSION)?;
        if folder != self.folder().to_string_lossy() {
            return Ok(None);
        }
        let (outline, body) = (RequestFile::draft(request, &document)?, read_stream(file, &document.name, BODY_LIMIT)?);
        let damaged = || Error::Read { name: document.name.clone(), reason: "it is damaged".into() };
        let draft = outline.join_body(body).filter(|_| is_whole).ok_or_else(damaged)?;

        let now = profile.as_ref().zip(name.as_ref());
        let now = now.and_then(|(profile, name)| self.profile(profile).ok()?.requests.get(name).cloned());
        if now.as_ref() == Some(&draft) {
            // The app ended between saving the edits and removing their file.
            return slot.discard().map(|()| None);
        }
        let saved = now.filter(|now| Some(fingerprint(now)) == began_from);
        Ok(Some(Recovered { unsaved: Unsaved { profile, name, saved, draft }, withheld, slot }))
    }
}

impl Draft {
    /// The draft with its text or bytes taken out, and those, which are shared and not copied.
    pub(super) fn split_body(&self) -> (Self, Data) {
        let mut outline = self.clone();
        let body = match &mut outline.body {
            Body::Text { text, .. } => std::mem::take(text).into(),
            Body::Bytes(bytes) => std::mem::take(bytes).into(),
            Body::Form(_) | Body::Multipart(_) | Body::File(_) => Data::default(),
        };
        (outline, body)
    }

    /// The inverse of [`Self::split_body`]. `None` if text is called for, and this is none.
    fn join_body(mut self, body: Vec<u8>) -> Option<Self> {
        match &mut self.body {
            Body::Text { text, .. } => *text = String::from_utf8(body).ok()?.into(),
            Body::Bytes(bytes) => *bytes = body.into(),
            Body::Form(_) | Body::Multipart(_) | Body::File(_) => {}
        }
        Some(self)
    }
}

fn with_request(mut head: DocumentMut, outline: &Draft) -> String {
    writer::request(writer::table(head.as_table_mut(), "request", Style::Header), None, outline);
    head.to_string()
}

/// Should a later version compute another, the cost is one needless question on saving.
fn fingerprint(draft: &Draft) -> String {
    let (outline, body) = draft.split_body();
    let digest = Sha256::new_with_prefix(with_request(DocumentMut::new(), &outline));
    hex::encode(body.chunks().fold(digest, Sha256::chain_update).finalize())
}
