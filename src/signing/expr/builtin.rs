//! The names that every scheme can use, and how the request's parts are tagged as they enter.

use super::{Item, Shape, Value};
use crate::request::{Data, Header, Input, Origin, Request, Setter};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Method,
    Url,
    Protocol,
    Host,
    Hostname,
    Port,
    Path,
    Query,
    Target,
    Headers,
    MediaType,
    Body,
    Time,
    Nonce,
}

impl Builtin {
    /// Each with its name and its documentation.
    pub const ALL: [(&str, Self, &str); 14] = [
        ("method", Self::Method, "The method, such as `POST`."),
        ("url", Self::Url, "The whole URL as it is sent, without a fragment."),
        ("protocol", Self::Protocol, "`http` or `https`."),
        ("host", Self::Host, "The `Host` header: with the port, unless that is the default."),
        ("hostname", Self::Hostname, "The host without its port."),
        ("port", Self::Port, "The port, with 80 or 443 filled in."),
        ("path", Self::Path, "The path as it is sent, still encoded. At least `/`."),
        ("query", Self::Query, "The query as it is sent, without `?`."),
        ("target", Self::Target, "The path, then `?` and the query if there is one."),
        (
            "headers",
            Self::Headers,
            "The headers as pairs, with names in lower case. The `Accept`, `User-Agent` and `Content-Length` that signpad adds are left out; `header` finds them.",
        ),
        ("media_type", Self::MediaType, "The `Content-Type` in lower case, without its parameters."),
        ("body", Self::Body, "The body's bytes."),
        ("time", Self::Time, "The moment of signing. Pipe it through a time function."),
        ("nonce", Self::Nonce, "The nonce, in the shape that the scheme's `nonce` gives."),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().find(|(known, ..)| *known == name).map(|(_, builtin, _)| *builtin)
    }

    pub const fn shape(self) -> Shape {
        if matches!(self, Self::Headers) { Shape::List } else { Shape::Text }
    }

    pub const fn is_of_request(self) -> bool {
        !matches!(self, Self::Time | Self::Nonce)
    }

    /// Reads a part of the request. The time and the nonce are not among them.
    pub(super) fn read(self, request: &Request) -> Value {
        let of_url = |data: Data, input: Input| entering(data, Origin::Url, input);
        let host = || request.headers.find("host").map(|host| host.value.clone()).unwrap_or_default();
        let protocol = || request.origin.split_once(b":").unwrap_or_default().0;
        let host_and_port = || {
            let host = host();
            let colon = host.to_bytes().iter().rposition(|&byte| byte == b':').filter(|_| !host.ends_with("]"));
            let default = || (host.clone(), if protocol().is("http") { "80" } else { "443" }.into());
            colon.map_or_else(default, |at| (host.slice(0..at), host.tail(at + 1)))
        };
        Value::Text(match self {
            Self::Method => of_url(request.method.as_str().into(), Input::Method),
            Self::Url => {
                [of_url(request.origin.clone(), Input::Host), Self::Target.read(request).text()].into_iter().collect()
            }
            Self::Protocol => protocol().with_origin(Origin::Url),
            Self::Host => of_url(host(), Input::Host),
            Self::Hostname => of_url(host_and_port().0, Input::Host),
            Self::Port => host_and_port().1.with_origin(Origin::Url),
            Self::Path => of_url(request.path(), Input::Path),
            Self::Query => {
                let query = request.query();
                let field = |(index, field): (usize, Data)| {
                    let separator = Data::from(if index == 0 { "" } else { "&" }).with_origin(Origin::Url);
                    [separator, of_url(field, Input::Parameter(index))]
                };
                query.split(b"&").enumerate().flat_map(field).collect()
            }
            Self::Target => {
                let mark =
                    Data::from(if request.target.find(b"?").is_some() { "?" } else { "" }).with_origin(Origin::Url);
                [Self::Path.read(request).text(), mark, Self::Query.read(request).text()].into_iter().collect()
            }
            Self::Headers => {
                let seen = request.headers.iter().enumerate().filter(|(_, header)| header.setter != Setter::Client);
                return seen.map(|(index, header)| header_item(index, header)).collect();
            }
            Self::MediaType => match request.headers.iter().position(|header| header.is("content-type")) {
                Some(index) => entering(request.headers.media_type().into(), Origin::Header, Input::Header(index)),
                None => Data::default(),
            },
            Self::Body => entering(request.body.clone(), Origin::Body, Input::Body),
            Self::Time | Self::Nonce => Data::default(),
        })
    }
}

/// A header as a pair, tagged with its place in the request.
pub(super) fn header_item(index: usize, header: &Header) -> Item {
    let input = if header.is("host") { Input::Host } else { Input::Header(index) };
    let name = Data::from(header.name.to_ascii_lowercase()).with_origin(Origin::Header);
    // An empty value has no byte to carry the tag, so its name does.
    let name = if header.value.is_empty() { entering(name, Origin::Header, input) } else { name };
    Item::pair(name, entering(header.value.clone(), Origin::Header, input))
}

/// Tags an input. Pieces that already know their origin, such as a variable in the body, keep it.
pub(super) fn entering(data: Data, origin: Origin, input: Input) -> Data {
    data.retag(|tag| {
        tag.inputs.set(input, true);
        if tag.origin == Origin::Literal {
            tag.origin = origin;
        }
    })
}
