//! Running signpad in a home of its own.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use portable_pty::CommandBuilder;
use serde_json::Value;
use tempfile::TempDir;

use super::terminal::Terminal;

/// A temporary `SIGNPAD_HOME`, which is also the working folder.
pub struct Home {
    folder: TempDir,
    environment: Vec<(String, String)>,
}

impl Home {
    pub fn new() -> Self {
        Self { folder: TempDir::new().unwrap(), environment: Vec::new() }
    }

    /// A home with the profile `api`.
    pub fn with_profile(text: impl AsRef<[u8]>) -> Self {
        let home = Self::new();
        home.write("profiles/api.toml", text);
        home
    }

    /// Sets an environment variable for every run.
    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.environment.push((name.into(), value.into()));
        self
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.folder.path().join(relative)
    }

    pub fn write(&self, relative: &str, bytes: impl AsRef<[u8]>) {
        let path = self.path(relative);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub fn read(&self, relative: &str) -> String {
        fs::read_to_string(self.path(relative)).unwrap()
    }

    /// The files that hold this text, by their paths within the home.
    pub fn files_with(&self, text: &str) -> Vec<String> {
        let (mut found, mut waiting) = (Vec::new(), vec![self.path("")]);
        while let Some(path) = waiting.pop() {
            if path.is_dir() {
                waiting.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
            } else if fs::read(&path).is_ok_and(|bytes| String::from_utf8_lossy(&bytes).contains(text)) {
                found.push(path.strip_prefix(&self.folder).unwrap().display().to_string());
            }
        }
        found
    }

    /// What a script prints. It sees none of the user's settings or proxies, and must succeed.
    #[cfg(unix)]
    #[track_caller]
    pub fn shell(&self, shell: &str, script: &str) -> String {
        self.write("script", script);
        let mut command = Command::new(shell);
        command.arg("script").current_dir(&self.folder).env_clear().env("HOME", self.folder.path());
        let output = command.env("PATH", std::env::var_os("PATH").unwrap()).output().unwrap();
        assert!(output.status.success(), "{script:.2000}\n{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// The binary, aimed at this home and at no proxy, with its three streams piped.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_signpad"));
        for proxy in ["http_proxy", "https_proxy", "all_proxy", "no_proxy"] {
            command.env_remove(proxy).env_remove(proxy.to_uppercase());
        }
        command.args(arguments).current_dir(&self.folder).env("SIGNPAD_HOME", self.folder.path());
        command.envs(self.environment.clone()).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Starts the same command in a pseudo-terminal of these columns and rows.
    pub fn terminal(&self, arguments: &[&str], size: (u16, u16)) -> Terminal {
        let piped = self.command(arguments);
        let mut command = CommandBuilder::new(piped.get_program());
        command.args(arguments);
        command.cwd(self.folder.path());
        command.env("TERM", "xterm-256color");
        command.env_remove("NO_COLOR");
        for (name, value) in piped.get_envs() {
            match value {
                Some(value) => command.env(name, value),
                None => command.env_remove(name),
            }
        }
        Terminal::spawn(command, size)
    }

    pub fn run(&self, arguments: &[&str]) -> Ran {
        self.run_with_input(arguments, b"")
    }

    pub fn run_with_input(&self, arguments: &[&str], input: impl AsRef<[u8]>) -> Ran {
        let mut child = self.command(arguments).spawn().unwrap();
        // It may have ended without reading.
        let _ = child.stdin.take().unwrap().write_all(input.as_ref());
        let output = child.wait_with_output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        Ran { arguments: arguments.join(" "), code: output.status.code(), stdout: output.stdout, stderr }
    }

    /// What `sign --format json` gives for these arguments.
    #[track_caller]
    pub fn sign(&self, arguments: &[&str]) -> Signed {
        Signed(self.run(&[&["sign", "--format", "json"], arguments].concat()).exits(0).json())
    }
}

/// A run that has ended.
pub struct Ran {
    arguments: String,
    code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "signpad {}\n{}", self.arguments, self.stderr);
        self
    }

    /// Asserts that standard error holds these words.
    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "signpad {}\ndid not say: {words}\nbut: {}", self.arguments, self.stderr);
        self
    }

    /// Asserts that standard output holds these words.
    #[track_caller]
    pub fn prints(self, words: &str) -> Self {
        assert!(
            self.text().contains(words),
            "signpad {}\ndid not print: {words}\nbut: {}",
            self.arguments,
            self.text()
        );
        self
    }

    /// Asserts that neither stream holds these words.
    #[track_caller]
    pub fn hides(self, words: &str) -> Self {
        let both = self.text() + &self.stderr;
        assert!(!both.contains(words), "signpad {}\nshowed {words}:\n{both}", self.arguments);
        self
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.stdout).into_owned()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.stdout).unwrap()
    }
}

/// A signed request.
pub struct Signed(pub Value);

impl Signed {
    pub fn url(&self) -> &str {
        self.0["url"].as_str().unwrap()
    }

    /// The first header of this name, in any case.
    pub fn header(&self, name: &str) -> Option<&str> {
        let named = |pair: &&Value| pair[0].as_str().unwrap().eq_ignore_ascii_case(name);
        self.0["headers"].as_array().unwrap().iter().find(named)?[1].as_str()
    }

    pub fn body(&self) -> String {
        String::from_utf8(STANDARD.decode(self.0["body_base64"].as_str().unwrap()).unwrap()).unwrap()
    }
}
