//! An input, what format it is in, and what was read from it.

use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};

use bytes::Bytes;
use indexmap::IndexMap;

use super::builder::Builder;
use super::{Consent, Error, Result, curl, http_file, openapi, postman, tree};
use crate::text::{Document, decode};
use crate::workspace::{self, Draft, Environment, Variable, read_file, read_stream};

/// The most that is read of an input, and of the files whose content it takes in.
pub const IMPORT_LIMIT: usize = 100_000_000;

const FORMATS: &str = "signpad reads a curl command, a .http file, a Postman collection or environment, and OpenAPI 3";

#[derive(Clone, Default)]
pub struct Input {
    /// What messages call it.
    pub name: String,
    pub bytes: Bytes,
    /// What the paths in it start from. Empty is the working folder.
    pub folder: PathBuf,
    pub consent: Consent,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Curl,
    Http,
    Collection,
    Environment,
    OpenApi,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Curl => "a curl command",
            Self::Http => "a .http file",
            Self::Collection => "a Postman collection",
            Self::Environment => "a Postman environment",
            Self::OpenApi => "an OpenAPI description",
        })
    }
}

/// What an input holds, in signpad's terms and not yet in any profile.
#[derive(Clone, Debug, Default)]
pub struct Import {
    pub(super) format: Format,
    /// No draft holds a credential: each is a secret among `variables`.
    pub requests: Vec<(String, Draft)>,
    /// What was left out or changed. The text is the input's in part, so make it printable.
    pub notes: Vec<String>,
    /// What the URLs that start with `/` are appended to.
    pub(super) base_url: Option<String>,
    pub(super) variables: IndexMap<String, Variable>,
    pub(super) environments: Vec<(String, Environment)>,
}

impl Input {
    pub fn of_file(path: &Path, limit: usize) -> workspace::Result<Self> {
        let (bytes, folder) = (read_file(path, limit)?.into(), path.parent().unwrap_or(path).to_owned());
        Ok(Self { name: path.display().to_string(), bytes, folder, consent: Consent::Unasked })
    }

    pub fn of_stream(stream: impl Read, name: &str, limit: usize) -> workspace::Result<Self> {
        Ok(Self { name: name.to_owned(), bytes: read_stream(stream, name, limit)?.into(), ..Self::default() })
    }

    pub(super) fn document(&self) -> Result<Document> {
        if self.bytes.len() > IMPORT_LIMIT {
            return Err(workspace::Error::TooLarge { name: self.name.clone(), limit: IMPORT_LIMIT }.into());
        }
        let (text, _) = decode(&self.bytes).map_err(|error| Error::unusable(&self.name, error))?;
        Ok(Document { name: self.name.clone(), text, quotable: false })
    }
}

impl Import {
    /// Tells the format by the content alone.
    pub fn read(input: &Input) -> Result<Self> {
        let mut builder = Builder::new(input);
        let format = match http_file::exact_message(&input.bytes) {
            Some(draft) => builder.add("", draft).map(|()| Format::Http)?,
            None => read_text(&input.document()?, &mut builder)?,
        };
        builder.finish(format)
    }
}

fn read_text(document: &Document, builder: &mut Builder<'_>) -> Result<Format> {
    let (text, refused) = (document.text.trim_start(), |reason: &str| Err(Error::unusable(&document.name, reason)));
    if text.is_empty() {
        return refused(&format!("it is empty; {FORMATS}"));
    }
    let root = match () {
        () if curl::looks_like_curl(text) => return curl::import(document, builder).map(|()| Format::Curl),
        () if http_file::looks_like(text) => return http_file::import(document, builder).map(|()| Format::Http),
        () if text.starts_with(['{', '[']) => tree::json(document)?,
        () if openapi::looks_like_yaml(text) => tree::yaml(document)?,
        () if text.starts_with("Invoke-") || text.starts_with("$session") => {
            return refused("this is a PowerShell command; copy the request as curl");
        }
        () => return refused(&format!("its format is not known; {FORMATS}")),
    };
    // Postman's API wraps what its app exports.
    let root = ["collection", "environment"].iter().find_map(|key| root.get(key)).unwrap_or(&root);
    let has = |key| root.get(key).is_some();
    match () {
        () if has("openapi") => openapi::import(root, builder).map(|()| Format::OpenApi),
        () if has("item") => postman::collection(root, builder).map(|()| Format::Collection),
        () if root["values"].is_array() => Ok(postman::environment(root, builder)),
        () if has("swagger") => refused("this is Swagger 2; convert it to OpenAPI 3"),
        () if has("requests") => refused("this is a Postman collection of version 1; export it as version 2.1"),
        () if has("log") => {
            refused("this is a HAR file, which `signpad verify` reads; to import a request, copy it as curl")
        }
        () => refused(&format!("its format is not known; {FORMATS}")),
    }
}
