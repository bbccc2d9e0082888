//! Reading a response's body: its compression and charset, a jq filter, and search. Nothing here does I/O.

mod charset;
mod coding;
pub mod jq;
mod search;

use bytes::Bytes;

pub use coding::{ACCEPTED_CODINGS, Codings, Undecodable};
pub use search::Search;

use crate::request::Response;

/// A body as it was meant to be read. Both forms share one buffer unless a charset was converted.
#[derive(Clone, Debug, Default)]
pub struct Decoded {
    /// With its `Content-Encoding` undone, as far as that went.
    pub bytes: Bytes,
    /// The same in UTF-8, if it declares another charset. Binary data stays as it is.
    pub text: Bytes,
    /// The charset that `text` was converted from.
    pub charset: Option<&'static str>,
    pub problem: Option<Undecodable>,
}

impl Decoded {
    pub fn of(response: &Response) -> Self {
        let (bytes, problem) = match Codings::of(&response.headers) {
            _ if response.body.is_empty() => (Bytes::new(), None),
            Ok(codings) => codings.undo(&response.body),
            Err(unknown) => (response.body.clone(), Some(unknown)),
        };
        let is_opaque = problem.as_ref().is_some_and(Undecodable::left_as_it_came);
        match charset::convert(&response.headers, &bytes).filter(|_| !is_opaque) {
            Some((text, charset)) => Self { bytes, text: text.into(), charset: Some(charset), problem },
            None => Self { text: bytes.clone(), bytes, charset: None, problem },
        }
    }
}
