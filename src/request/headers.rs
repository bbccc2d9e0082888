//! Header lists: ordered, with repeats, and unable to hold a line break.

use super::{Data, RequestError};

/// Who put a header into a request, which decides whether a scheme sees it and may replace it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setter {
    /// The user, or the sender of a received message.
    Author,
    Scheme,
    /// Inferred from the URL or the body. A scheme's default takes its place.
    Inferred,
    /// Added so that the HTTP client need not. It is signed only if the scheme names it.
    Client,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    pub name: String,
    pub value: Data,
    pub setter: Setter,
}

/// Whether the text can be a method or a header name.
pub fn is_token(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(&byte))
}

/// Whether a value that the user types under this name is a credential.
pub fn is_credential(name: &str) -> bool {
    ["authorization", "proxy-authorization", "cookie"].iter().any(|known| name.trim().eq_ignore_ascii_case(known))
}

impl Header {
    /// Trims the value as every receiver will, so that what is signed is what is read.
    pub fn new(name: &str, value: impl Into<Data>, setter: Setter) -> Result<Self, RequestError> {
        let value = value.into();
        if !is_token(name) {
            return Err(RequestError::HeaderName(name.to_owned()));
        }
        if value.bytes().any(|byte| byte.is_ascii_control() && byte != b'\t') {
            return Err(RequestError::HeaderValue(name.to_owned()));
        }
        Ok(Self { name: name.to_owned(), value: value.trim(|byte| b" \t".contains(byte)), setter })
    }

    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Headers(pub Vec<Header>);

impl Headers {
    pub fn iter(&self) -> std::slice::Iter<'_, Header> {
        self.0.iter()
    }

    pub fn find(&self, name: &str) -> Option<&Header> {
        self.iter().find(|header| header.is(name))
    }

    /// The first value under this name, as text.
    pub fn text(&self, name: &str) -> Option<String> {
        self.find(name).map(|header| header.value.to_text())
    }

    /// The `Content-Type` in lower case and without its parameters.
    pub fn media_type(&self) -> String {
        let content_type = self.text("content-type").unwrap_or_default();
        content_type.split(';').next().unwrap_or_default().trim().to_ascii_lowercase()
    }

    pub fn remove(&mut self, name: &str) {
        self.0.retain(|header| !header.is(name));
    }

    /// Replaces every header of the same name, in the place of the first.
    pub fn set(&mut self, header: Header) {
        let place = self.iter().position(|other| other.is(&header.name));
        self.remove(&header.name);
        self.0.insert(place.unwrap_or(self.0.len()), header);
    }
}

impl<'a> From<&'a http::HeaderMap> for Headers {
    fn from(map: &'a http::HeaderMap) -> Self {
        let header = |(name, value): (&http::HeaderName, &http::HeaderValue)| Header {
            name: name.to_string(),
            value: value.as_bytes().to_vec().into(),
            setter: Setter::Author,
        };
        Self(map.iter().map(header).collect())
    }
}
