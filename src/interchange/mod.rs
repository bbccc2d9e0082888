//! Requests to and from other programs: curl, `.http` files, Postman, OpenAPI and HAR.
//!
//! What is read may be a stranger's. Nothing is run, nothing here prints or prompts, and no file
//! that it names is opened before the user agrees.

mod apply;
mod auth;
mod builder;
mod capture;
mod credentials;
mod curl;
mod export;
mod files;
mod har;
mod http_file;
mod import;
mod known;
mod names;
mod openapi;
mod paste;
mod postman;
mod shell;
mod template;
mod tree;

pub use apply::Applied;
pub use capture::{Captured, captures};
pub use curl::looks_like_curl;
pub use export::{Export, Syntax};
pub use files::Consent;
pub use import::{IMPORT_LIMIT, Import, Input};
pub use paste::{Pasted, store_credentials};

use std::path::PathBuf;

use self::import::Format;
use crate::request::CaptureError;
use crate::text::{Diagnostic, count};
use crate::workspace;

type Result<T, E = Error> = std::result::Result<T, E>;

/// No message quotes a value from the input, which may be a credential.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    /// `name` is the input's.
    #[error("{name}: {reason}")]
    Unusable { name: String, reason: String },
    #[error(transparent)]
    At(#[from] Diagnostic),
    #[error("in {0}: {1}")]
    Capture(String, CaptureError),
    /// Ask the user, and read the input again with their [`Consent`].
    #[error("{name} names {}, which signpad reads only once you agree", count(files.len(), "file"))]
    NeedsConsent { name: String, files: Vec<PathBuf> },
    #[error(transparent)]
    Workspace(#[from] workspace::Error),
}

impl Error {
    fn unusable(name: &str, reason: impl ToString) -> Self {
        Self::Unusable { name: name.to_owned(), reason: reason.to_string() }
    }
}
