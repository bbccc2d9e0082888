//! The file of `send -o`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::thread;

use super::{Failure, Outcome, output};
use crate::net::{Exchange, Incoming, SendError};
use crate::request::Data;
use crate::response::Codings;

/// Opened before anything is sent. A file that exists is replaced only by a whole response.
pub struct Download {
    file: File,
    /// Where the response is written.
    path: PathBuf,
    /// The file that `path` is to replace.
    old: Option<PathBuf>,
    /// Whether `path` was made here and has nothing worth keeping.
    unused: bool,
}

impl Download {
    pub fn open(path: &Path) -> Outcome<Self> {
        Self::opened(path).map_err(|error| Failure::Io(format!("write {}", path.display()), error))
    }

    fn opened(path: &Path) -> io::Result<Self> {
        let unused = path.symlink_metadata().is_err();
        let file = File::options().write(true).create(true).truncate(false).open(path)?;
        let metadata = file.metadata()?;
        if !metadata.is_file() || metadata.len() == 0 {
            return Ok(Self { file, path: path.to_owned(), old: None, unused });
        }
        let old = path.canonicalize()?;
        let beside = tempfile::Builder::new().prefix("signpad-").suffix(".part").tempfile_in(old.with_file_name(""))?;
        beside.as_file().set_permissions(metadata.permissions())?;
        let (file, path) = beside.keep()?;
        Ok(Self { file, path, old: Some(old), unused: true })
    }

    /// `head` goes before the body, and `codings` are undone on the way.
    pub async fn fill(
        mut self,
        head: &Data,
        incoming: Incoming,
        codings: Option<Codings>,
    ) -> Result<Exchange, SendError> {
        self.file.write_all(&head.to_bytes()).map_err(unwritten)?;
        self.unused = false;
        let mut exchange = match codings {
            Some(codings) => decompress(incoming, codings, self.file.try_clone().map_err(unwritten)?).await?,
            None => incoming.stream_to(&mut self.file).await,
        };
        let Some(old) = &self.old else { return Ok(exchange) };
        if exchange.cut_short.is_none() {
            exchange.cut_short = self.file.sync_all().and_then(|()| fs::rename(&self.path, old)).err().map(unwritten);
        }
        if exchange.cut_short.is_some() {
            output::note(&format!("{} is as it was. What arrived is in {}.", old.display(), self.path.display()));
        }
        Ok(exchange)
    }
}

fn unwritten(error: io::Error) -> SendError {
    SendError::Write(error.to_string())
}

/// The decoders pull their input and the network pushes it, so a pipe and a thread stand between them.
async fn decompress(incoming: Incoming, codings: Codings, mut file: File) -> Result<Exchange, SendError> {
    let (mut arriving, mut sink) = io::pipe().map_err(unwritten)?;
    let worker = thread::spawn(move || {
        let copied = codings.reader(&mut arriving).and_then(|mut body| io::copy(&mut body, &mut file));
        // Only the system's errors have a number, and only writing the file can meet one.
        let explain = |error: io::Error| match error.raw_os_error() {
            Some(_) => unwritten(error),
            None => SendError::Undecodable(codings.damaged()),
        };
        copied.and_then(|_| io::copy(&mut arriving, &mut io::sink())).err().map(explain)
    });
    let mut exchange = incoming.stream_to(&mut sink).await;
    drop(sink);
    let failure = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    // The pipe breaks only because the worker has failed.
    exchange.cut_short = exchange.cut_short.filter(|error| !matches!(error, SendError::Write(_))).or(failure);
    Ok(exchange)
}

impl Drop for Download {
    fn drop(&mut self) {
        if self.unused {
            let _ = fs::remove_file(&self.path);
        }
    }
}
