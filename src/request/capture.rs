//! Reading a request from HTTP text, as people paste it.

use std::str::FromStr;

use bytes::Bytes;

use super::{Data, Header, Headers, Request, Setter, is_token};
use crate::text::{count, unmarked};

/// A received request.
#[derive(Clone, Debug)]
pub struct Capture {
    pub request: Request,
    /// Whether the body runs to the end of a file, where an editor may have added a line break.
    open_ended: bool,
}

/// No message quotes the text, which may hold credentials.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CaptureError {
    #[error("there is no request in it; it starts with a line such as `POST /path HTTP/1.1`")]
    Empty,
    #[error("it holds a response; give the request, which starts with a line such as `POST /path HTTP/1.1`")]
    Response,
    #[error("line {0} is not a request line such as `POST /path HTTP/1.1`")]
    RequestLine(usize),
    #[error("line {0} is not a header such as `Name: value`; an empty line must come before the body")]
    Header(usize),
    #[error("Content-Length is not one number; remove the header to take the body as it stands")]
    UnreadableLength,
    #[error(
        "Content-Length is {stated} and the body has {}, so the capture was cut short or changed, perhaps in its \
         line ends; remove the header to take the body as it stands", count(*found, "byte")
    )]
    Length { stated: usize, found: usize },
    #[error("chunk {0} of the body is cut short or malformed; remove Transfer-Encoding to take the body as it stands")]
    Chunk(usize),
}

/// Where a sender addressed a request that then came through a tunnel or a proxy. It stays as it was
/// typed, because that is how senders sign it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicUrl {
    protocol: String,
    host: String,
    target: String,
}

impl FromStr for PublicUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const EXPECTED: &str = "expected a URL such as https://example.com/hook";
        let (protocol, rest) = text.trim().split_once("://").ok_or(EXPECTED)?;
        let (protocol, rest) = (protocol.to_ascii_lowercase(), rest.split('#').next().unwrap_or_default());
        let (authority, target) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
        let host = authority.rsplit('@').next().unwrap_or_default();
        let is_plain = !host.is_empty() && !host.contains(' ') && !rest.contains(char::is_control);
        if !is_plain || !["http", "https"].contains(&protocol.as_str()) {
            return Err(EXPECTED);
        }
        Ok(Self { protocol, host: host.to_owned(), target: target.to_owned() })
    }
}

impl PublicUrl {
    /// Gives a request this protocol and host, and this path unless it is just `/`. A query that
    /// arrived stays, since it is the sender's content.
    pub fn apply(&self, request: &mut Request) {
        let (path, query) = self.target.split_once('?').unwrap_or((&self.target, ""));
        request.origin = format!("{}://{}", self.protocol, self.host).into();
        request.headers.set(Header { name: "Host".into(), value: self.host.as_str().into(), setter: Setter::Author });
        if path.len() > 1 {
            request.target = request.target.splice(0..request.path().len(), path);
        }
        if request.query().is_empty() && !query.is_empty() {
            request.set_query(query.into());
        }
    }
}

impl From<Request> for Capture {
    fn from(request: Request) -> Self {
        Self { request, open_ended: false }
    }
}

impl Capture {
    /// Reads a request. The head may have either line end, and the body stays byte for byte.
    pub fn parse(text: &[u8], url: Option<&PublicUrl>) -> Result<Self, CaptureError> {
        let mut lines = Lines { rest: unmarked(text).into(), number: 0 };
        let first = lines.find(|line| !line.trim_ascii().is_empty()).ok_or(CaptureError::Empty)?;
        if first.starts_with(b"HTTP/") {
            return Err(CaptureError::Response);
        }
        let (method, target) = request_line(&first).ok_or(CaptureError::RequestLine(lines.number))?;
        let absolute = if target.starts_with(b"/") || target == b"*" {
            None
        } else {
            Some(
                String::from_utf8_lossy(target)
                    .parse::<PublicUrl>()
                    .or(Err(CaptureError::RequestLine(lines.number)))?,
            )
        };
        let headers = headers(&mut lines)?;
        let (body, open_ended) = body(&headers, lines.rest)?;
        let (origin, target) = (origin(&headers), if absolute.is_some() { b"/" } else { target }.to_vec().into());
        let mut request = Request { method, origin, target, headers, body: body.into() };
        absolute.iter().chain(url).for_each(|url| url.apply(&mut request));
        Ok(Self { request, open_ended })
    }

    /// What the request may have been: first without a final line break that an editor may have added.
    pub fn readings(&self) -> Vec<Request> {
        let body = &self.request.body;
        let added = ["\r\n", "\n"].into_iter().find(|end| self.open_ended && body.ends_with(end));
        let trimmed = added.map(|end| Request { body: body.slice(0..body.len() - end.len()), ..self.request.clone() });
        trimmed.into_iter().chain([self.request.clone()]).collect()
    }
}

/// Takes lines off the front of some text.
struct Lines {
    rest: Bytes,
    number: usize,
}

impl Iterator for Lines {
    type Item = Bytes;

    fn next(&mut self) -> Option<Bytes> {
        let line = self.rest.split_to(memchr::memchr(b'\n', &self.rest).map_or(self.rest.len(), |at| at + 1));
        let content = line.strip_suffix(b"\n").unwrap_or(&line);
        self.number += 1;
        (!line.is_empty()).then(|| line.slice_ref(content.strip_suffix(b"\r").unwrap_or(content)))
    }
}

/// The method and the target, which may hold spaces. The version is optional.
fn request_line(line: &[u8]) -> Option<(String, &[u8])> {
    let line = line.trim_ascii();
    let (method, rest) = line.split_at(memchr::memchr(b' ', line)?);
    let target = rest[..memchr::memmem::rfind(rest, b" HTTP/").unwrap_or(rest.len())].trim_ascii();
    let method = str::from_utf8(method).ok().filter(|method| is_token(method))?;
    (!target.iter().any(u8::is_ascii_control)).then(|| (method.to_owned(), target))
}

fn headers(lines: &mut Lines) -> Result<Headers, CaptureError> {
    let mut unfolded: Vec<(usize, Vec<u8>)> = Vec::new();
    while let Some(line) = lines.next().filter(|line| !line.trim_ascii().is_empty()) {
        match unfolded.last_mut().filter(|_| line[0].is_ascii_whitespace()) {
            Some((_, previous)) => previous.extend(b" ".iter().chain(line.trim_ascii())),
            None => unfolded.push((lines.number, line.trim_ascii().to_vec())),
        }
    }
    let header = |line: &[u8]| {
        let (name, value) = line.split_at(memchr::memchr(b':', line)?);
        Header::new(str::from_utf8(name).ok()?, value[1..].to_vec(), Setter::Author).ok()
    };
    let headers = unfolded.iter().map(|(number, line)| header(line).ok_or(CaptureError::Header(*number)));
    headers.collect::<Result<_, _>>().map(Headers)
}

/// The body, and whether nothing but the end of the text says where it ends.
fn body(headers: &Headers, rest: Bytes) -> Result<(Bytes, bool), CaptureError> {
    if headers.text("transfer-encoding").is_some_and(|coding| coding.to_ascii_lowercase().contains("chunked")) {
        // Many tools print the body already joined, and leave the header.
        let is_joined = Lines { rest: rest.clone(), number: 0 }.next().and_then(|line| chunk_size(&line)).is_none();
        return if is_joined { Ok((rest, true)) } else { join_chunks(rest).map(|body| (body, false)) };
    }
    let lengths = headers.iter().filter(|header| header.is("content-length"));
    let mut lengths: Vec<Option<usize>> = lengths.map(|header| header.value.to_text().parse().ok()).collect();
    lengths.dedup();
    match lengths[..] {
        [] => Ok((rest, true)),
        [Some(stated)] if rest.get(stated..).is_some_and(|after| after.iter().all(|byte| b"\r\n".contains(byte))) => {
            Ok((rest.slice(..stated), false))
        }
        [Some(stated)] => Err(CaptureError::Length { stated, found: rest.len() }),
        _ => Err(CaptureError::UnreadableLength),
    }
}

fn chunk_size(line: &[u8]) -> Option<usize> {
    usize::from_str_radix(str::from_utf8(line).ok()?.split(';').next()?.trim(), 16).ok()
}

fn join_chunks(rest: Bytes) -> Result<Bytes, CaptureError> {
    let (mut lines, mut body) = (Lines { rest, number: 0 }, Vec::new());
    loop {
        let malformed = CaptureError::Chunk(lines.number / 2 + 1);
        match lines.next().and_then(|line| chunk_size(&line)) {
            Some(0) => return Ok(body.into()),
            Some(size) if size <= lines.rest.len() => body.extend_from_slice(&lines.rest.split_to(size)),
            _ => return Err(malformed),
        }
        lines.next().filter(Bytes::is_empty).ok_or(malformed)?;
    }
}

/// HTTP text does not say whether it came over TLS. All but port 80 and this machine are taken to have.
fn origin(headers: &Headers) -> Data {
    let host = headers.text("host").unwrap_or_default();
    let name = host.rsplit_once(':').filter(|_| !host.ends_with(']')).map_or(host.as_str(), |(name, _)| name);
    let is_plain =
        host.ends_with(":80") || (["localhost", "127.0.0.1", "[::1]"].contains(&name) && !host.ends_with(":443"));
    let (protocol, usual_port) = if is_plain { ("http", ":80") } else { ("https", ":443") };
    format!("{protocol}://{}", host.strip_suffix(usual_port).unwrap_or(&host)).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `expected` has the method, the URL, the header `A` and each reading of the body.
    #[track_caller]
    fn check(text: impl AsRef<[u8]>, url: Option<&str>, expected: &str) {
        let capture = Capture::parse(text.as_ref(), url.map(|url| url.parse().unwrap()).as_ref()).unwrap();
        let bodies: Vec<String> = capture.readings().iter().map(|request| request.body.to_text()).collect();
        let Request { method, headers, .. } = &capture.request;
        let (url, header) = (capture.request.url().to_text(), headers.text("a").unwrap_or_default());
        assert_eq!(format!("{method} {url} [{header}] {bodies:?}"), expected);
    }

    #[test]
    fn the_head_is_read_as_it_is_pasted() {
        check("\n\nGET /a b/ሴ?q= HTTP/1.1\nHost:h\nA:1\n  2\n\t3", None, r#"GET https://h/a b/ሴ?q= [1 2 3] [""]"#);
        check("\u{feff}GET /a/../b\r\nhost: localhost:81\r\n", None, r#"GET http://localhost:81/a/../b [] [""]"#);
        check("GET http://h:81?q HTTP/2\n", None, r#"GET http://h:81/?q [] [""]"#);
        let wide: Vec<u8> = "\u{feff}PUT /\r\nHost: h:443\r\n\r\né".encode_utf16().flat_map(u16::to_le_bytes).collect();
        check(wide, None, r#"PUT https://h/ [] ["é"]"#);
    }

    #[test]
    fn the_body_stays_byte_for_byte() {
        let post = |rest: &str, bodies: &str| {
            check(format!("POST / HTTP/1.1\nHost: h\n{rest}"), None, &format!("POST https://h/ [] {bodies}"));
        };
        post("Content-Length: 4\n\na\r\n\n\n", r#"["a\r\n\n"]"#);
        post("\na\r\nb\r\n", r#"["a\r\nb", "a\r\nb\r\n"]"#);
        post("Transfer-Encoding: chunked\n\n2;x=y\r\na\n\r\nA\n0123456789\n0\r\nT: 1\r\n\r\n", r#"["a\n0123456789"]"#);
        post("Transfer-Encoding: chunked\n\n{}", r#"["{}"]"#);
    }

    #[test]
    fn a_public_url_says_where_the_sender_aimed() {
        let text = "GET /in?a=1 HTTP/1.1\nHost: 127.0.0.1:9\n";
        check(text, Some("https://Pub.example"), r#"GET https://Pub.example/in?a=1 [] [""]"#);
        check(text, Some("https://pub.example/out?a=2#x"), r#"GET https://pub.example/out?a=1 [] [""]"#);
        assert!(["pub.example", "ftp://h", "https:///a"].iter().all(|url| url.parse::<PublicUrl>().is_err()));
    }

    #[test]
    fn what_is_not_a_request_is_refused_with_its_cause() {
        for (text, expected) in [
            (" \n", CaptureError::Empty),
            ("HTTP/1.1 200 OK\n", CaptureError::Response),
            ("\ncurl -X POST https://h\n", CaptureError::RequestLine(2)),
            ("POST /\nA: 1\n{\"a\":1}", CaptureError::Header(3)),
            ("POST /\nContent-Length: 3\n\nab", CaptureError::Length { stated: 3, found: 2 }),
            ("POST /\nContent-Length: 1\n\nab", CaptureError::Length { stated: 1, found: 2 }),
            ("POST /\nContent-Length: 1\nContent-Length: 2\n\nab", CaptureError::UnreadableLength),
            ("POST /\nTransfer-Encoding: chunked\n\n1\na\nffffffffffffffff\nb", CaptureError::Chunk(2)),
        ] {
            assert_eq!(Capture::parse(text.as_bytes(), None).unwrap_err(), expected);
        }
    }
}
