//! A signed request as a curl command or as HTTP text.

use std::path::{Path, PathBuf};
use std::time::Duration;

use bytes::Bytes;
use jiff::Timestamp;

use super::curl;
use crate::net::ProxyText;
use crate::request::{Data, Request};
use crate::signing::Trace;
use crate::text::span;
use crate::workspace::{self, Connection, Prepared, Profile, Setup, Workspace};

const EDITORS_DIFFER: &str =
    "An editor's HTTP client may change these bytes, and so break a signature. curl sends them exactly.";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    /// A command for a POSIX shell.
    Curl,
    /// An HTTP message with the whole URL, which is also a `.http` file.
    Http,
}

pub struct Export {
    syntax: Syntax,
    request: Request,
    /// curl's options for the connection, each with any value.
    options: Vec<Vec<String>>,
    trace: Option<Trace>,
    /// What to know before using it, apart from when it expires.
    pub warnings: Vec<String>,
}

impl Export {
    /// `prepared` is what `setup` gave.
    pub fn new(workspace: &Workspace, setup: &Setup, prepared: Prepared, syntax: Syntax) -> workspace::Result<Self> {
        let Prepared { request, trace, route, .. } = prepared;
        let mut export = Self { syntax, request: request?, options: Vec::new(), trace, warnings: Vec::new() };
        if route.sandbox.is_some() {
            let host = &export.request.origin;
            export
                .warnings
                .push(format!("This is aimed at the real host, {host}, although it was signed for the sandbox."));
        }
        match syntax {
            Syntax::Curl => export.connect(workspace, setup)?,
            Syntax::Http => export.warnings.extend(editors_differ(&export.request).then(|| EDITORS_DIFFER.to_owned())),
        }
        Ok(export)
    }

    /// The real request, with its credentials in clear. It is text, unless it is HTTP with a binary body.
    pub fn bytes(&self) -> Bytes {
        self.write(&self.request)
    }

    /// The same to look at, with no more than the start of a long body.
    pub fn shown(&self, reveal: bool, longest_body: usize) -> Bytes {
        let mut request = self.request.clone();
        if request.body.len() > longest_body {
            request.body = request.body.splice(longest_body..usize::MAX, "…");
        }
        let values = request.headers.0.iter_mut().map(|header| &mut header.value);
        for data in values.chain([&mut request.origin, &mut request.target, &mut request.body]) {
            *data = data.shown(reveal);
        }
        self.write(&request)
    }

    /// When it expires, as of now. An unsigned request has nothing to say.
    pub fn expiry(&self) -> Option<String> {
        let trace = self.trace.as_ref()?;
        let end = trace.time.zip(trace.window).and_then(|(time, window)| time.checked_add(window.past).ok());
        let expiry = match end.map(|end| (end, end.duration_since(Timestamp::now()))) {
            Some((end, left)) if left.is_negative() => format!("It expired at {end:.0}, {} ago.", span(left)),
            Some((end, left)) => format!("It expires at {end:.0}, in {}.", span(left)),
            None if trace.time.is_some() => "It expires when the server finds its time too old.".to_owned(),
            None => "It carries no time, so it does not expire.".to_owned(),
        };
        Some(if trace.nonce.is_some() { expiry + " The server may accept its nonce only once." } else { expiry })
    }

    fn write(&self, request: &Request) -> Bytes {
        match self.syntax {
            Syntax::Curl => curl::command(request, &self.options).into(),
            Syntax::Http => Request { target: request.url(), ..request.clone() }.to_text().to_bytes(),
        }
    }

    /// Has curl connect as signpad would. A stranger's proxy and files get into no command.
    fn connect(&mut self, workspace: &Workspace, setup: &Setup) -> workspace::Result<()> {
        let (mut connection, profile) = (setup.connection(), setup.profile.as_deref());
        let is_written = connection != setup.overrides.connection && connection != Connection::default();
        if is_written && profile.map_or(Ok(None), |profile| workspace.trust_needed(profile))?.is_some() {
            self.warnings.push("The profile is not trusted, so its connection settings are left out.".into());
            connection = setup.overrides.connection.clone();
        }
        let Connection { max_time, connect_timeout, proxy, noproxy, cacert, cert, key, insecure } = connection;
        let (proxy, user) = proxy.as_deref().map(proxy_and_user).unzip();
        if proxy.iter().chain(user.iter().flatten()).any(|text| text.contains("{{")) {
            self.warnings.push("The proxy's placeholders are not filled in.".into());
        }
        let folder = profile.map_or(Path::new(""), Profile::folder);
        let file = |path: Option<PathBuf>| Some(folder.join(path.filter(|path| path != "")?).display().to_string());
        let seconds = |time: Option<Duration>| time.map(|time| time.as_secs_f64().to_string());
        let valued = [
            ("--max-time", seconds(max_time)),
            ("--connect-timeout", seconds(connect_timeout)),
            ("--proxy", proxy),
            ("--proxy-user", user.flatten()),
            ("--noproxy", noproxy),
            ("--cacert", file(cacert)),
            // After a colon curl would read a password.
            ("--cert", file(cert).map(|path| path.replace('\\', "\\\\").replace(':', "\\:"))),
            ("--key", file(key)),
        ];
        let version = if setup.overrides.http2 { "--http2" } else { "--http1.1" };
        let flags = [
            self.request.origin.starts_with("https").then_some(version),
            (insecure == Some(true)).then_some("--insecure"),
        ];
        self.options.extend(flags.into_iter().flatten().map(|flag| vec![flag.to_owned()]));
        self.options.extend(valued.into_iter().filter_map(|(name, value)| Some(vec![name.to_owned(), value?])));
        Ok(())
    }
}

/// The password stays behind. Given only a user, curl asks for it.
fn proxy_and_user(text: &str) -> (String, Option<String>) {
    let parts = ProxyText::split(text);
    let address = if parts.host.is_empty() { String::new() } else { format!("{}://{}", parts.protocol, parts.host) };
    (address, parts.user.map(String::from))
}

/// Editors fill in braces, split at `###`, read `< file`, trim a body and settle its line ends.
fn editors_differ(request: &Request) -> bool {
    let (text, body): (Data, _) = (request.to_text(), request.body.to_text());
    str::from_utf8(&text.to_bytes()).map_or(true, |text| text.contains("{{"))
        || body.contains('\n')
        || body.trim() != body
        || ["###", "< ", "> "].iter().any(|mark| body.starts_with(mark))
}
