//! A throw-away home with a profile, and starting programs in it.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use portable_pty::CommandBuilder;
use tempfile::TempDir;

use crate::terminal::Terminal;

pub const SIGNPAD: &str = env!("CARGO_BIN_EXE_signpad");

/// A 10 MB picture in base64, the most that iLiveData takes.
pub const LARGE: usize = 13_400_000;

/// What is on the screen once a body is.
pub const BODY_START: &str = "PICTURE0";

const SIZE: (u16, u16) = (140, 42);

pub struct Place(TempDir);

impl Place {
    /// The profile `api` signs with SHA-256 of the body, and has the request `api/check`.
    pub fn new(base_url: &str) -> Self {
        let place = Self(TempDir::new().expect("a temporary folder"));
        let settings =
            format!("scheme = 'ilivedata'\nbase_url = '{base_url}'\nvars = {{ app_id = 1, secret_key = 'made-up' }}\n");
        place.write("profiles/api.toml", settings + "[request.check]\nurl = '/check'\nbody = '{\"type\":1}'\n");
        place
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        path.parent()
            .map_or(Ok(()), fs::create_dir_all)
            .and_then(|()| fs::write(path, content))
            .expect("a file in the temporary folder");
    }

    /// A command that keeps all its files here and uses no proxy.
    pub fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(&self.0).env("NO_PROXY", "*").env("no_proxy", "*").stdin(Stdio::null());
        for name in ["SIGNPAD_HOME", "HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME", "XDG_CACHE_HOME"] {
            command.env(name, self.0.path());
        }
        command
    }

    /// Runs a command that must succeed, and gives what it printed.
    pub fn run(&self, program: &str, arguments: &[&str]) -> Vec<u8> {
        let output = self.command(program, arguments).output().expect("the program starts");
        assert!(output.status.success(), "{program} {arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }

    pub fn terminal(&self, program: &str, arguments: &[&str]) -> Terminal {
        let mut command = CommandBuilder::new(program);
        command.args(arguments);
        command.cwd(self.0.path());
        command.env("TERM", "xterm-256color");
        self.command(program, &[]).get_envs().for_each(|(name, value)| command.env(name, value.unwrap_or_default()));
        Terminal::spawn(command, SIZE)
    }
}

/// One line of JSON, nearly all of it base64 that does not repeat.
pub fn body(size: usize) -> String {
    const ALPHABET: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let states =
        std::iter::successors(Some(1u64), |state| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1)));
    let start = format!("{{\"image\":\"{BODY_START}");
    let noise = states.map(|state| char::from(ALPHABET[(state >> 58) as usize])).take(size - start.len() - 2);
    start.chars().chain(noise).chain("\"}".chars()).collect()
}

/// A field of `/proc/PID/status`, such as `VmHWM`, in bytes.
pub fn memory(process: u32, field: &str) -> Option<usize> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix(field))?.split_whitespace().nth(1)?;
    kilobytes.parse::<usize>().ok().map(|kilobytes| kilobytes * 1024)
}

pub fn is_installed(program: &str) -> bool {
    Command::new(program).arg("--version").output().is_ok()
}
