//! The HTTP request as bytes, and its text form. Nothing here does I/O.

mod capture;
mod compose;
mod data;
pub mod form;
mod headers;
pub mod json;
pub mod json_check;
pub mod json_layout;
pub mod multipart;
mod secrets;
mod tag;
pub mod xml;

pub use capture::{Capture, CaptureError, PublicUrl};
pub use data::{Data, MASK, Piece};
pub use headers::{Header, Headers, Setter, is_credential, is_token};
pub use secrets::{Secrets, mark_ranges, without_password};
pub use tag::{Input, Inputs, Origin, Tag};

/// A request that cannot be sent as described.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RequestError {
    #[error("`{0}` is not an HTTP method")]
    Method(String),
    #[error("the URL `{0}` must start with http:// or https://")]
    Protocol(String),
    #[error("the URL `{0}` is not valid: {1}")]
    Url(String, url::ParseError),
    #[error("`{0}` is not a header name; write headers as `Name: value`")]
    HeaderName(String),
    #[error("the value of the header {0} holds a line break or another control character; remove it")]
    HeaderValue(String),
    #[error("Content-Length does not match the body's {0} bytes; remove the header and signpad sets it")]
    Length(usize),
    #[error("signpad sends a body whole, with its length; remove the Transfer-Encoding header")]
    TransferEncoding,
}

/// A request with everything resolved: the one value that is signed, shown and sent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    pub method: String,
    /// `https://host`, with the port unless it is the default.
    pub origin: Data,
    /// The path and the query, as on the request line.
    pub target: Data,
    pub headers: Headers,
    pub body: Data,
}

/// What a server answered.
#[derive(Clone, Debug, Default)]
pub struct Response {
    pub status: u16,
    pub headers: Headers,
    pub body: bytes::Bytes,
}

impl Response {
    /// "200 OK".
    pub fn status_line(&self) -> String {
        let reason = http::StatusCode::from_u16(self.status).ok().and_then(|status| status.canonical_reason());
        format!("{} {}", self.status, reason.unwrap_or_default()).trim_end().to_owned()
    }

    /// The status line and the headers as HTTP text, with the empty line that ends them.
    pub fn head_text(&self, version: &str) -> Data {
        let headers = self
            .headers
            .iter()
            .flat_map(|header| [format!("{}: ", header.name).into(), header.value.clone(), "\r\n".into()]);
        [format!("{version} {}\r\n", self.status_line()).into()]
            .into_iter()
            .chain(headers)
            .chain(["\r\n".into()])
            .collect()
    }
}

impl Request {
    pub fn url(&self) -> Data {
        [self.origin.clone(), self.target.clone()].into_iter().collect()
    }

    pub fn path(&self) -> Data {
        self.target.slice(0..self.target.find(b"?").unwrap_or(usize::MAX))
    }

    pub fn query(&self) -> Data {
        self.target.split_once(b"?").unwrap_or_default().1
    }

    pub fn set_query(&mut self, query: Data) {
        self.target = self.path();
        self.target.push(if query.is_empty() { "" } else { "?" });
        self.target.push(query);
    }

    /// Replaces the body, and keeps `Content-Length` true.
    pub fn set_body(&mut self, body: Data) {
        self.body = body;
        let stated = self.headers.find("content-length").map(|header| header.setter);
        // Some servers answer 411 to an empty POST that states no length.
        if stated.is_some() || !self.body.is_empty() || ["POST", "PUT", "PATCH"].contains(&self.method.as_str()) {
            let (name, value) = ("Content-Length".into(), self.body.len().to_string().into());
            self.headers.set(Header { name, value, setter: stated.unwrap_or(Setter::Client) });
        }
    }

    /// The request as HTTP/1.1 text, with header names as they were typed.
    pub fn to_text(&self) -> Data {
        let mut text = Data::from(format!("{} ", self.method));
        text.push(&self.target);
        text.push(" HTTP/1.1\r\n");
        for header in self.headers.iter() {
            text.push(format!("{}: ", header.name));
            text.push(&header.value);
            text.push("\r\n");
        }
        text.push("\r\n");
        text.push(&self.body);
        text
    }
}
