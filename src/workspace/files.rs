//! Reading within a limit, writing atomically, and remembering what was read until it changes.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::str::Utf8Error;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use crop::RopeBuilder;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

use super::folders::resolved;
use super::{Body, Error, Result};
use crate::request::Data;
use crate::text::{Document, Encoding, decode_owned};

/// The most that is read for a body, a multipart file or a variable.
pub const BODY_LIMIT: usize = 500_000_000;

/// The most that is read of a file that signpad keeps for itself.
const RECORD_LIMIT: usize = 16_000_000;

/// The file, its name in errors, and its size as far as that is known.
fn open(path: &Path, limit: usize) -> Result<(File, String, usize)> {
    let name = path.display().to_string();
    let file = File::open(path).map_err(|error| Error::read(&name, &error))?;
    match usize::try_from(file.metadata().map_or(0, |metadata| metadata.len())) {
        Ok(len) if len <= limit => Ok((file, name, len)),
        _ => Err(Error::TooLarge { name, limit }),
    }
}

pub fn read_file(path: &Path, limit: usize) -> Result<Vec<u8>> {
    let (file, name, len) = open(path, limit)?;
    read_into(Vec::with_capacity(len + 1), file, name, limit)
}

/// What [`Body::exact`] makes of a file's bytes, without holding a large text twice.
pub fn read_body(path: &Path) -> Result<Body> {
    const CHUNK: u64 = 64 << 10;
    let (mut file, name, _) = open(path, BODY_LIMIT)?;
    let (mut text, mut pending, mut len) = (RopeBuilder::new(), Vec::new(), 0);
    while len <= BODY_LIMIT {
        let read = (&mut file).take(CHUNK).read_to_end(&mut pending).map_err(|error| Error::read(&name, &error))?;
        // A chunk may end within a character.
        let uncut = |error: Utf8Error| match error.error_len() {
            None if read > 0 => str::from_utf8(&pending[..error.valid_up_to()]),
            _ => Err(error),
        };
        match str::from_utf8(&pending).or_else(uncut) {
            Ok(_) if read == 0 => return Ok(Body::Text { text: text.build(), expand: false }),
            Ok(valid) => {
                text.append(valid);
                pending.drain(..valid.len());
            }
            Err(_) => {
                let start = Data::from(text.build()).to_bytes();
                return read_stream(start.chain(&*pending).chain(file), &name, BODY_LIMIT)
                    .map(|bytes| Body::Bytes(bytes.into()));
            }
        }
        len += read;
    }
    Err(Error::TooLarge { name, limit: BODY_LIMIT })
}

/// Reads to the end. `name` is what an error calls the stream.
pub fn read_stream(stream: impl Read, name: &str, limit: usize) -> Result<Vec<u8>> {
    read_into(Vec::new(), stream, name.to_owned(), limit)
}

fn read_into(mut bytes: Vec<u8>, stream: impl Read, name: String, limit: usize) -> Result<Vec<u8>> {
    stream.take(limit as u64 + 1).read_to_end(&mut bytes).map_err(|error| Error::read(&name, &error))?;
    if bytes.len() > limit { Err(Error::TooLarge { name, limit }) } else { Ok(bytes) }
}

/// Reads a text file however it was saved. Errors will not quote it.
pub fn read_document(path: &Path, limit: usize) -> Result<(Document, Encoding)> {
    let name = path.display().to_string();
    match decode_owned(read_file(path, limit)?) {
        Ok((text, encoding)) => Ok((Document { name, text, quotable: false }, encoding)),
        Err(error) => Err(Error::Read { name, reason: error.to_string() }),
    }
}

/// The names, without `.toml` and in order, of the TOML files in a folder that need not exist.
pub fn toml_names(folder: &Path) -> Result<Vec<String>> {
    let entries = match fs::read_dir(folder) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries.map_err(|error| Error::read(folder.display(), &error))?,
    };
    let name = |entry: fs::DirEntry| {
        let name = entry.file_name().to_str()?.strip_suffix(".toml")?.to_owned();
        (!name.is_empty() && !name.starts_with('.') && entry.path().is_file()).then_some(name)
    };
    let mut names: Vec<String> = entries.flatten().filter_map(name).collect();
    names.sort();
    Ok(names)
}

/// Who may read a file that is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// Whoever could before, or whoever the umask allows.
    Usual,
    Owner,
}

/// The right to write, which one thread of one signpad holds at a time.
pub struct Lock {
    _held: File,
}

impl Lock {
    pub fn take(folder: &Path) -> Result<Self> {
        let path = folder.join(".lock");
        let take = || {
            fs::create_dir_all(folder)?;
            let file = File::options().create(true).append(true).read(true).open(&path)?;
            file.lock().map(|()| Self { _held: file })
        };
        take().map_err(|error| Error::write(&path, &error))
    }

    /// Replaces a file, or the target of a link, so that a crash leaves the old or the new one whole.
    pub fn write(&self, path: &Path, bytes: &[u8], access: Access) -> Result<()> {
        replace(&resolved(path), access, |file| file.write_all(bytes)).map_err(|error| Error::write(path, &error))
    }
}

/// Writes a file of the user's, such as a response's body, so that it is whole or as it was.
pub fn save_file(path: &Path, bytes: &[u8]) -> Result<()> {
    save(path, bytes, Access::Usual)
}

/// The same for what holds credentials, which only its owner may read.
pub fn save_private_file(path: &Path, bytes: &[u8]) -> Result<()> {
    save(path, bytes, Access::Owner)
}

fn save(path: &Path, bytes: &[u8], access: Access) -> Result<()> {
    // A device or a pipe is written to, not replaced.
    let is_stream = fs::metadata(path).is_ok_and(|metadata| !metadata.is_file());
    let saved =
        if is_stream { fs::write(path, bytes) } else { replace(&resolved(path), access, |file| file.write_all(bytes)) };
    saved.map_err(|error| Error::write(path, &error))
}

/// Writes a new file beside the old one, and then puts it in its place. Only one may do so at a time.
pub fn replace(path: &Path, access: Access, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    fs::create_dir_all(folder)?;
    let kept = fs::metadata(path).ok().map(|metadata| metadata.permissions()).filter(|_| access == Access::Usual);
    if kept.as_ref().is_some_and(fs::Permissions::readonly) {
        return Err(io::Error::other("the file is read-only"));
    }
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(match access {
        Access::Usual => 0o666,
        Access::Owner => 0o600,
    }));
    sweep(path);
    let file = builder.prefix(&unfinished_prefix(path)).suffix(UNFINISHED).tempfile_in(folder)?;
    kept.map_or(Ok(()), |permissions| file.as_file().set_permissions(permissions))?;
    let mut buffered = BufWriter::with_capacity(64 << 10, file.as_file());
    write(&mut buffered)?;
    buffered.into_inner()?.sync_all()?;
    file.persist(path)?;
    // This makes the new name outlive a power cut. Not every system can open a folder for it.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

const UNFINISHED: &str = ".part";

/// A digest stands for the name, which may be as long as the system allows.
fn unfinished_prefix(path: &Path) -> String {
    let digest = Sha256::digest(path.file_name().unwrap_or_default().as_encoded_bytes());
    format!(".signpad-{}-", hex::encode(&digest[..4]))
}

/// Removes what writers that were killed left of a file's next text, which may hold secrets.
pub fn sweep(path: &Path) {
    let prefix = unfinished_prefix(path);
    let is_left = |name: &str| name.starts_with(&prefix) && name.ends_with(UNFINISHED);
    let entries = path.parent().into_iter().flat_map(fs::read_dir).flatten().flatten();
    for entry in entries.filter(|entry| entry.file_name().to_str().is_some_and(is_left)) {
        let _ = fs::remove_file(entry.path());
    }
}

/// A private file that signpad keeps for itself. One that does not exist reads as the default.
pub trait Record: Serialize + DeserializeOwned + Default {
    const VERSION: i64;

    fn load(path: &Path) -> Result<Self> {
        if !path.exists() {
            return Ok(Self::default());
        }
        Ok(read_document(path, RECORD_LIMIT)?.0.parse(Self::VERSION)?)
    }

    /// Changes the file as it is now, and writes it only if that made a difference.
    fn update(path: &Path, lock: &Lock, change: impl FnOnce(&mut Self)) -> Result<()> {
        let text = |record: &Self| match toml::to_string(record) {
            Ok(text) => Ok(format!("version = {}\n\n{text}", Self::VERSION)),
            Err(error) => Err(Error::write(path, &io::Error::other(error))),
        };
        let mut record = Self::load(path)?;
        let before = text(&record)?;
        change(&mut record);
        match text(&record)? {
            after if after == before => Ok(()),
            // What could not be read again would take all the rest with it.
            after if after.len() > RECORD_LIMIT => {
                Err(Error::TooLarge { name: path.display().to_string(), limit: RECORD_LIMIT })
            }
            after => lock.write(path, after.as_bytes(), Access::Owner),
        }
    }
}

/// Enough about a file to notice that it has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stamp {
    Absent,
    /// A pipe or the like, which can be read only once and so never counts as changed.
    Stream,
    File(Option<SystemTime>, u64),
}

impl Stamp {
    pub fn of(path: &Path) -> Self {
        match fs::metadata(path) {
            Ok(metadata) if metadata.is_file() => Self::File(metadata.modified().ok(), metadata.len()),
            Ok(_) => Self::Stream,
            Err(_) => Self::Absent,
        }
    }
}

/// The files that a value was made from.
#[derive(Clone, Default)]
pub struct Watched(Vec<(PathBuf, Stamp)>);

impl Watched {
    /// Call this before reading the file, so that a change during the read is noticed later.
    pub fn add(&mut self, path: &Path) {
        self.0.push((path.to_owned(), Stamp::of(path)));
    }

    fn unchanged(&self) -> bool {
        self.0.iter().all(|(path, stamp)| Stamp::of(path) == *stamp)
    }
}

/// Values that were made from files, each kept until one of its files changes.
pub struct Cache<T>(Mutex<HashMap<PathBuf, (Watched, T)>>);

impl<T> Default for Cache<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T: Clone> Cache<T> {
    /// `load` adds any file that it reads beside `path`. A failure is not kept.
    pub fn get(&self, path: &Path, load: impl FnOnce(&mut Watched) -> Result<T>) -> Result<T> {
        let known = locked(&self.0).get(path).cloned();
        if let Some((_, value)) = known.filter(|(watched, _)| watched.unchanged()) {
            return Ok(value);
        }
        let mut watched = Watched::default();
        watched.add(path);
        let value = load(&mut watched)?;
        locked(&self.0).insert(path.to_owned(), (watched, value.clone()));
        Ok(value)
    }

    /// Two writes can fall within one tick of the file system's clock, so a writer says so itself.
    pub fn forget(&self, path: &Path) {
        locked(&self.0).remove(path);
    }
}

/// A cache is whole after every step, so a panic elsewhere does not spoil it.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
