//! The places in a request where a scheme puts values, and reads them back from.

use std::fmt;

use super::expr::Value;
use super::scheme::Uses;
use crate::request::{Data, Header, Input, Origin, Request, Setter, form, is_token, json, xml};

/// History stores these names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize, serde::Serialize)]
pub enum Area {
    Header,
    Query,
    Form,
    Json,
    Xml,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub area: Area,
    /// A dotted path, in JSON and XML.
    pub name: String,
}

impl Place {
    pub(super) fn new(area: Area, name: &str) -> Result<Self, String> {
        let framing =
            ["host", "content-length", "transfer-encoding"].iter().any(|known| name.eq_ignore_ascii_case(known));
        let is_element =
            |part: &str| !part.is_empty() && part.chars().all(|c| c.is_alphanumeric() || "_-:".contains(c));
        match area {
            Area::Header if framing => {
                Err(format!("a scheme cannot set {name}: where a request goes and where it ends are not its to change"))
            }
            Area::Header if !is_token(name) => Err(format!("`{name}` is not a header name")),
            Area::Xml if !name.split('.').all(is_element) => Err(format!("`{name}` is not a path of XML elements")),
            _ if name.is_empty() => Err("the name is empty".into()),
            _ => check_path(name).map(|()| Self { area, name: name.to_owned() }),
        }
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        self.area == other.area
            && if self.area == Area::Header {
                self.name.eq_ignore_ascii_case(&other.name)
            } else {
                self.name == other.name
            }
    }

    /// What a formula must read to notice a change here. A body may bring its `Content-Type`.
    pub(super) fn changes(&self) -> Uses {
        match self.area {
            Area::Header => Uses::HEADERS,
            Area::Query => Uses::QUERY,
            Area::Form | Area::Json | Area::Xml => Uses::BODY | Uses::HEADERS,
        }
    }

    /// Every value that the request has here.
    pub(super) fn get(&self, request: &Request) -> Vec<Value> {
        let texts = match self.area {
            Area::Header => request
                .headers
                .iter()
                .filter(|header| header.is(&self.name))
                .map(|header| header.value.clone())
                .collect(),
            Area::Query => form::get(&request.query(), &self.name),
            Area::Form => form::get(&request.body, &self.name),
            Area::Json => return Vec::from_iter(json::get(&request.body, &self.name).map(Value::from_json)),
            Area::Xml => Vec::from_iter(xml::get(&request.body, &self.name)),
        };
        texts.into_iter().map(Value::Text).collect()
    }

    /// Whether the user put a value here.
    pub(super) fn is_taken(&self, request: &Request) -> bool {
        match self.area {
            Area::Header => request.headers.find(&self.name).is_some_and(|header| header.setter == Setter::Author),
            _ => !self.get(request).is_empty(),
        }
    }

    /// The input that a signature must depend on to cover this place.
    pub(super) fn input(&self, request: &Request) -> Option<Input> {
        match self.area {
            Area::Header => request.headers.iter().position(|header| header.is(&self.name)).map(Input::Header),
            Area::Query => request
                .query()
                .split(b"&")
                .position(|field| !form::get(&field, &self.name).is_empty())
                .map(Input::Parameter),
            Area::Form | Area::Json | Area::Xml => Some(Input::Body),
        }
    }

    /// How many objects or elements lie above the value.
    pub(super) fn depth(&self) -> usize {
        if matches!(self.area, Area::Json | Area::Xml) { self.name.matches('.').count() } else { 0 }
    }

    /// Takes the value out, with up to `parents` objects above it that hold nothing else.
    pub(super) fn remove(&self, request: &mut Request, parents: usize) {
        if self.get(request).is_empty() {
            return;
        }
        match self.area {
            Area::Header => request.headers.remove(&self.name),
            Area::Query => request.set_query(form::remove(&request.query(), &self.name)),
            Area::Form => request.set_body(form::remove(&request.body, &self.name)),
            Area::Json => request.set_body(json::remove(&request.body, &self.name, parents)),
            Area::Xml => request.set_body(xml::remove(&request.body, &self.name, parents)),
        }
    }

    /// Replaces the value, or adds it last.
    pub(super) fn put(&self, request: &mut Request, value: &Value) -> Result<(), String> {
        let (name, text) = (self.name.as_str(), value.text());
        if !matches!(self.area, Area::Query | Area::Form) && holds_bare_digest(&text) {
            return Err(format!(
                "the {self} would hold raw bytes; put `| hex` or `| base64` after the hash or signature"
            ));
        }
        let appended = |pairs| form::append(&form::remove(pairs, name), &name.into(), &text);
        let (body, content_type) = match self.area {
            Area::Header => {
                return Header::new(name, text, Setter::Scheme)
                    .map(|header| request.headers.set(header))
                    .map_err(|error| error.to_string());
            }
            Area::Query => {
                request.set_query(appended(&request.query()));
                return Ok(());
            }
            Area::Form => (Ok(appended(&request.body)), "application/x-www-form-urlencoded"),
            Area::Json => (json::set(&request.body, name, &value.json()), "application/json"),
            Area::Xml => (xml::set(&request.body, name, &text), "application/xml"),
        };
        request.set_body(body.map_err(|reason| format!("the body cannot take the {self}: {reason}"))?);
        if request.headers.find("content-type").is_none() {
            request.headers.set(Header {
                name: "Content-Type".into(),
                value: content_type.into(),
                setter: Setter::Inferred,
            });
        }
        Ok(())
    }
}

/// Whether computed bytes that are not text were left unencoded.
fn holds_bare_digest(text: &Data) -> bool {
    text.pieces().iter().any(|piece| piece.tag.origin == Origin::Computed) && str::from_utf8(&text.to_bytes()).is_err()
}

/// Each level of a dotted path has the text below it read once more.
pub(super) fn check_path(path: &str) -> Result<(), String> {
    const DEEPEST: usize = 16;
    if path.split('.').count() > DEEPEST { Err(format!("a path has at most {DEEPEST} parts")) } else { Ok(()) }
}

/// "header X-AppId".
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let noun = match self.area {
            Area::Header => "header",
            Area::Query => "query parameter",
            Area::Form => "form field",
            Area::Json => "JSON field",
            Area::Xml => "XML element",
        };
        write!(f, "{noun} {}", self.name)
    }
}
