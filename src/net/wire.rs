//! The bytes that go out for a request. The client does not expose them, so they are rebuilt.

use indexmap::IndexMap;

use crate::request::{Data, Header, Headers, Request};

/// What the client writes over HTTP/1.1 with no proxy: names in Title-Case, and a repeated header
/// right after its first occurrence.
pub fn wire(request: &Request) -> Data {
    let mut by_name: IndexMap<String, Vec<Header>> = IndexMap::new();
    for header in request.headers.iter() {
        let name = title_case(&header.name);
        by_name.entry(name.clone()).or_default().push(Header { name, ..header.clone() });
    }
    Request { headers: Headers(by_name.into_values().flatten().collect()), ..request.clone() }.to_text()
}

fn title_case(name: &str) -> String {
    let previous = std::iter::once('-').chain(name.chars());
    let cased =
        |(c, previous): (char, char)| if previous == '-' { c.to_ascii_uppercase() } else { c.to_ascii_lowercase() };
    name.chars().zip(previous).map(cased).collect()
}
