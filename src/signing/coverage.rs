//! Which parts of a request a signature leaves free to change.

use std::fmt;

use super::expr::Value;
use super::scheme::{Placement, Uses};
use crate::request::{Data, Input, Inputs, Request, Setter, form};

/// History stores these names.
#[derive(Clone, Debug, PartialEq, Eq, serde::Deserialize, serde::Serialize)]
pub enum Part {
    Method,
    Host,
    Path,
    Query,
    Parameter(String),
    Header(String),
    Body,
    /// Some of the body is covered, and the rest is not.
    RestOfBody,
}

impl Part {
    /// The name in JSON output.
    pub fn id(&self) -> String {
        match self {
            Self::Parameter(name) => format!("query:{name}"),
            Self::Header(name) => format!("header:{name}"),
            Self::RestOfBody => "body:part".into(),
            part => part.to_string(),
        }
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Method => f.write_str("method"),
            Self::Host => f.write_str("host"),
            Self::Path => f.write_str("path"),
            Self::Query => f.write_str("query"),
            Self::Parameter(name) => write!(f, "?{name}"),
            Self::Header(name) => f.write_str(name),
            Self::Body => f.write_str("body"),
            Self::RestOfBody => f.write_str("part of the body"),
        }
    }
}

/// The parts that are there and did not flow into the signature.
pub(super) fn uncovered(request: &Request, signature: &Data, placed: &[(&Placement, Value)]) -> Vec<Part> {
    let covered = covered(request, signature.tag().inputs, placed);
    let lacks = |input: Input| !covered.contains(input);
    let whole = [(Input::Method, Part::Method), (Input::Host, Part::Host), (Input::Path, Part::Path)];
    let mut parts: Vec<Part> = whole.into_iter().filter(|(input, _)| lacks(*input)).map(|(_, part)| part).collect();

    let query = request.query();
    let fields: Vec<(usize, Data)> = query.split(b"&").enumerate().filter(|(_, field)| !field.is_empty()).collect();
    let free =
        fields.iter().filter(|(index, _)| lacks(Input::Parameter(*index))).flat_map(|(_, field)| form::pairs(field));
    let free: Vec<Part> = free.map(|(name, _)| Part::Parameter(name.to_string())).collect();
    parts.extend(if !free.is_empty() && free.len() == fields.len() { vec![Part::Query] } else { free });

    if !request.body.is_empty() && lacks(Input::Body) {
        parts.push(if lacks(Input::BodyPart) { Part::Body } else { Part::RestOfBody });
    }
    for (index, header) in request.headers.iter().enumerate() {
        let is_framing =
            header.setter == Setter::Client || ["host", "content-length"].iter().any(|name| header.is(name));
        let part = Part::Header(header.name.clone());
        if !is_framing && lacks(Input::Header(index)) && !parts.contains(&part) {
            parts.push(part);
        }
    }
    parts
}

/// Coverage passes both ways through a placed value. A signed header that holds the body's digest
/// covers the body, and a header that holds nothing but signed values is covered itself.
fn covered(request: &Request, mut covered: Inputs, placed: &[(&Placement, Value)]) -> Inputs {
    let checked = placed.iter().filter(|(placement, _)| !placement.is_default && !placement.uses.any(Uses::SIGNATURE));
    for (placement, value) in checked {
        let (Some(place), held) = (placement.place.input(request), value.text().tag().inputs) else { continue };
        if covered.contains(place) {
            covered = covered | held;
        } else if held != Inputs::default() && covered | held == covered && place != Input::Body {
            covered.set(place, true);
        }
    }
    covered
}
