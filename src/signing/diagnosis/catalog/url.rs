//! Another URL signed than the one that the request went to.

use super::super::Cause;
use super::super::mistake::Odds::{self, Common, Occasional, Rare};
use super::super::mistake::{Change, Topic};
use super::{Catalog, edit_header, join, strip_suffix, wrap};
use crate::request::{Data, Headers, Request};
use crate::signing::expr::Builtin;

pub const URL: Topic = Topic(
    Cause::Url,
    "Sign the URL exactly as it is requested. Behind a proxy or a tunnel, verify with the public one (--url).",
);
const PART: Topic = Topic(Cause::Url, "Sign just the part of the URL that the step names.");

/// A URL in the parts that people get wrong.
struct Parts {
    protocol: Data,
    host: Data,
    path: Data,
    /// With its `?`.
    query: Data,
}

impl Parts {
    fn name_and_port(&self) -> (Data, Option<Data>) {
        let colon = self.host.to_bytes().iter().rposition(|&byte| byte == b':').filter(|_| !self.host.ends_with("]"));
        colon.map_or((self.host.clone(), None), |at| (self.host.slice(0..at), Some(self.host.tail(at + 1))))
    }

    fn set_port(&mut self, port: &str) {
        self.host = wrap("", &self.name_and_port().0, port);
    }
}

fn edit_url(request: &mut Request, edit: &dyn Fn(&mut Parts)) {
    let (protocol, host) = request.origin.split_once(b"://").unwrap_or_default();
    let (path, stated) = (request.path(), request.headers.find("host").map(|header| header.value.clone()));
    let mut parts =
        Parts { protocol, host: stated.clone().unwrap_or(host.clone()), query: request.target.tail(path.len()), path };
    edit(&mut parts);
    let host = if stated.is_some_and(|stated| stated == parts.host) { host } else { parts.host.clone() };
    edit_header(request, "host", |_| parts.host.clone());
    request.origin = join([parts.protocol, host], "://");
    request.target = join([parts.path, parts.query], "");
}

/// The same for a URL that is configured as text.
fn edit_text(url: &Data, edit: &dyn Fn(&mut Parts)) -> Option<Data> {
    let start = url.find(b"://")? + 3;
    let end = url.tail(start).bytes().position(|byte| b"/?".contains(&byte)).map_or(url.len(), |at| start + at);
    let (origin, target) = (url.slice(0..end), url.tail(end));
    let mut request =
        Request { method: String::new(), origin, target, headers: Headers::default(), body: Data::default() };
    edit_url(&mut request, edit);
    Some(request.url())
}

/// Each name completes "The URL was signed …".
type Slip = (Odds, &'static str, fn(&mut Parts));

const SLIPS: &[Slip] = &[
    (Common, "with http://", |url| url.protocol = "http".into()),
    (Common, "with https://", |url| url.protocol = "https".into()),
    (Common, "without its port", |url| url.set_port("")),
    (Common, "with the port :443", |url| url.set_port(":443")),
    (Occasional, "with the port :80", |url| url.set_port(":80")),
    (Common, "with a slash at the end of its path", |url| url.path.push("/")),
    (Common, "without the slash at the end of its path", |url| {
        url.path = strip_suffix(&url.path, "/").unwrap_or(url.path.clone())
    }),
    (Occasional, "without the slash at the start of its path", |url| url.path = url.path.tail(1)),
    (Rare, "with two slashes at the start of its path", |url| url.path = wrap("/", &url.path, "")),
    (Rare, "without its doubled slashes", |url| url.path = super::replace(&url.path, "//", "/")),
    (Occasional, "with / as its path", |url| url.path = "/".into()),
    (Rare, "without its path", |url| url.path = Data::default()),
    (Rare, "with its path in lower case", |url| url.path = url.path.map_pieces(<[u8]>::to_ascii_lowercase)),
    (Occasional, "with its host in lower case", |url| url.host = url.host.map_pieces(<[u8]>::to_ascii_lowercase)),
    (Rare, "with its host in upper case", |url| url.host = url.host.map_pieces(<[u8]>::to_ascii_uppercase)),
    (Rare, "with www. before its host", |url| url.host = wrap("www.", &url.host, "")),
    (Rare, "without the www. of its host", |url| {
        url.host = url.host.tail(if url.host.starts_with("www.") { 4 } else { 0 })
    }),
    (Rare, "with the first label of its host in its path, as for a bucket", |url| {
        if let Some((label, rest)) = url.host.split_once(b".") {
            (url.host, url.path) = (rest, join([wrap("/", &label, ""), url.path.clone()], ""));
        }
    }),
    (Rare, "with the first segment of its path in its host, as for a bucket", |url| {
        let (segment, rest) = url.path.tail(1).split_once(b"/").unwrap_or((url.path.tail(1), Data::default()));
        (url.host, url.path) = (join([segment, url.host.clone()], "."), wrap("/", &rest, ""));
    }),
    (Rare, "with a ? and no query", |url| url.query.push(if url.query.is_empty() { "?" } else { "" })),
    (Rare, "with the port :8080", |url| url.set_port(":8080")),
    (Rare, "with the port :8443", |url| url.set_port(":8443")),
];

impl<'a> Catalog<'a> {
    fn slip(&mut self, odds: Odds, how: &str, edit: impl Fn(&mut Parts) + Clone + 'a) {
        let (tree, of_request) = (self.tree, edit.clone());
        self.add(
            URL,
            odds,
            format!("The URL was signed {how}"),
            Change::request(move |request| edit_url(request, &of_request)),
        );
        for (slot, variable) in tree.reading.scheme.variables.iter().enumerate() {
            let is_url = |(_, value): &(_, Data)| value.starts_with("http") && tree.reading.given[slot].is_some();
            if let Some((sites, _)) = tree.mentions(slot).filter(is_url) {
                let edit = edit.clone();
                self.add(
                    URL,
                    odds,
                    format!("{} was signed {how}", variable.name),
                    Change::text(sites, move |url| edit_text(url, &edit)),
                );
            }
        }
    }

    pub(super) fn urls(&mut self) {
        let request = self.tree.request;
        for &(odds, how, edit) in SLIPS {
            self.slip(odds, how, edit);
        }
        // Where the query is a part of its own, leaving it out is an omission.
        if !self.reads(&[Builtin::Query]) || self.tree.live().any(|node| node.text().is("?")) {
            self.slip(Common, "without its query", |url| url.query = Data::default());
        }
        let path = request.path();
        for (index, end) in memchr::memchr_iter(b'/', &path.to_bytes()).skip(1).take(6).enumerate() {
            let how = format!("without the prefix `{}`", path.slice(0..end));
            self.slip(if index < 2 { Common } else { Rare }, &how, move |url| url.path = url.path.tail(end));
        }
        for prefix in ["/api", "/v1", "/api/v1", "/prod", "/dev", "/default"] {
            self.slip(Rare, &format!("with the prefix `{prefix}`"), move |url| url.path = wrap(prefix, &url.path, ""));
        }
        self.forwarded();
        self.other_parts();
        let lower = Change::request(|request| request.method.make_ascii_lowercase());
        let recasers = self.tree.calls(&["upper"]).filter(|node| node.text().is(&request.method)).map(|node| node.id);
        let lower = lower.and(Change::skip(&recasers.collect::<Vec<_>>()));
        self.add(
            Topic(Cause::Url, "Sign the method in upper case."),
            Occasional,
            "The method was signed in lower case",
            lower,
        );
    }

    /// The address that a program behind a proxy takes for its own.
    pub(super) fn local_addresses(&mut self) {
        for name in ["localhost", "127.0.0.1"] {
            for port in ["", ":3000", ":4000", ":5000", ":8000", ":8080", ":9000"] {
                for protocol in ["http", "https"] {
                    self.slip(Rare, &format!("with {protocol}://{name}{port}"), move |url| {
                        (url.protocol, url.host) = (protocol.into(), format!("{name}{port}").into());
                    });
                }
            }
        }
    }

    /// A proxy says where the sender aimed. That never makes a request valid, but it may explain one.
    fn forwarded(&mut self) {
        let said = |name: &str| self.tree.request.headers.find(name).map(|header| header.value.clone());
        let (protocol, host, prefix) =
            (said("x-forwarded-proto"), said("x-forwarded-host"), said("x-forwarded-prefix"));
        if host.is_some() || prefix.is_some() {
            self.slip(Common, "as the X-Forwarded headers give it", move |url| {
                url.protocol = protocol.clone().unwrap_or(url.protocol.clone());
                url.host = host.clone().unwrap_or(url.host.clone());
                url.path = join([prefix.clone().unwrap_or_default(), url.path.clone()], "");
            });
        }
    }

    /// More or less of the URL in the place of one part of it.
    fn other_parts(&mut self) {
        let (tree, request) = (self.tree, self.tree.request);
        let (path, query, origin) = (request.path(), request.query(), &request.origin);
        let host = request.headers.find("host").map(|header| header.value.clone()).unwrap_or_default();
        let glued = |a: &Data, b: &Data| join([a.clone(), b.clone()], "");
        let swaps = [
            (Builtin::Path, Common, "The path was signed with its query", request.target.clone()),
            (Builtin::Path, Occasional, "The whole URL was signed in place of the path", request.url()),
            (Builtin::Path, Rare, "The path was signed with the protocol and the host", glued(origin, &path)),
            (Builtin::Target, Common, "The whole URL was signed in place of the path and the query", request.url()),
            (Builtin::Target, Occasional, "The query was signed without its ?", glued(&path, &query)),
            (Builtin::Target, Rare, "The host was signed before the path", glued(&host, &request.target)),
            (
                Builtin::Url,
                Occasional,
                "Only the path and the query were signed in place of the URL",
                request.target.clone(),
            ),
            (Builtin::Url, Rare, "Only the path was signed in place of the URL", path.clone()),
            (Builtin::Url, Rare, "The URL was signed without its protocol", glued(&host, &request.target)),
            (Builtin::Host, Occasional, "The host was signed with its protocol", origin.clone()),
            (Builtin::Hostname, Occasional, "The host was signed with its port", host.clone()),
            (Builtin::Hostname, Rare, "The host was signed with its protocol", origin.clone()),
            (Builtin::Port, Occasional, "The port was signed as 80", "80".into()),
            (Builtin::Port, Occasional, "The port was signed as 443", "443".into()),
            (Builtin::Port, Rare, "The port was signed empty", Data::default()),
            (Builtin::Query, Occasional, "The query was signed with its ?", wrap("?", &query, "")),
            (Builtin::Query, Rare, "The query was signed with the path before it", request.target.clone()),
            (Builtin::Query, Rare, "The whole URL was signed in place of the query", request.url()),
        ];
        for (builtin, odds, what, text) in swaps {
            let sites: Vec<usize> = tree.live().filter(|node| node.is(builtin)).map(|node| node.id).collect();
            self.add(PART, odds, what, Change::constant(&sites, text));
        }
        let with_protocol = Change::request(move |request| edit_header(request, "host", |_| origin.clone()));
        self.add(PART, Rare, "The Host header was signed with the protocol", with_protocol);
    }
}
