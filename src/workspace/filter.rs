//! A jq filter in a process of its own, where it can be stopped and can crash without harm.
//!
//! That process is signpad again, started with [`WORKER`]. Its input is a line of JSON that holds the
//! filter, and then the body. The results are its output, and a failure is its error output.

use std::io::{self, BufRead, BufWriter, Read, Write};
use std::path::PathBuf;
use std::process::{self, Child, Command, ExitCode, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use crate::request::Secrets;
use crate::response::jq::{self, Strings};
use crate::text::printable;

/// The only argument of the process that runs a filter.
pub const WORKER: &str = "--jq-worker";

/// The time that any filter has, and how many bytes of body earn it another second.
const TIME: Duration = Duration::from_secs(5);
const BYTES_A_SECOND: usize = 5_000_000;

const STACK: usize = 64 << 20;
const CANCEL_INTERVAL: Duration = Duration::from_millis(10);
const LONGEST_MESSAGE: usize = 240;

/// The worker's exit status when its error output says what went wrong.
const EXPLAINED: u8 = 5;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FilterError {
    /// One printable line, with no known secret in it.
    #[error("{0}")]
    Failed(String),
    #[error("the filter was stopped: it nests too deeply or needs too much memory")]
    Exhausted,
    #[error("the filter was cancelled")]
    Cancelled,
    #[error("cannot run the filter: {0}")]
    Process(String),
}

#[derive(Clone, Copy)]
pub struct Filter<'a> {
    pub text: &'a str,
    pub strings: Strings,
    /// What an error must not quote. The results are left for the caller to mask.
    pub secrets: &'a Secrets,
}

impl Filter<'_> {
    /// Waits for the results. `cancelled` is asked often, and stops the filter once it is true.
    ///
    /// An empty body has no results, so it shows whether the filter itself is sound.
    pub fn apply(self, body: &[u8], cancelled: impl Fn() -> bool) -> Result<Vec<u8>, FilterError> {
        let failed = |error: io::Error| FilterError::Process(error.to_string());
        let mut child = start().map_err(failed)?;
        let (input, output, errors) = (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let order = serde_json::json!([self.text, self.strings == Strings::Bare]);
        let read = thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            scope.spawn(move || {
                // A worker that stops reading has failed, and says why.
                let _ = input.map(|mut input| writeln!(input, "{order}").and_then(|()| input.write_all(body)));
            });
            let message = scope.spawn(move || drain(errors));
            scope.spawn(move || sender.send(drain(output)));
            loop {
                match receiver.recv_timeout(CANCEL_INTERVAL) {
                    Ok(results) => return Some((results, message.join().unwrap_or_default())),
                    Err(RecvTimeoutError::Timeout) if !cancelled() => {}
                    Err(_) => return child.kill().ok().and(None),
                }
            }
        });
        match (child.wait().map_err(failed)?.code(), read) {
            (_, None) => Err(FilterError::Cancelled),
            (Some(0), Some((results, _))) => Ok(results),
            (Some(code), Some((_, message))) if code == i32::from(EXPLAINED) => Err(self.failure(&message)),
            _ => Err(FilterError::Exhausted),
        }
    }

    /// The reason is at the two ends of a long message, with a quoted value between them.
    fn failure(self, message: &[u8]) -> FilterError {
        let mut line = printable(self.secrets.scrub(&String::from_utf8_lossy(message))).replace('\n', "␊");
        if line.len() > LONGEST_MESSAGE {
            let half = LONGEST_MESSAGE / 2;
            line.replace_range(line.floor_char_boundary(half)..line.ceil_char_boundary(line.len() - half), " … ");
        }
        FilterError::Failed(line)
    }
}

fn start() -> io::Result<Child> {
    // This name still works when an upgrade has replaced the file.
    let running = Some(PathBuf::from("/proc/self/exe")).filter(|path| cfg!(target_os = "linux") && path.exists());
    let mut command = Command::new(running.map_or_else(std::env::current_exe, Ok)?);
    command.arg(WORKER).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()
}

fn drain(stream: Option<impl Read>) -> Vec<u8> {
    let mut bytes = Vec::new();
    // A pipe fails only when the worker has, which its exit status tells.
    let _ = stream.map(|mut stream| stream.read_to_end(&mut bytes));
    bytes
}

/// The whole life of the worker. It keeps its own time, so it also ends when signpad has been killed.
pub fn work() -> ExitCode {
    let Err(message) = filter_input() else { return ExitCode::SUCCESS };
    let _ = write!(io::stderr(), "{message}");
    // Returning would flush standard output, which a runaway filter may hold.
    process::exit(EXPLAINED.into())
}

fn filter_input() -> Result<(), String> {
    let (mut input, mut order, mut body) = (io::stdin().lock(), String::new(), Vec::new());
    input.read_line(&mut order).and_then(|_| input.read_to_end(&mut body)).map_err(|error| error.to_string())?;
    let (filter, bare): (String, bool) = serde_json::from_str(&order).map_err(|error| error.to_string())?;
    let time = TIME + Duration::from_secs((body.len() / BYTES_A_SECOND) as u64);
    #[cfg(unix)]
    limit_memory(body.len());
    let (sender, receiver) = mpsc::channel();
    let run = move || {
        let mut out = BufWriter::with_capacity(64 << 10, io::stdout());
        let ran = jq::run(&filter, &body, if bare { Strings::Bare } else { Strings::Quoted }, &mut out);
        sender.send(ran.and_then(|()| out.flush().map_err(|error| error.to_string())))
    };
    thread::Builder::new().stack_size(STACK).spawn(run).map_err(|error| error.to_string())?;
    receiver.recv_timeout(time).map_err(|error| match error {
        RecvTimeoutError::Timeout => format!("the filter was stopped at the limit of {} s", time.as_secs()),
        RecvTimeoutError::Disconnected => "the filter failed within jaq".into(),
    })?
}

/// Where a limit cannot be set, a lower one is in force already, or the time alone bounds the filter.
#[cfg(unix)]
fn limit_memory(body: usize) {
    const BASE: u64 = 1 << 30;
    const PER_BYTE: u64 = 20;
    let most = BASE + PER_BYTE * body as u64;
    let _ = rlimit::Resource::DATA.set(most, most);
    // A core dump would put the body, and its secrets, on disk.
    let _ = rlimit::Resource::CORE.set(0, 0);
}
