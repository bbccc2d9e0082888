//! Reading a value from the environment, a file or a command, no more often than needed.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, OnceLock, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use bytes::Bytes;

use super::dotenv::Dotenv;
use super::files::{BODY_LIMIT, Cache, locked, read_document, read_file, read_stream};
use super::{Result, Source};
use crate::text::decode;

/// Long enough to unlock a password manager.
const COMMAND_TIME: Duration = Duration::from_secs(60);

const DOTENV_LIMIT: usize = 1_000_000;
/// Far more than any key takes.
const SECRET_LIMIT: usize = 1_000_000;

/// A value, or why there is none.
type Outcome = Result<Bytes, String>;

/// Commands by their folder and text. Whoever comes second waits for the first one's outcome.
type Commands = HashMap<(PathBuf, String), Arc<OnceLock<Outcome>>>;

#[derive(Default)]
pub struct Sources {
    files: Cache<Bytes>,
    dotenvs: Cache<Arc<Dotenv>>,
    commands: Mutex<Commands>,
}

impl Sources {
    pub fn file(&self, path: &Path) -> Result<Bytes> {
        self.file_within(path, BODY_LIMIT)
    }

    fn file_within(&self, path: &Path, limit: usize) -> Result<Bytes> {
        self.files.get(path, |_| read_file(path, limit).map(Bytes::from))
    }

    /// Paths start from `folder`, and commands run in it. A template is for the caller to fill in.
    pub fn read(&self, source: &Source, folder: &Path, secret: bool) -> Outcome {
        let value = match source {
            Source::Value(value) | Source::Template(value) => return Ok(value.clone().into()),
            Source::Env(name) => {
                std::env::var_os(name).ok_or_else(|| format!("{source} is not set"))?.into_encoded_bytes().into()
            }
            Source::File(path) => {
                let limit = if secret { SECRET_LIMIT } else { BODY_LIMIT };
                let bytes = self.file_within(&folder.join(path), limit).map_err(|error| error.to_string())?;
                if secret { as_typed(bytes) } else { bytes }
            }
            Source::Dotenv { path, key } => {
                self.dotenv(&folder.join(path)).map_err(|error| error.to_string())?.get(key)?.to_owned().into()
            }
            Source::Response(extraction) => return Err(extraction.absence(None, None)),
            Source::Command(line) => {
                let once = Arc::clone(locked(&self.commands).entry((folder.to_owned(), line.clone())).or_default());
                as_typed(once.get_or_init(|| run(line, folder)).clone()?)
            }
        };
        if secret && value.is_empty() { Err("its source is empty".into()) } else { Ok(value) }
    }

    /// Whether reading a source is sure to take no time to speak of.
    pub fn is_at_hand(&self, source: &Source, folder: &Path) -> bool {
        match source {
            Source::File(path) | Source::Dotenv { path, .. } => folder.join(path).is_file(),
            Source::Command(line) => {
                locked(&self.commands).get(&(folder.to_owned(), line.clone())).is_some_and(|once| once.get().is_some())
            }
            other => !matches!(other, Source::Template(_)),
        }
    }

    fn dotenv(&self, path: &Path) -> Result<Arc<Dotenv>> {
        self.dotenvs.get(path, |_| Ok(Arc::new(Dotenv::parse(read_document(path, DOTENV_LIMIT)?.0)?)))
    }

    pub fn forget_commands(&self) {
        locked(&self.commands).clear();
    }
}

/// Text without what saving it added: a byte-order mark, UTF-16 and one final line break.
/// Anything that is not text, such as a binary key, stays as it is.
pub fn as_typed(bytes: Bytes) -> Bytes {
    let decoded = encoding_rs::Encoding::for_bom(&bytes).and_then(|_| decode(&bytes).ok());
    let bytes = decoded.map_or(bytes, |(text, _)| text.into());
    match str::from_utf8(&bytes).ok().and_then(|text| text.strip_suffix('\n')) {
        Some(line) => bytes.slice(..line.strip_suffix('\r').unwrap_or(line).len()),
        None => bytes,
    }
}

/// Neither the command nor what it prints goes into a message, as either may hold the secret.
fn run(line: &str, folder: &Path) -> Outcome {
    let mut command = shell(line);
    if folder.is_dir() {
        command.current_dir(folder);
    }
    let started = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
    let mut child = started.map_err(|error| format!("its command could not be started: {error}"))?;
    let outcome = finish(&mut child, Instant::now() + COMMAND_TIME);
    if outcome.is_err() && child.kill().is_ok() {
        let _ = child.wait();
    }
    outcome
}

fn finish(child: &mut Child, deadline: Instant) -> Outcome {
    let late = || format!("its command did not finish within {} s", COMMAND_TIME.as_secs());
    let (sender, receiver) = mpsc::channel();
    if let Some(output) = child.stdout.take() {
        thread::spawn(move || sender.send(read_stream(output, "its command's output", BODY_LIMIT)));
    }
    let output = receiver.recv_timeout(COMMAND_TIME).map_err(|_| late())?.map_err(|error| error.to_string())?;
    // The output has ended, so the command nearly always has too.
    while Instant::now() < deadline {
        match child.try_wait().map_err(|error: io::Error| error.to_string())? {
            Some(status) if status.success() => return Ok(output.into()),
            Some(status) => return Err(format!("its command failed ({status}); run it in a shell to see why")),
            None => thread::sleep(Duration::from_millis(1)),
        }
    }
    Err(late())
}

#[cfg(not(windows))]
fn shell(line: &str) -> Command {
    let mut command = Command::new("sh");
    command.arg("-c").arg(line);
    command
}

#[cfg(windows)]
fn shell(line: &str) -> Command {
    let mut command = Command::new("cmd");
    std::os::windows::process::CommandExt::raw_arg(command.arg("/C"), line);
    command
}
