//! The app, driven by keys in a pseudo-terminal.

mod connections;
mod diagnosing;
mod editing;
mod habits;
mod history;
mod interchange;
mod profiles;
#[cfg(unix)]
mod random;
#[cfg(unix)]
mod recovery;
mod responses;
mod screens;
mod sending;

use crate::support::terminal::Terminal;
use crate::support::{Home, Server, eventually};

const SMALL: (u16, u16) = (80, 24);
const LARGE: (u16, u16) = (140, 42);

/// NXCloud's worked example, whose signatures the vendor publishes.
const TIME: &str = "1655710885431";
const SECRET: &str = "abciiiko2k3";
const SIGNATURE: &str = "87c3560d3331ae23f1021e2025722354";

/// A home whose profile `api` has that example as `api/send`, aimed at `base_url`.
fn example(base_url: &str) -> Home {
    let home = Home::new();
    let profile = format!(
        r#"version = 1
scheme = "nxcloud"
base_url = "{base_url}"

[vars]
access_key = "fme2na3kdi3ki"
biz_type = 1
action = "send"

[env.test]
vars.access_secret = "{SECRET}"

[env.live]
confirm = true

[request.send] # the vendor's example
url = "/api/wa/mt"
body = '{{"name":"牛小信","id":10001}}'

[request.other]
url = "/other"
"#
    );
    home.write("profiles/api.toml", profile);
    home
}

/// The app on the example at the vendor's time, once it shows the vendor's signature.
fn open_example(home: &Home, size: (u16, u16)) -> Terminal {
    let app = home.terminal(&["open", "api/send", "--time", TIME], size);
    app.wait_for(&format!("= {SIGNATURE}"));
    app
}

/// The example, aimed at a server that accepts everything.
fn example_with_server() -> (Server, Home, Terminal) {
    let server = Server::ok();
    let home = example(&server.url(""));
    let app = open_example(&home, LARGE);
    (server, home, app)
}

impl Terminal {
    /// Runs the command that the palette finds first for these words.
    fn command(&self, words: &str) -> &Self {
        self.press("Ctrl+P").write(words).press("Enter")
    }

    fn quit(mut self) {
        self.press("Ctrl+Q");
        assert!(self.wait_for_exit().success());
    }
}
